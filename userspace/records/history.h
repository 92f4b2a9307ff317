/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* The single sessions. Text lasts until the visitor returns; NULL is "". */
#ifndef RECORDS_HISTORY_H
#define RECORDS_HISTORY_H

#include "records/sources.h"

struct past_session {
	struct records *db;
	int64_t id;
	uint64_t handle;
	const char *host, *user, *project, *note;
	/* "" while it is in progress */
	const char *ending;
	/* Without the zero bytes at its end */
	const char *tag;
	size_t tag_size;
	struct period period;
	int64_t pulsing_ns;
	int64_t clock_step_ns;
	uint64_t runs;
	bool incomplete;
	/* Such as "2 completed, 1 halted" and "keeper: stop" */
	const char *results, *overrides;
};

struct past_run {
	const char *name, *result, *cause, *ended_by;
	struct period period;
	int64_t pulsing_ns;
	uint64_t scans;
};

struct past_incident {
	int64_t time;
	const char *kind, *user, *detail;
};

/* The instrument went out of service, or came back. */
struct past_inhibition {
	int64_t time;
	const char *host, *state, *user, *reason;
};

struct history_query {
	struct selection selection;
	/* 0 for any */
	uint64_t handle;
	uint64_t limit;
};

/* The latest first. False: out of memory. */
bool history_each_session(struct sources *sources,
			  const struct history_query *query,
			  void (*visit)(const struct past_session *, void *),
			  void *context);
/* These two go in the order of time. */
void history_each_run(const struct past_session *session,
		      void (*visit)(const struct past_run *, void *),
		      void *context);
void history_each_incident(const struct past_session *session,
			   void (*visit)(const struct past_incident *, void *),
			   void *context);
/* Likewise, within each source. */
void history_each_inhibition(struct sources *sources, struct period range,
			     void (*visit)(const struct past_inhibition *,
					   void *),
			     void *context);

#endif
