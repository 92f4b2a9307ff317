/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/*
 * libspectrometer: access to /dev/spectrometer.
 *
 * Nothing here prints, exits or handles signals. A call that fails returns -1
 * or NULL and sets errno; <spectrometer/spectrometer.h> gives each call's
 * meaning and errors. A call that blocks gives EINTR for a signal. Threads may
 * share a handle.
 *
 * Calls that take a structure which can grow are inline, so that the size which
 * reaches the module is the one that the caller was compiled with.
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

/*
 * Anyone may open the device; that grants nothing. ENOENT, ENODEV or ENXIO: the
 * module is not loaded. EPROTO: it is too old for this library.
 */
struct spectrometer *spectrometer_open(void);
/* Keeps errno, and accepts NULL. Holds outlive it: they are the process's. */
void spectrometer_close(struct spectrometer *dev);
/* To poll: POLLIN for events. It is closed on exec. */
int spectrometer_fd(const struct spectrometer *dev);

const char *spectrometer_library_version(void);
/* The SPECTROMETER_ABI that the library was built with */
unsigned int spectrometer_library_abi(void);

/* Makes any SPECTROMETER_IOC_* call. */
int spectrometer_call(struct spectrometer *dev, unsigned long request,
		      void *argument);

/* ---- Looking ---- */

/* Copies @size bytes from @offset of the status, as they were at one moment. */
void spectrometer_read_status(const struct spectrometer *dev, void *to,
			      size_t offset, size_t size);

/* These two read the mapping: they make no system call and cannot fail. */
static inline void spectrometer_get_status(const struct spectrometer *dev,
					   struct spectrometer_status *status)
{
	spectrometer_read_status(dev, status, 0, sizeof(*status));
}

static inline void spectrometer_get_owner(const struct spectrometer *dev,
					  struct spectrometer_owner *owner)
{
	spectrometer_read_status(dev, owner,
				 offsetof(struct spectrometer_status, owner),
				 sizeof(*owner));
}

static inline int spectrometer_get_caller(struct spectrometer *dev,
					  struct spectrometer_caller *caller)
{
	return spectrometer_call(dev, SPECTROMETER_IOC_GET_CALLER, caller);
}

static inline int
spectrometer_get_backend(struct spectrometer *dev,
			 struct spectrometer_backend_info *info)
{
	return spectrometer_call(dev, SPECTROMETER_IOC_GET_BACKEND, info);
}

static inline int spectrometer_get_tag(struct spectrometer *dev,
				       struct spectrometer_tag *tag)
{
	return spectrometer_call(dev, SPECTROMETER_IOC_GET_TAG, tag);
}

/* Returns the whole list's length. The caller frees *@processes. */
int spectrometer_list(struct spectrometer *dev, enum spectrometer_list list,
		      struct spectrometer_process **processes);

/*
 * Waits up to @timeout_ms (negative: for ever) for an event. Returns how many
 * it has read, which is 0 once the time has passed.
 */
int spectrometer_read_events(struct spectrometer *dev,
			     struct spectrometer_event *events, size_t capacity,
			     int timeout_ms);
int spectrometer_seek_events(struct spectrometer *dev, uint64_t after);

/* ---- Ownership ---- */

static inline int spectrometer_acquire(struct spectrometer *dev,
				       const struct spectrometer_claim *claim)
{
	return spectrometer_call(dev, SPECTROMETER_IOC_ACQUIRE, (void *)claim);
}

int spectrometer_release(struct spectrometer *dev, uint32_t flags);
int spectrometer_handover(struct spectrometer *dev, uint32_t uid);
int spectrometer_revoke(struct spectrometer *dev, uint32_t flags,
			uint64_t serial);

static inline int
spectrometer_set_session(struct spectrometer *dev,
			 const struct spectrometer_session *session)
{
	return spectrometer_call(dev, SPECTROMETER_IOC_SET_SESSION,
				 (void *)session);
}

/* ---- The run's own process ---- */

static inline int spectrometer_run_begin(struct spectrometer *dev,
					 const struct spectrometer_begin *begin)
{
	return spectrometer_call(dev, SPECTROMETER_IOC_RUN_BEGIN,
				 (void *)begin);
}

/* Returns the subprogram's address. */
int spectrometer_run_store(struct spectrometer *dev,
			   const struct spectrometer_state *states,
			   uint32_t count);
/* Returns how many states were taken. */
int spectrometer_run_write(struct spectrometer *dev,
			   const struct spectrometer_state *states,
			   uint32_t count, uint32_t flags);
/* Returns how many edges were filled in. */
int spectrometer_run_trace(struct spectrometer *dev,
			   struct spectrometer_edge *edges, uint32_t capacity);

static inline int spectrometer_run_get_info(struct spectrometer *dev,
					    struct spectrometer_run_info *info)
{
	return spectrometer_call(dev, SPECTROMETER_IOC_RUN_INFO, info);
}

/* ---- Control. @run is a run's id, or 0 for the present one. ---- */

int spectrometer_stop(struct spectrometer *dev, uint64_t run, uint32_t flags,
		      uint64_t wait_ns);
int spectrometer_abort(struct spectrometer *dev, uint64_t run);
int spectrometer_pause(struct spectrometer *dev, uint64_t run,
		       uint64_t wait_ns);
int spectrometer_continue(struct spectrometer *dev, uint64_t run);
int spectrometer_trigger(struct spectrometer *dev, uint64_t run);
int spectrometer_set_condition(struct spectrometer *dev, uint64_t run,
			       enum spectrometer_request request,
			       uint32_t conditions);

/* ---- For CAP_SYS_ADMIN ---- */

static inline int
spectrometer_set_policy(struct spectrometer *dev,
			const struct spectrometer_policy *policy)
{
	return spectrometer_call(dev, SPECTROMETER_IOC_SET_POLICY,
				 (void *)policy);
}

static inline int
spectrometer_set_backend(struct spectrometer *dev,
			 const struct spectrometer_backend_config *config)
{
	return spectrometer_call(dev, SPECTROMETER_IOC_SET_BACKEND,
				 (void *)config);
}

int spectrometer_guard(struct spectrometer *dev, uint64_t serial);

static inline int
spectrometer_player_attach(struct spectrometer *dev,
			   const struct spectrometer_abilities *abilities)
{
	return spectrometer_call(dev, SPECTROMETER_IOC_PLAYER_ATTACH,
				 (void *)abilities);
}

static inline int spectrometer_player_order(struct spectrometer *dev,
					    struct spectrometer_order *order)
{
	return spectrometer_call(dev, SPECTROMETER_IOC_PLAYER_ORDER, order);
}

static inline int
spectrometer_player_fetch(struct spectrometer *dev,
			  const struct spectrometer_fetch *fetch)
{
	return spectrometer_call(dev, SPECTROMETER_IOC_PLAYER_FETCH,
				 (void *)fetch);
}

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
