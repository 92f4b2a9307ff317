// SPDX-License-Identifier: GPL-2.0
/* Finds a call's handler, and copies its argument in or its result out. */
#include <linux/capability.h>
#include <linux/cred.h>
#include <linux/fs.h>
#include <linux/nospec.h>
#include <linux/slab.h>
#include <linux/uaccess.h>

#include "calls/call.h"
#include "compat.h"
#include "ioctl.h"

/* Every argument but the administrator's and the rarely asked fits in this. */
#define STACK_ARGUMENT_SIZE sizeof(struct spectrometer_run_info)

/**
 * struct handler - one ioctl
 * @cmd: its number, with today's size
 * @least_size: its argument's size in the first release that had it
 * @name: for the audit log
 * @handle: see struct spm_call
 */
struct handler {
	unsigned int cmd;
	unsigned int least_size;
	const char *name;
	int (*handle)(struct spm_call *call, void *arg);
};

#define HANDLER(NAME, lower, size)              \
	[SPM_NR(NAME)] = {                      \
		.cmd = SPECTROMETER_IOC_##NAME, \
		.least_size = size,             \
		.name = #lower,                 \
		.handle = spm_call_##lower,     \
	}

static const struct handler handlers[] = {
	HANDLER(GET_CALLER, get_caller, 16),
	HANDLER(GET_BACKEND, get_backend, 864),
	HANDLER(GET_TAG, get_tag, 1040),
	HANDLER(LIST, list, 24),
	HANDLER(SEEK_EVENTS, seek_events, 8),
	HANDLER(GET_PROTECTION, get_protection, 1616),
	HANDLER(ACQUIRE, acquire, 184),
	HANDLER(RELEASE, release, 8),
	HANDLER(HANDOVER, handover, 8),
	HANDLER(REVOKE, revoke, 16),
	HANDLER(SET_SESSION, set_session, 24),
	HANDLER(INHIBIT, inhibit, 152),
	HANDLER(RUN_BEGIN, run_begin, 280),
	HANDLER(RUN_STORE, run_store, 16),
	HANDLER(RUN_WRITE, run_write, 16),
	HANDLER(RUN_TRACE, run_trace, 16),
	HANDLER(RUN_INFO, run_info, 408),
	HANDLER(RUN_BREACH, run_breach, 88),
	HANDLER(RUN_OPEN_GATE, run_open_gate, 8),
	HANDLER(STOP, stop, 24),
	HANDLER(ABORT, abort, 24),
	HANDLER(PAUSE, pause, 24),
	HANDLER(CONTINUE, continue, 24),
	HANDLER(TRIGGER, trigger, 24),
	HANDLER(CONDITION, condition, 16),
	HANDLER(SET_POLICY, set_policy, 88),
	HANDLER(SET_BACKEND, set_backend, 744),
	HANDLER(GUARD, guard, 8),
	HANDLER(PLAYER_ATTACH, player_attach, 120),
	HANDLER(PLAYER_ORDER, player_order, 32),
	HANDLER(PLAYER_FETCH, player_fetch, 32),
	HANDLER(PLAYER_REPORT, player_report, 232),
	HANDLER(SET_PROTECTION, set_protection, 1616),
	HANDLER(RECLAIM, reclaim, 16),
	HANDLER(KEEP_EVENTS, keep_events, 8),
};

static const struct handler *find_handler(unsigned int cmd)
{
	const struct handler *handler;
	unsigned int nr = _IOC_NR(cmd);

	if (nr >= ARRAY_SIZE(handlers))
		return NULL;
	handler = &handlers[array_index_nospec(nr, ARRAY_SIZE(handlers))];
	if (!handler->handle || (handler->cmd ^ cmd) & ~IOCSIZE_MASK)
		return NULL;
	return handler;
}

static int handle(struct spm_call *call, const struct handler *handler,
		  void *arg, void __user *user_arg, size_t user_size)
{
	size_t size = _IOC_SIZE(handler->cmd);
	int ret;

	if (_IOC_DIR(handler->cmd) == _IOC_WRITE) {
		ret = copy_struct_from_user(arg, size, user_arg, user_size);
		return ret ?: handler->handle(call, arg);
	}

	/* Clearing first also finds a bad pointer before anything changes. */
	if (clear_user(user_arg, user_size))
		return -EFAULT;
	memset(arg, 0, size);
	ret = handler->handle(call, arg);
	if (!ret && copy_to_user(user_arg, arg, min(size, user_size)))
		return -EFAULT;
	return ret;
}

long spm_ioctl(struct file *file, unsigned int cmd, unsigned long user_arg)
{
	const struct handler *handler = find_handler(cmd);
	struct spm_client *client = file->private_data;
	uid_t uid = __kuid_val(current_uid());
	struct spm_call call = {
		.inst = client->inst,
		.client = client,
		.nr = _IOC_NR(cmd),
		.nonblock = file->f_flags & O_NONBLOCK,
		.caller.uid = uid,
		.act.uid = uid,
		.overridden = SPECTROMETER_NO_UID,
	};
	/* handle() fills as much of it as the handler sees. */
	u64 small[STACK_ARGUMENT_SIZE / sizeof(u64)] __uninitialized;
	void *arg = small;
	int ret;

	if (!handler)
		return -ENOTTY;
	if (_IOC_SIZE(cmd) < handler->least_size)
		return -EINVAL;
	if (_IOC_SIZE(handler->cmd) > sizeof(small)) {
		arg = kmalloc(_IOC_SIZE(handler->cmd), GFP_KERNEL_ACCOUNT);
		if (!arg)
			return -ENOMEM;
	}
	if (spm_permission_needs_admin(call.nr))
		call.caller.admin = capable(CAP_SYS_ADMIN);

	ret = handle(&call, handler, arg, (void __user *)user_arg,
		     _IOC_SIZE(cmd));
	if (call.refusal || call.overridden != SPECTROMETER_NO_UID)
		spm_call_audit(&call, handler->name);
	if (arg != small)
		kfree(arg);
	return ret;
}
