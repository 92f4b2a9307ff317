// SPDX-License-Identifier: GPL-2.0
/* Loading and unloading, and the host's own suspending and shutting down. */
#include <linux/module.h>
#include <linux/reboot.h>
#include <linux/suspend.h>

#include "calls/call.h"
#include "device.h"
#include "hardware.h"
#include "player.h"

static struct spm_instrument *instrument;

/* A suspended host would leave its lines as they are, for however long. */
static int veto_suspend(struct notifier_block *block, unsigned long action,
			void *unused)
{
	bool asked = action == PM_SUSPEND_PREPARE ||
		     action == PM_HIBERNATION_PREPARE;
	struct spm_programmer *prog = &instrument->programmer;
	u64 now = spm_lock(instrument);
	bool vetoed = asked && prog->run;

	prog->suspending = asked && !vetoed;
	spm_unlock(instrument, now);
	if (!vetoed)
		return NOTIFY_OK;
	pr_notice(KBUILD_MODNAME ": not suspending during a run\n");
	return notifier_from_errno(-EBUSY);
}

static int abort_at_shutdown(struct notifier_block *block, unsigned long action,
			     void *unused)
{
	struct spm_programmer *prog = &instrument->programmer;
	u64 now = spm_lock(instrument);
	u64 run = prog->last_id;

	spm_programmer_end(prog, SPECTROMETER_RESULT_ABORTED,
			   SPECTROMETER_CAUSE_SHUTDOWN, SPM_ACT_OF_NOBODY(now));
	/* A queued run must not take its place. */
	spm_programmer_withdraw(prog, -ESHUTDOWN, SPM_ACT_OF_NOBODY(now));
	spm_unlock(instrument, now);
	spm_wait_for_idle(instrument, run);
	return NOTIFY_OK;
}

static struct notifier_block suspend_notifier = {
	.notifier_call = veto_suspend,
};

static struct notifier_block reboot_notifier = {
	.notifier_call = abort_at_shutdown,
};

static int __init spectrometer_init(void)
{
	int ret;

	instrument = spm_instrument_create();
	if (!instrument)
		return -ENOMEM;
	ret = spm_player_start(instrument);
	if (ret)
		goto destroy_instrument;
	ret = register_pm_notifier(&suspend_notifier);
	if (ret)
		goto stop_player;
	ret = register_reboot_notifier(&reboot_notifier);
	if (ret)
		goto unregister_suspend;
	ret = spm_device_register(instrument);
	if (ret)
		goto unregister_reboot;
	return 0;

unregister_reboot:
	unregister_reboot_notifier(&reboot_notifier);
unregister_suspend:
	unregister_pm_notifier(&suspend_notifier);
stop_player:
	spm_player_stop(instrument);
destroy_instrument:
	spm_instrument_destroy(instrument);
	return ret;
}

/* Nothing holds, runs or maps: each of those pins the module. */
static void __exit spectrometer_exit(void)
{
	unregister_reboot_notifier(&reboot_notifier);
	unregister_pm_notifier(&suspend_notifier);
	spm_player_stop(instrument);
	spm_hardware_close(instrument);
	spm_device_unregister();
	spm_instrument_destroy(instrument);
}

module_init(spectrometer_init);
module_exit(spectrometer_exit);

MODULE_DESCRIPTION("Ownership and pulse programmer of a shared spectrometer");
MODULE_VERSION(SPM_VERSION);
MODULE_LICENSE("GPL");
