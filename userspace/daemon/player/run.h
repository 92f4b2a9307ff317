/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/*
 * A run on a board. It is always in one of two phases. While a segment plays
 * (playing.c), the host follows it by the clock. In a cut (cut.c), the board is
 * idle, and the host times the delay and loads the next segment.
 */
#ifndef DAEMON_PLAYER_RUN_H
#define DAEMON_PLAYER_RUN_H

#include "boards/board.h"
#include "boards/segment.h"
#include "daemon/player/reckoning.h"
#include "daemon/player/stream.h"

/* A run begins in an empty one. */
struct cut {
	struct place place;
	/* By the host's clock, the delay ends between these. */
	uint64_t earliest_ns;
	uint64_t due_ns;
	/* The module has been told of it, so its length is the user's doing. */
	bool rested;
	/* The board has the next segment, made for these pending conditions. */
	bool loaded;
	uint8_t conditions;
	/* Too few states have come to make one. */
	bool hungry;
};

struct playing {
	struct reckoning reckoning;
	/* What the board last said, and a time before it was asked */
	enum board_state state;
	uint64_t asked_ns;
	/* When it was started or last triggered */
	uint64_t released_ns;
	/* How far it has come; after a wait, only a guess */
	double position_ns;
	/* Unless its conditions are 0, the place that meets the pending ones */
	uint8_t aim_conditions;
	struct place aim;
};

struct run {
	/* 0 for none */
	uint64_t id;
	struct spectrometer *dev;
	struct board *board;
	/* The module is one that takes segments, and reports of them. */
	bool segments;
	/* The latest order, and a time before it was asked for */
	struct spectrometer_order order;
	uint64_t ordered_ns;
	uint64_t triggers;

	struct stream stream;
	struct segment segment;
	/* At the segment's start, and at the end of its cut */
	struct spm_judge judge;
	struct spm_judge judged;

	/* The board has been started; it has been loaded, at least. */
	bool begun;
	bool touched;
	bool is_playing;
	struct playing playing;
	struct cut cut;

	/* For the reports */
	struct tally done;
	uint64_t gates;
	uint64_t late_ns;
	/* When the next step is due, by the host's clock */
	uint64_t wake_ns;
};

/*
 * Each phase's step does what is due. Like everything here that returns an int,
 * it returns -1 if the board has failed. The run may be over when it returns.
 */
int cut_step(struct run *run);
int playing_step(struct run *run);

/* Brings the progress up to now, without asking the board. */
void playing_note_progress(struct run *run);

/* ---- run.c: what the phases share ---- */

/* Sets up the judge. Its failure is the run's, not the board's. */
int run_begin(struct run *run);

/* Adds the run's id and progress. */
void run_report(struct run *run, struct spectrometer_report report,
		const char *message);
/* Reports, and forgets the run. */
void run_end(struct run *run, struct spectrometer_report report,
	     const char *message);
/* These make the outputs idle and end the run; a failure has the board's cause. */
int run_finish(struct run *run);
int run_fail(struct run *run, enum spectrometer_cause cause);

/* The board is idle in @place, which ends between those times. */
void run_enter_cut(struct run *run, const struct place *place,
		   uint64_t earliest_ns, uint64_t due_ns);
/* Has the module withdraw the pause or condition, which @what names. */
void run_decline(struct run *run, const char *what, const char *why);
void run_wake_by(struct run *run, uint64_t time_ns);

/* The conditions that are pending, or 0 */
static inline uint8_t run_conditions(const struct run *run)
{
	return run->order.conditional ? run->order.conditions : 0;
}

static inline bool place_meets(const struct place *place, uint8_t conditions)
{
	return conditions && !(conditions & ~place->conditions);
}

#define REPORT(name) \
	((struct spectrometer_report){ .kind = SPECTROMETER_REPORT_##name })

#define NOT_QUIET \
	"a board can stop only in an idle delay, and the state that meets the condition is not one"

#endif
