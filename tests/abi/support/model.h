/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/*
 * What the documents say of ownership, queues and runs, with no code in common
 * with the module. Each function gives the result that its call must have.
 */
#ifndef ABI_MODEL_H
#define ABI_MODEL_H

#include "instrument.h"

#define MODEL_PROCESSES 8
#define NO_PROCESS (-1)
/* In place of a result: the call does not return yet. */
#define BLOCKS 1

enum patience {
	AT_ONCE,
	BRIEFLY,
	FOR_EVER
};

struct model_queue {
	int count;
	int members[MODEL_PROCESSES];
};

struct model {
	struct model_process {
		uid_t uid;
		bool holds;
		bool waits;
		bool wants_run;
		/* Its wait has just ended, with this answer. */
		bool woken;
		long answer;
	} processes[MODEL_PROCESSES];
	/* The one user whom the present list leaves out, beside the visitor */
	uid_t unlisted;
	bool inhibited;
	uid_t owner;
	struct model_queue queue;
	struct model_queue run_queue;
	int runner;
	enum spectrometer_programmer programmer;
	enum spectrometer_result last_result;
	uint64_t ownerships;
	uint64_t runs;
};

long model_claim(struct model *model, int process, bool run,
		 enum patience patience);
void model_give_up(struct model *model, int process);
long model_release(struct model *model, int process);
void model_exit(struct model *model, int process);
long model_handover(struct model *model, int process, uid_t to);
long model_revoke(struct model *model, int process, bool aborts);
long model_inhibit(struct model *model, int process, bool inhibited);
long model_reclaim(struct model *model);
long model_change_rules(const struct model *model);
void model_reload(struct model *model, uid_t unlisted);

/* Every run is one wait for a trigger, so only calls move it on. */
void model_load(struct model *model);
long model_end(struct model *model, int process, enum spectrometer_result how);
long model_pause(struct model *model, int process);
long model_continue(struct model *model, int process);
long model_trigger(struct model *model, int process);

#endif
