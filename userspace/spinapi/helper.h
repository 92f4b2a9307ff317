/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/*
 * Between the library and spinapi-run, the helper that holds a run.
 *
 * Its arguments are the client's name, and HELPER_ARM if the run is to wait for
 * a trigger first. It answers with one packet: the run's id once that plays or
 * waits, or else 0 and the reason. The client may send one byte, to say that the
 * run is to outlive it. One that no trigger has started never does.
 */
#ifndef SPINAPI_HELPER_H
#define SPINAPI_HELPER_H

#include "frontend/message.h"

#define HELPER_NAME "spinapi-run"
#define HELPER_ARM "--arm"
/* What the names of its runs begin with */
#define HELPER_RUN_PREFIX "SpinAPI: "

/* The descriptors that it starts with: a socket, and the memory */
#define HELPER_SOCKET 0
#define HELPER_MEMORY 1

struct helper_reply {
	uint64_t run;
	struct message message;
};

#endif
