/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/*
 * Calls, written with the fields of their argument:
 *
 *	CALL(actor, ACQUIRE, .wait_ns = SECOND)
 *
 * START does not wait for the result, and GET returns what a call filled in.
 */
#ifndef ABI_CALLS_H
#define ABI_CALLS_H

#include <spectrometer/spectrometer.h>

#include "actor.h"

#define CALL(actor, name, ...) \
	call(actor, SPECTROMETER_IOC_##name, &(argument_##name){ __VA_ARGS__ })
#define START(actor, name, ...)                    \
	start_call(actor, SPECTROMETER_IOC_##name, \
		   &(argument_##name){ __VA_ARGS__ })
#define GET(actor, name)                                               \
	({                                                             \
		argument_##name got_ = {};                             \
		REQUIRE(!call(actor, SPECTROMETER_IOC_##name, &got_)); \
		got_;                                                  \
	})

/* The fields that give an array's address and its length. */
#define ARRAY(address, length, type, ...)                  \
	.address = share((type[]){ __VA_ARGS__ },          \
			 sizeof((type[]){ __VA_ARGS__ })), \
	.length = sizeof((type[]){ __VA_ARGS__ }) / sizeof(type)
#define STATES(...) ARRAY(states, count, struct spectrometer_state, __VA_ARGS__)
#define USERS(...) ARRAY(users, nr_users, struct spectrometer_user, __VA_ARGS__)
#define MEMBERS(...) \
	ARRAY(members, nr_members, struct spectrometer_member, __VA_ARGS__)
#define THRESHOLDS(...)                                                 \
	ARRAY(thresholds, nr_thresholds, struct spectrometer_threshold, \
	      __VA_ARGS__)
#define TAG(text) \
	.tag = share(text, sizeof(text) - 1), .tag_size = sizeof(text) - 1

typedef struct spectrometer_caller argument_GET_CALLER;
typedef struct spectrometer_backend_info argument_GET_BACKEND;
typedef struct spectrometer_tag argument_GET_TAG;
typedef struct spectrometer_listing argument_LIST;
typedef __u64 argument_SEEK_EVENTS;
typedef struct spectrometer_claim argument_ACQUIRE;
typedef struct spectrometer_release argument_RELEASE;
typedef struct spectrometer_handover argument_HANDOVER;
typedef struct spectrometer_revoke argument_REVOKE;
typedef struct spectrometer_session argument_SET_SESSION;
typedef struct spectrometer_begin argument_RUN_BEGIN;
typedef struct spectrometer_states argument_RUN_STORE;
typedef struct spectrometer_states argument_RUN_WRITE;
typedef struct spectrometer_trace argument_RUN_TRACE;
typedef struct spectrometer_run_info argument_RUN_INFO;
typedef struct spectrometer_control argument_STOP;
typedef struct spectrometer_control argument_ABORT;
typedef struct spectrometer_control argument_PAUSE;
typedef struct spectrometer_control argument_CONTINUE;
typedef struct spectrometer_control argument_TRIGGER;
typedef struct spectrometer_condition argument_CONDITION;
typedef struct spectrometer_policy argument_SET_POLICY;
typedef struct spectrometer_backend_config argument_SET_BACKEND;
typedef __u64 argument_GUARD;
typedef struct spectrometer_abilities argument_PLAYER_ATTACH;
typedef struct spectrometer_order argument_PLAYER_ORDER;
typedef struct spectrometer_fetch argument_PLAYER_FETCH;
typedef struct spectrometer_report argument_PLAYER_REPORT;
typedef struct spectrometer_protection argument_GET_PROTECTION;
typedef struct spectrometer_protection argument_SET_PROTECTION;
typedef struct spectrometer_inhibit argument_INHIBIT;
typedef struct spectrometer_breach argument_RUN_BREACH;
typedef __u64 argument_RUN_OPEN_GATE;
typedef struct spectrometer_reclaim argument_RECLAIM;
typedef __u64 argument_KEEP_EVENTS;

#endif
