/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/*
 * libspectrometer: access to /dev/spectrometer.
 *
 * Nothing here prints, exits or handles signals. The structures are described
 * in <spectrometer/spectrometer.h>.
 *
 * Any call to the device may give EINVAL for a bad argument, and ENOMEM. One
 * for a listed user, the owner or a super user gives EACCES to a user who is not
 * listed. One for the owner gives EBUSY while another user owns the instrument.
 * One for a super user or an administrator (CAP_SYS_ADMIN) gives others EPERM.
 *
 * A call is inline if its structure can grow, so that the size which reaches
 * the module is the one that the caller was compiled with. The library exports
 * it too, for other languages; that symbol always uses the size that the
 * structure had in release 1.1. A module of ABI 1 gives ENOTTY for a call that
 * came with ABI 2.
 *
 * The following holds unless a call's own description says otherwise.
 *
 * @dev: a handle from spectrometer_open()
 * @run: a run's id, so as not to hit its successor; 0 for the present one
 *
 * Return: 0, or -1 with errno set.
 * Errors: only those of any call.
 * Threads: any number may call it at once, and may share a handle.
 */
#ifndef SPECTROMETER_CLIENT_H
#define SPECTROMETER_CLIENT_H

#include <stddef.h>
#include <stdint.h>

#include <spectrometer/spectrometer.h>

