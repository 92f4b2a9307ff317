// SPDX-License-Identifier: GPL-2.0 OR MIT
#include "program/advice.h"

#include <stdlib.h>
#include <string.h>
#include <sys/param.h>

#include "base/array.h"
#include "program/rule_text.h"

/* How many states to each side of the breach are tried */
#define REACH 8
#define MOST_ORIGINS 16
/* A second or so */
#define MOST_WORK (24ULL * SPM_JUDGE_WORK)

struct search {
	const struct defendant *defendant;
	const struct spectrometer_breach *breach;
	struct conf conf;
	bool lengthens;
	uint64_t work;
	struct origin tried[MOST_ORIGINS];
	unsigned int nr_tried;
	/* The durations of all states from the origin that is being tried */
	__u64 **durations;
	size_t count;
	/* By how much the shortest of them could be shortened */
	uint64_t slack_ns;
	struct advice *advice;
};

static void shift(const struct search *search, bool up, uint64_t ns)
{
	for (size_t i = 0; i < search->count; i++)
		*search->durations[i] += up ? ns : -ns;
}

static bool passes(struct search *search, uint64_t change_ns)
{
	const struct tree_source *source = search->defendant->source;
	struct trial trial;

	if (search->work > MOST_WORK)
		return false;
	shift(search, search->lengthens, change_ns);
	trial_begin(&trial, &search->conf);
	trial_play(&trial, source);
	shift(search, !search->lengthens, change_ns);
	search->work += trial.judge.work + source->nr_streamed;
	return !trial.judge.breach.kind && !trial.partial;
}

static bool same_origin(const struct origin *a, const struct origin *b)
{
	return a && a->asked_ns == b->asked_ns && !strcmp(a->where, b->where);
}

static bool gather(struct search *search, const struct origin *origin)
{
	const struct defendant *defendant = search->defendant;
	const struct tree_source *source = defendant->source;

	search->count = 0;
	search->slack_ns = origin->asked_ns - 1;
	for (uint32_t i = 0; i < source->nr_stored + source->nr_streamed; i++) {
		bool stored = i < source->nr_stored;
		struct spectrometer_state *state =
			stored ? &source->stored[i] :
				 &source->streamed[i - source->nr_stored];

		if (!state->duration_ns ||
		    !same_origin(defendant->find(
					 defendant, state,
					 stored ? i : SPECTROMETER_NO_ADDRESS),
				 origin))
			continue;
		if (!ARRAY_APPEND(search->durations, search->count,
				  &state->duration_ns))
			return false;
		search->slack_ns =
			MIN(search->slack_ns,
			    state->duration_ns - state->strobe_ns - 1);
	}
	return true;
}

/* A duty limit has no sharp edge, so two figures say all that is worth saying. */
static uint64_t round_change(struct search *search, uint64_t asked_ns,
			     uint64_t change_ns)
{
	bool up = search->lengthens;
	uint64_t ns = up ? asked_ns + change_ns : asked_ns - change_ns;
	uint64_t unit = 1, rounded;

	while (ns / unit >= 100)
		unit *= 10;
	rounded = up ? roundup(ns, unit) - asked_ns :
		       asked_ns - ns / unit * unit;
	return (up || rounded <= search->slack_ns) && passes(search, rounded) ?
		       rounded :
		       change_ns;
}

static bool try_origin(struct search *search, const struct origin *origin)
{
	uint64_t window_ns = search->breach->rule.window_ns;
	uint64_t fails = 0, works;

	if (!gather(search, origin))
		return false;
	if (!search->lengthens)
		works = search->slack_ns;
	else
		works = window_ns ? 2 * window_ns : search->breach->limit_ns;
	if (!passes(search, works))
		return false;
	while (works - fails > 1) {
		uint64_t middle = fails + (works - fails) / 2;

		*(passes(search, middle) ? &works : &fails) = middle;
	}
	if (window_ns)
		works = round_change(search, origin->asked_ns, works);
	search->advice->origin = *origin;
	search->advice->new_ns = search->lengthens ? origin->asked_ns + works :
						     origin->asked_ns - works;
	return true;
}

/* A pulse is only ever shortened, and only a gap is lengthened. */
static bool try_state(struct search *search,
		      const struct spectrometer_state *state, uint32_t address)
{
	const struct defendant *defendant = search->defendant;
	uint64_t on = state->outputs ^ defendant->source->idle;
	const struct origin *origin;

	if (search->nr_tried == MOST_ORIGINS || !state->duration_ns ||
	    (on >> search->breach->rule.line & 1) == search->lengthens)
		return false;
	origin = defendant->find(defendant, state, address);
	if (!origin || !origin->asked_ns)
		return false;
	for (unsigned int i = 0; i < search->nr_tried; i++)
		if (same_origin(origin, &search->tried[i]))
			return false;
	search->tried[search->nr_tried] = *origin;
	return try_origin(search, &search->tried[search->nr_tried++]);
}

/* 0, 1, -1, 2... from @middle. One below 0 wraps, and so is out of range. */
static uint32_t nearby(uint32_t middle, uint32_t turn)
{
	return turn % 2 ? middle + (turn + 1) / 2 : middle - turn / 2;
}

static bool try_stored(struct search *search, uint32_t middle)
{
	const struct tree_source *source = search->defendant->source;

	for (uint32_t turn = 0; turn <= 2 * REACH; turn++) {
		uint32_t at = nearby(middle, turn);

		if (at < source->nr_stored &&
		    try_state(search, &source->stored[at], at))
			return true;
	}
	return false;
}

static bool try_around(struct search *search, const struct trial *trial)
{
	const struct tree_source *source = search->defendant->source;

	search->nr_tried = 0;
	if (search->breach->address != SPECTROMETER_NO_ADDRESS &&
	    try_stored(search, search->breach->address))
		return true;
	for (uint32_t turn = 0; turn <= 2 * REACH; turn++) {
		uint32_t at = nearby(trial->index, turn);
		const struct spectrometer_state *state;

		if (at >= source->nr_streamed)
			continue;
		state = &source->streamed[at];
		if (state->op == SPECTROMETER_OP_CALL ?
			    try_stored(search, state->target) :
			    try_state(search, state, SPECTROMETER_NO_ADDRESS))
			return true;
	}
	return false;
}

bool advice_find(struct advice *advice, const struct trial *trial,
		 const struct defendant *defendant, const struct conf *conf)
{
	const struct spectrometer_breach *breach = &trial->judge.breach;
	struct search search = { defendant, breach, *conf, .advice = advice };
	struct spectrometer_protection *protection = &search.conf.protection;
	bool too_long = breach->kind == SPECTROMETER_BREACH_TOO_LONG, found;
	bool exact = defendant->verbatim &&
		     conf->kernel.kind != SPECTROMETER_BACKEND_EXTERNAL;

	if (defendant->cut_short || !breach->limit_ns ||
	    breach->kind == SPECTROMETER_BREACH_IN_WAIT)
		return false;
	for (uint32_t i = 0; !exact && i < protection->nr_rules; i++)
		protection->rules[i].window_ns =
			safe_window_ns(&protection->rules[i]);

	search.lengthens = breach->rule.kind != SPECTROMETER_RULE_MAX_ON;
	found = try_around(&search, trial);
	if (!found && too_long && search.lengthens) {
		search.lengthens = false;
		found = try_around(&search, trial);
	}
	free(search.durations);
	return found;
}
