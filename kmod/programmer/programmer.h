/* SPDX-License-Identifier: GPL-2.0 */
#ifndef SPM_PROGRAMMER_H
#define SPM_PROGRAMMER_H

#include <linux/sched.h>
#include <linux/wait.h>

#include "../base/events.h"
#include "backend.h"
#include "run.h"

/**
 * struct spm_programmer - the pulse programmer, under the instrument's lock
 * @events: where it reports, and the way to the status page
 * @state: enum spectrometer_programmer
 * @run: the run in progress, from LOADING to ENDING; a counted reference
 * @last_id: of the newest run
 * @last_aborted: the run that ended last was aborted, and its process lives
 * @spent: ended runs whose reference is to be put once the lock is dropped
 * @confirm_by_ns: when ENDING turns into FAULTED; otherwise SPM_NEVER
 * @backend: the back end in use
 * @rules: about its lines; they change only between runs
 * @heat: what earlier runs count against them
 * @interlock: the input that is watched, as the administrator gave it
 * @outputs: what the outputs should be
 * @driven: what they were last set to
 * @unsure: and that failed
 * @order: rises whenever a player has something new to do
 * @players: the module's own player, woken then
 * @external: likewise, the poll queue of the external player; NULL for none
 * @users: calls that sleep until the state changes, or the run's buffers move
 * @suspending: the host is, so no run may begin
 * @rewiring: the interlock is being changed, which inhibits for that moment
 */
struct spm_programmer {
	struct spm_events *events;
	enum spectrometer_programmer state;
	struct spm_run *run;
	u64 last_id;
	bool last_aborted;
	struct list_head spent;
	u64 confirm_by_ns;
	struct spm_backend backend;
	struct spm_rules rules;
	struct spm_heat heat;
	struct spectrometer_interlock interlock;
	u64 outputs;
	u64 driven;
	bool unsure;
	u32 order;
	struct wait_queue_head players;
	struct wait_queue_head *external;
	struct wait_queue_head users;
	bool suspending;
	bool rewiring;
};

/* Whether there is a run that nothing has ended yet. */
static inline bool spm_programmer_is_live(const struct spm_programmer *prog)
{
	return prog->run && prog->state != SPECTROMETER_ENDING;
}

/* Whether a player is yet to say that the outputs are idle. */
static inline bool spm_programmer_wants_idle(const struct spm_programmer *prog)
{
	return prog->state == SPECTROMETER_ENDING ||
	       prog->state == SPECTROMETER_FAULTED;
}

/* The status page has the only copy. */
static inline const struct spectrometer_inhibit *
spm_programmer_inhibit(const struct spm_programmer *prog)
{
	return &prog->events->page->status->inhibit;
}

static inline bool
spm_programmer_is_inhibited(const struct spm_programmer *prog)
{
	return spm_programmer_inhibit(prog)->flags || prog->rewiring;
}

static inline bool spm_programmer_is_free(const struct spm_programmer *prog)
{
	return !prog->run && !spm_programmer_is_inhibited(prog);
}

/* When time alone next changes something, a player's schedule apart. */
static inline u64 spm_programmer_deadline(const struct spm_programmer *prog)
{
	if (prog->run && prog->run->info.cooling_until_ns)
		return prog->run->info.cooling_until_ns;
	return prog->confirm_by_ns;
}

/* It starts idle, on the simulator. */
void spm_programmer_init(struct spm_programmer *prog,
			 struct spm_events *events);

/* With no run in progress. The back end is unavailable until it is declared. */
void spm_programmer_configure(struct spm_programmer *prog,
			      const struct spm_backend_ops *ops,
			      const struct spectrometer_backend_config *config);
/* The back end is ready, with its outputs idle. */
void spm_programmer_declare(struct spm_programmer *prog,
			    const struct spectrometer_abilities *abilities,
			    struct spm_act act);
/* The back end has become unavailable, which ends any run. */
void spm_programmer_withdraw(struct spm_programmer *prog, int error,
			     struct spm_act act);

/* Returns why the run could not begin even if no other were in progress. */
int spm_programmer_vet(const struct spm_programmer *prog,
		       const struct spm_run *run);
void spm_programmer_begin(struct spm_programmer *prog, struct spm_run *run,
			  u64 now);
/* The run's process has put @count states in the FIFO, with these flags. */
void spm_programmer_fed(struct spm_programmer *prog, u32 count, u32 flags,
			struct spm_act act);
/* Starts a run that is ready, unless it must wait for the rules' sake. */
void spm_programmer_start(struct spm_programmer *prog, struct spm_act act);
/* Returns whether @time is still to come. If so, the run waits until then. */
bool spm_programmer_cool(struct spm_programmer *prog, u64 time, u64 now);

/*
 * A run ends in two steps. The first settles the result, and calls for idle
 * outputs; it does nothing to a run that is already ENDING. The second, one of
 * confirm and fault, hands out the result.
 */
void spm_programmer_end(struct spm_programmer *prog,
			enum spectrometer_result result,
			enum spectrometer_cause cause, struct spm_act act);
void spm_programmer_confirm(struct spm_programmer *prog, u64 now);
void spm_programmer_fault(struct spm_programmer *prog,
			  enum spectrometer_cause cause, u64 now);
/* While ENDING: the second step, if it needs no player or none came in time. */
void spm_programmer_settle(struct spm_programmer *prog, u64 now);

/* For those who move a live run along */
void spm_programmer_set_state(struct spm_programmer *prog,
			      enum spectrometer_programmer state,
			      struct spm_act act);
void spm_programmer_set_outputs(struct spm_programmer *prog, u64 outputs,
				u64 time);
/* Until when @outputs may last if set at @time, and which line says so. */
u64 spm_programmer_on_time_ends(const struct spm_programmer *prog, u64 outputs,
				u64 time, unsigned int *line);
void spm_programmer_call_player(struct spm_programmer *prog);
void spm_programmer_wake_users(struct spm_programmer *prog);
void spm_programmer_publish(struct spm_programmer *prog);

#endif