#ifdef __cplusplus
extern "C" {
#endif

struct spectrometer;

/**
 * spectrometer_open() - open the device
 *
 * Anyone may. The handle grants nothing.
 * Return: a handle for spectrometer_close(), or NULL with errno set.
 * Errors: ENOENT, ENODEV or ENXIO if the module is not loaded. EPROTO if it is
 * too old for this library.
 */
struct spectrometer *spectrometer_open(void);

/**
 * spectrometer_close() - free a handle
 * @dev: the handle, or NULL
 *
 * It keeps errno. Holds outlive it, since they are the process's.
 * Return: nothing.
 * Errors: none.
 * Threads: no other may still be using the handle.
 */
void spectrometer_close(struct spectrometer *dev);

/**
 * spectrometer_fd() - the descriptor to poll
 *
 * POLLIN: there are events. POLLOUT: the FIFO has room. POLLRDBAND: the trace
 * has edges. POLLWRBAND: a gate is shut. POLLPRI: your run has ended or, for a
 * player, there is an order.
 * Return: the handle's own descriptor, which is closed on exec.
 * Errors: none.
 */
int spectrometer_fd(const struct spectrometer *dev);

/**
 * spectrometer_library_version() - the release of the library in use
 *
 * Return: a constant string, such as "1.0.0".
 * Errors: none.
 */
const char *spectrometer_library_version(void);

/**
 * spectrometer_library_abi() - the newest interface that the library knows
 *
 * Return: the SPECTROMETER_ABI that it was built with.
 * Errors: none.
 */
unsigned int spectrometer_library_abi(void);

/**
 * spectrometer_call() - make any call of the device
 * @request: SPECTROMETER_IOC_*, which holds the size of @argument
 * @argument: that call's structure
 *
 * Return: the call's result, or -1 with errno set.
 * Errors: those of the call. ENOTTY if the module has no such call.
 */
int spectrometer_call(struct spectrometer *dev, unsigned long request,
		      void *argument);

/* ---- Looking ---- */

/**
 * spectrometer_read_status() - copy part of the status, as at one moment
 * @to: room for @size bytes
 * @offset: from the start of struct spectrometer_status
 * @size: how many bytes; those that the module lacks are 0
 *
 * It reads the mapping, and makes no system call.
 * Return: nothing.
 * Errors: none.
 */
void spectrometer_read_status(const struct spectrometer *dev, void *to,
			      size_t offset, size_t size);

/**
 * spectrometer_get_status() - copy the whole status, as at one moment
 * @status: filled with the owner, the programmer's state and the runs
 *
 * Return: nothing.
 * Errors: none.
 */
static inline void spectrometer_get_status(const struct spectrometer *dev,
					   struct spectrometer_status *status)
{
	spectrometer_read_status(dev, status, 0, sizeof(*status));
}

/**
 * spectrometer_get_owner() - copy the present ownership, or else the last
 * @owner: filled; its flags have SPECTROMETER_OWNED while it lasts
 *
 * Return: nothing.
 * Errors: none.
 */
static inline void spectrometer_get_owner(const struct spectrometer *dev,
					  struct spectrometer_owner *owner)
{
	spectrometer_read_status(dev, owner,
				 offsetof(struct spectrometer_status, owner),
				 sizeof(*owner));
}

/**
 * spectrometer_get_caller() - ask who the module takes you to be
 * @caller: filled with your uid, rights and default project
 */
static inline int spectrometer_get_caller(struct spectrometer *dev,
					  struct spectrometer_caller *caller)
{
	return spectrometer_call(dev, SPECTROMETER_IOC_GET_CALLER, caller);
}

/**
 * spectrometer_get_backend() - ask what the back end can play
 * @info: filled; it has no lines while the back end is unavailable
 */
static inline int
spectrometer_get_backend(struct spectrometer *dev,
			 struct spectrometer_backend_info *info)
{
	return spectrometer_call(dev, SPECTROMETER_IOC_GET_BACKEND, info);
}

/**
 * spectrometer_get_protection() - read the line rules and the interlock
 * @protection: filled; the longest on-times are in the back end's config
 *
 * Since ABI 2.
 */
static inline int
spectrometer_get_protection(struct spectrometer *dev,
			    struct spectrometer_protection *protection)
{
	return spectrometer_call(dev, SPECTROMETER_IOC_GET_PROTECTION,
				 protection);
}

/**
 * spectrometer_get_tag() - read the session's tag
 * @tag: filled with the tag, and the serial of its ownership
 */
static inline int spectrometer_get_tag(struct spectrometer *dev,
				       struct spectrometer_tag *tag)
{
	return spectrometer_call(dev, SPECTROMETER_IOC_GET_TAG, tag);
}

/**
 * spectrometer_list() - list the holders, or those who wait
 * @list: which of them
 * @processes: set to an array for you to free(), or to NULL on failure
 *
 * Return: the length of the array, or -1 with errno set.
 */
int spectrometer_list(struct spectrometer *dev, enum spectrometer_list list,
		      struct spectrometer_process **processes);

/**
 * spectrometer_read_events() - wait for events, and read them
 * @events: room for @capacity of them
 * @capacity: at least 1
 * @timeout_ms: how long to wait for the first; negative for ever
 *
 * Return: how many it has read, 0 once the time has passed, or -1 with errno
 * set.
 * Errors: EINTR.
 * Threads: a handle has one place in the events, so let one thread read them.
 */
int spectrometer_read_events(struct spectrometer *dev,
			     struct spectrometer_event *events, size_t capacity,
			     int timeout_ms);

/**
 * spectrometer_seek_events() - choose where reading goes on
 * @after: an event's number; the status's last_event misses no later change
 *
 * Errors: EINVAL if that event is still to come.
 * Threads: as for spectrometer_read_events().
 */
int spectrometer_seek_events(struct spectrometer *dev, uint64_t after);

/* ---- Ownership ---- */

/**
 * spectrometer_acquire() - take the instrument, or queue for it
 * @claim: all 0 to take it now or fail; its wait_ns says how long to queue
 *
 * For a listed user. The process holds it until it exits or lets go.
 * Errors: EBUSY, ETIMEDOUT, EINTR, and those listed at struct
 * spectrometer_claim.
 */
static inline int spectrometer_acquire(struct spectrometer *dev,
				       const struct spectrometer_claim *claim)
{
	return spectrometer_call(dev, SPECTROMETER_IOC_ACQUIRE, (void *)claim);
}

/**
 * spectrometer_release() - drop this process's hold
 * @flags: 0, or SPECTROMETER_RELEASE_PARENT for the parent's hold
 *
 * For the owner. The ownership ends with its last hold.
 * Errors: ESRCH if there is no such hold. EINPROGRESS during its own run.
 */
int spectrometer_release(struct spectrometer *dev, uint32_t flags);

/**
 * spectrometer_handover() - pass the instrument to a user who waits
 * @uid: that user
 *
 * For the owner, all of whose holds are dropped.
 * Errors: ESRCH if that user is not waiting. EINPROGRESS during a run.
 */
int spectrometer_handover(struct spectrometer *dev, uint32_t uid);

/**
 * spectrometer_revoke() - end an ownership
 * @flags: 0, or SPECTROMETER_REVOKE_ABORT to abort a run as well
 * @serial: the ownership's, or 0 for the present one
 *
 * For a super user.
 * Errors: ESRCH if there is no such ownership. EINPROGRESS during a run,
 * without the flag. EIO if the run has ended but the outputs are not confirmed
 * idle.
 */
int spectrometer_revoke(struct spectrometer *dev, uint32_t flags,
			uint64_t serial);

/**
 * spectrometer_set_session() - change the session's handle or tag
 * @session: its flags say which
 *
 * For a super user.
 * Errors: ESRCH if nobody owns the instrument.
 */
static inline int
spectrometer_set_session(struct spectrometer *dev,
			 const struct spectrometer_session *session)
{
	return spectrometer_call(dev, SPECTROMETER_IOC_SET_SESSION,
				 (void *)session);
}

/* ---- The run's own process ---- */

/**
 * spectrometer_run_begin() - take the instrument and the programmer
 * @begin: the run's name, its options and a claim
 *
 * For a listed user. The other spectrometer_run_*() calls must use this handle,
 * in this process. If the process dies, the run is aborted.
 * Errors: those of spectrometer_acquire(). EINPROGRESS during another run. EIO
 * if the programmer is faulted. ENODEV if the back end is unavailable.
 * ESHUTDOWN if the instrument is out of service, and the claim does not wait.
 */
static inline int spectrometer_run_begin(struct spectrometer *dev,
					 const struct spectrometer_begin *begin)
{
	return spectrometer_call(dev, SPECTROMETER_IOC_RUN_BEGIN,
				 (void *)begin);
}

/**
 * spectrometer_run_store() - store a subprogram for the stream to call
 * @states: its states, which are copied; it is entered at the first
 * @count: how many
 *
 * Return: its address, or -1 with errno set.
 * Errors: ESRCH if the handle has no run. EPERM if it is another process's.
 * Others are listed at struct spectrometer_states.
 */
int spectrometer_run_store(struct spectrometer *dev,
			   const struct spectrometer_state *states,
			   uint32_t count);

/**
 * spectrometer_run_write() - add states to the run's stream
 * @states: the states, which are copied
 * @count: how many; it may be 0
 * @flags: SPECTROMETER_WRITE_*; the last write has SPECTROMETER_WRITE_LAST
 *
 * It blocks while the FIFO is full. Write again what it has not taken.
 * Return: how many states it took, or -1 with errno set.
 * Errors: EPIPE once the run has ended, EINTR, EAGAIN, and those of
 * spectrometer_run_store().
 * Threads: let one thread write, so that the states keep their order.
 */
int spectrometer_run_write(struct spectrometer *dev,
			   const struct spectrometer_state *states,
			   uint32_t count, uint32_t flags);

/**
 * spectrometer_run_trace() - fetch the edges played, without waiting
 * @edges: room for @capacity of them
 * @capacity: how many to fetch at most
 *
 * The run must have begun with SPECTROMETER_BEGIN_TRACE.
 * Return: how many it has filled in, or -1 with errno set.
 * Errors: ESRCH if the handle has no run. EPERM if it is another process's.
 */
int spectrometer_run_trace(struct spectrometer *dev,
			   struct spectrometer_edge *edges, uint32_t capacity);

/**
 * spectrometer_run_get_info() - see how your run stands, without waiting
 * @info: filled; its result is SPECTROMETER_RESULT_NONE until the run has ended
 *
 * A process that has not read its aborted run's result within 5 s gets SIGTERM.
 * Errors: ESRCH if the handle has no run. EPERM if it is another process's.
 */
static inline int spectrometer_run_get_info(struct spectrometer *dev,
					    struct spectrometer_run_info *info)
{
	return spectrometer_call(dev, SPECTROMETER_IOC_RUN_INFO, info);
}

/**
 * spectrometer_run_get_breach() - ask which line rule your run would break
 * @breach: filled; its kind is SPECTROMETER_BREACH_NONE if it breaks none
 *
 * Since ABI 2.
 * Errors: ESRCH if the handle has no run. EPERM if it is another process's.
 */
static inline int
spectrometer_run_get_breach(struct spectrometer *dev,
			    struct spectrometer_breach *breach)
{
	return spectrometer_call(dev, SPECTROMETER_IOC_RUN_BREACH, breach);
}

/**
 * spectrometer_run_open_gate() - let your run play on past its gates
 * @opened: how many of the gates that have begun are now open, in all
 *
 * Since ABI 2. The handle polls POLLWRBAND while a gate is shut.
 * Errors: ESRCH if the handle has no run. EPERM if it is another process's.
 */
int spectrometer_run_open_gate(struct spectrometer *dev, uint64_t opened);

/* ---- Control ---- */

/**
 * spectrometer_stop() - end a run after its present state
 * @flags: 0, or SPECTROMETER_CONTROL_NOW to cut that state short
 * @wait_ns: how long to wait for the end, or SPECTROMETER_FOREVER
 *
 * For the owner or a super user. It succeeds if there is no such run.
 * Errors: ETIMEDOUT or EINTR, after which the request stands. EIO if the
 * outputs are not confirmed idle.
 */
int spectrometer_stop(struct spectrometer *dev, uint64_t run, uint32_t flags,
		      uint64_t wait_ns);

/**
 * spectrometer_abort() - end a run now, and wait for idle outputs
 *
 * For the owner or a super user. It succeeds if there is no such run.
 * Errors: EIO if the run has ended but the outputs are not confirmed idle.
 */
int spectrometer_abort(struct spectrometer *dev, uint64_t run);

/**
 * spectrometer_pause() - hold the outputs idle after the present state
 * @wait_ns: how long to wait for the pause, or SPECTROMETER_FOREVER
 *
 * For the owner.
 * Errors: ESRCH if there is no such run. EOPNOTSUPP if the back end cannot
 * pause. ETIMEDOUT or EINTR, after which the request stands.
 */
int spectrometer_pause(struct spectrometer *dev, uint64_t run,
		       uint64_t wait_ns);

/**
 * spectrometer_continue() - go on after a pause, or withdraw one that is due
 *
 * For the owner.
 * Errors: ESRCH if there is no such run. ENOMSG if there is no pause.
 */
int spectrometer_continue(struct spectrometer *dev, uint64_t run);

/**
 * spectrometer_trigger() - release a run that waits for a trigger
 *
 * For the owner.
 * Errors: ESRCH if there is no such run. ENOMSG if it is not waiting.
 * EOPNOTSUPP if the back end takes no trigger from software.
 */
int spectrometer_trigger(struct spectrometer *dev, uint64_t run);

/**
 * spectrometer_set_condition() - stop or pause when a state meets conditions
 * @request: what to do then; SPECTROMETER_REQUEST_NONE cancels
 * @conditions: the SPECTROMETER_COND_* that one state must all have
 *
 * For the owner. It does not wait.
 * Errors: ESRCH if there is no such run. EOPNOTSUPP if the back end cannot
 * pause.
 */
int spectrometer_set_condition(struct spectrometer *dev, uint64_t run,
			       enum spectrometer_request request,
			       uint32_t conditions);

/* ---- Administration ---- */

/**
 * spectrometer_set_policy() - replace the users and their projects
 * @policy: all of them, which are copied
 *
 * For an administrator.
 * Errors: E2BIG beyond a limit of <spectrometer/limits.h>.
 */
static inline int
spectrometer_set_policy(struct spectrometer *dev,
			const struct spectrometer_policy *policy)
{
	return spectrometer_call(dev, SPECTROMETER_IOC_SET_POLICY,
				 (void *)policy);
}

/**
 * spectrometer_set_backend() - choose the back end, and its lines
 * @config: the choice; missing hardware makes it unavailable, and is no error
 *
 * For an administrator.
 * Errors: EINPROGRESS for a change during a run.
 */
static inline int
spectrometer_set_backend(struct spectrometer *dev,
			 const struct spectrometer_backend_config *config)
{
	return spectrometer_call(dev, SPECTROMETER_IOC_SET_BACKEND,
				 (void *)config);
}

/**
 * spectrometer_set_protection() - replace the line rules and the interlock
 * @protection: all of them
 *
 * For an administrator. Since ABI 2.
 * Errors: EINPROGRESS for a change during a run.
 */
static inline int
spectrometer_set_protection(struct spectrometer *dev,
			    const struct spectrometer_protection *protection)
{
	return spectrometer_call(dev, SPECTROMETER_IOC_SET_PROTECTION,
				 (void *)protection);
}

/**
 * spectrometer_set_inhibit() - take the instrument out of service, or put it back
 * @inhibit: SPECTROMETER_INHIBIT_COMMAND and a reason; all 0 to put it back
 *
 * For a super user or an administrator. It aborts any run. Since ABI 2.
 * Errors: ESHUTDOWN if the interlock is still active, or cannot be read. EIO if
 * the outputs are not confirmed idle; the instrument is inhibited all the same.
 */
static inline int
spectrometer_set_inhibit(struct spectrometer *dev,
			 const struct spectrometer_inhibit *inhibit)
{
	return spectrometer_call(dev, SPECTROMETER_IOC_INHIBIT,
				 (void *)inhibit);
}

/**
 * spectrometer_reclaim() - end an ownership that lies idle while others wait
 * @serial: the ownership's
 * @used_ns: its used_ns, as you saw it
 *
 * For an administrator. No process is signalled. Since ABI 2.
 * Errors: EINPROGRESS if it has been used since. ESRCH if it is over, or no
 * other user is waiting.
 */
int spectrometer_reclaim(struct spectrometer *dev, uint64_t serial,
			 uint64_t used_ns);

/**
 * spectrometer_keep_events() - have the module keep more events
 * @count: at least how many, up to SPECTROMETER_MAX_KEPT_EVENTS
 *
 * For an administrator. The number never falls again. Since ABI 2.
 */
int spectrometer_keep_events(struct spectrometer *dev, uint64_t count);

/**
 * spectrometer_guard() - confirm that the owner's other devices are ready
 * @serial: the ownership's
 *
 * For an administrator. The handle is the one guard until it is closed.
 * Errors: EBUSY if there is another guard.
 */
int spectrometer_guard(struct spectrometer *dev, uint64_t serial);

/**
 * spectrometer_player_attach() - become the external back end's player
 * @abilities: what the board can play
 *
 * For an administrator, who vouches that the outputs are idle.
 * Errors: ENODEV with another back end. EBUSY if there is a player already.
 * EINPROGRESS during a run.
 */
static inline int
spectrometer_player_attach(struct spectrometer *dev,
			   const struct spectrometer_abilities *abilities)
{
	return spectrometer_call(dev, SPECTROMETER_IOC_PLAYER_ATTACH,
				 (void *)abilities);
}

/**
 * spectrometer_player_order() - ask what the player should do
 * @order: filled; ask again whenever the descriptor has POLLPRI
 *
 * Errors: ENOTCONN unless this handle is the player.
 */
static inline int spectrometer_player_order(struct spectrometer *dev,
					    struct spectrometer_order *order)
{
	return spectrometer_call(dev, SPECTROMETER_IOC_PLAYER_ORDER, order);
}

/**
 * spectrometer_player_fetch() - copy the states of the run to play
 * @fetch: the run, and arrays of the lengths in the order; a player that can
 * stream may ask for fewer states
 *
 * Errors: ENOTCONN unless this handle is the player. ESRCH if that run is over.
 */
static inline int
spectrometer_player_fetch(struct spectrometer *dev,
			  const struct spectrometer_fetch *fetch)
{
	return spectrometer_call(dev, SPECTROMETER_IOC_PLAYER_FETCH,
				 (void *)fetch);
}

/**
 * spectrometer_player_report() - tell the module what the board is doing
 * @report: the run, its state and its progress
 *
 * Errors: ENOTCONN unless this handle is the player. ESRCH if that run is over.
 */
static inline int
spectrometer_player_report(struct spectrometer *dev,
			   const struct spectrometer_report *report)
{
	return spectrometer_call(dev, SPECTROMETER_IOC_PLAYER_REPORT,
				 (void *)report);
}

#ifdef __cplusplus
}
#endif

#endif
