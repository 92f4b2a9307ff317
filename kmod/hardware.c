// SPDX-License-Identifier: GPL-2.0
/* Opens and closes the back end and the interlock, and passes on their news. */
#include <linux/sched.h>
#include <linux/string.h>

#include "hardware.h"
#include "programmer/inhibit.h"
#include "programmer/interlock.h"
#include "programmer/requests.h"

static void triggered(struct spm_backend_host *host)
{
	struct spm_instrument *inst =
		container_of(host, struct spm_instrument, host);
	u64 now = spm_lock(inst);

	if (inst->programmer.state == SPECTROMETER_WAITING)
		spm_request_trigger(&inst->programmer, SPM_ACT_OF_NOBODY(now));
	spm_unlock(inst, now);
}

static void lost(struct spm_backend_host *host)
{
	struct spm_instrument *inst =
		container_of(host, struct spm_instrument, host);
	u64 now = spm_lock(inst);

	spm_programmer_withdraw(&inst->programmer, -ENODEV,
				SPM_ACT_OF_NOBODY(now));
	spm_unlock(inst, now);
}

static void sensed(struct spm_backend_host *host, int level)
{
	struct spm_instrument *inst =
		container_of(host, struct spm_instrument, host);
	u64 now = spm_lock(inst);

	spm_inhibit_sense(&inst->programmer, level, now);
	spm_unlock(inst, now);
}

void spm_hardware_init(struct spm_instrument *inst, struct device *device)
{
	inst->host.device = device;
	inst->host.triggered = triggered;
	inst->host.lost = lost;
	inst->host.sensed = sensed;
}

static void close_backend(struct spm_instrument *inst)
{
	if (inst->hardware)
		inst->programmer.backend.ops->close(inst->hardware);
	inst->hardware = NULL;
}

void spm_hardware_close(struct spm_instrument *inst)
{
	spm_interlock_close(inst->interlock);
	close_backend(inst);
}

void spm_hardware_rewire(struct spm_instrument *inst,
			 const struct spectrometer_interlock *config)
{
	struct spm_interlock *interlock = NULL;

	lockdep_assert_held(&inst->backend_lock);

	spm_interlock_close(inst->interlock);
	if (config->chip[0])
		interlock = spm_interlock_open(config, &inst->host);
	if (IS_ERR_OR_NULL(interlock)) {
		sensed(&inst->host, PTR_ERR_OR_ZERO(interlock));
		interlock = NULL;
	}
	inst->interlock = interlock;
}

/* It takes both locks to change the configuration, so either will do here. */
static bool is_in_force(const struct spm_programmer *prog,
			const struct spectrometer_backend_config *config)
{
	return !memcmp(config, &prog->backend.config, sizeof(*config));
}

/* Returns 1 if there is nothing to do, 0 if there is, or why it cannot be. */
static int weigh_change(const struct spm_programmer *prog,
			const struct spectrometer_backend_config *config)
{
	const struct spm_backend *backend = &prog->backend;

	if (!is_in_force(prog, config))
		return prog->run ? -EINPROGRESS : 0;
	/* It is for the external player, not for a reload, to recover. */
	return prog->run || !backend->error || backend->ops->external;
}

/* On success no run is in progress, and none can begin. */
static int shut_out_runs(struct spm_instrument *inst,
			 const struct spectrometer_backend_config *config)
{
	u64 now = spm_lock(inst);
	int ret = weigh_change(&inst->programmer, config);

	if (!ret)
		inst->programmer.backend.error = -ENODEV;
	spm_unlock(inst, now);
	return ret;
}

static void open_backend(struct spm_instrument *inst,
			 const struct spm_backend_ops *ops,
			 const struct spectrometer_backend_config *config,
			 uid_t uid)
{
	struct spectrometer_abilities abilities = ops->abilities;
	struct spm_programmer *prog = &inst->programmer;
	struct spm_act act = { .uid = uid };
	int error = ops->external ? -ENOTCONN : 0;

	if (!is_in_force(prog, config))
		inst->host.reads_back = false;
	if (ops->open) {
		void *hardware = ops->open(config, &inst->host, &abilities);

		error = PTR_ERR_OR_ZERO(hardware);
		if (!error)
			inst->hardware = hardware;
	}
	if (ops->drive)
		sched_set_fifo(inst->player);
	else
		sched_set_normal(inst->player, 0);

	act.now = spm_lock(inst);
	spm_programmer_configure(prog, ops, config);
	if (error)
		spm_programmer_withdraw(prog, error, act);
	else
		spm_programmer_declare(prog, &abilities, act);
	/* Any external player was attached under the old configuration. */
	spm_programmer_call_player(prog);
	prog->external = NULL;
	spm_unlock(inst, act.now);
}

int spm_hardware_replace(struct spm_instrument *inst,
			 const struct spm_backend_ops *ops,
			 const struct spectrometer_backend_config *config,
			 uid_t uid)
{
	u64 now = spm_lock(inst);
	int ret = weigh_change(&inst->programmer, config);

	/* A reload during a run must not keep backend_lock from the player. */
	spm_unlock(inst, now);
	if (ret)
		return min(ret, 0);

	if (mutex_lock_killable(&inst->backend_lock))
		return -EINTR;
	ret = shut_out_runs(inst, config);
	if (!ret) {
		close_backend(inst);
		open_backend(inst, ops, config, uid);
	}
	mutex_unlock(&inst->backend_lock);
	return min(ret, 0);
}
