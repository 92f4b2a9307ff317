// SPDX-License-Identifier: GPL-2.0 OR MIT
/* What a score adds up to: its length, its progress and its on-times. */
#include <stdlib.h>

#include "base/units.h"
#include "boards/score.h"
#include "program/span.h"

/* Of one playing */
static struct tally item_tally(const struct item *item)
{
	const struct spectrometer_state *state = item->state;

	if (item->kind != ITEM_STATE)
		return item->body->tally;
	return (struct tally){
		.ns = state->duration_ns,
		.scans = !!(state->conditions & SPECTROMETER_COND_SCAN),
		.experiments =
			!!(state->conditions & SPECTROMETER_COND_EXPERIMENT),
	};
}

static void tally_add(struct tally *sum, struct tally each, uint64_t times)
{
	sum->ns = span_add(sum->ns, span_multiply(each.ns, times));
	sum->scans = span_add(sum->scans, span_multiply(each.scans, times));
	sum->experiments = span_add(sum->experiments,
				    span_multiply(each.experiments, times));
}

static uint64_t first_wait_ns(const struct item *item)
{
	if (item->kind != ITEM_STATE)
		return item->body->first_wait_ns;
	return item->state->flags & SPECTROMETER_STATE_WAIT ? 0 : SCORE_FOREVER;
}

static bool is_steady(const struct item *item, uint64_t *outputs)
{
	if (item->kind != ITEM_STATE) {
		*outputs = item->body->outputs;
		return item->body->steady;
	}
	*outputs = item->state->outputs;
	return state_is_plain(item->state);
}

void passage_sum_up(struct passage *passage)
{
	passage->first_wait_ns = SCORE_FOREVER;
	passage->steady = passage->count > 0;
	for (uint32_t i = 0; i < passage->count; i++) {
		const struct item *item = &passage->items[i];
		uint64_t outputs;

		if (!is_steady(item, &outputs) ||
		    (i && outputs != passage->outputs))
			passage->steady = false;
		passage->outputs = outputs;
		if (passage->first_wait_ns == SCORE_FOREVER)
			passage->first_wait_ns = span_add(passage->tally.ns,
							  first_wait_ns(item));
		tally_add(&passage->tally, item_tally(item), item->times);
	}
}

/* Adds the playings that are over by @ns. Returns the body that is under way. */
static const struct passage *catch_up(const struct passage *passage,
				      uint64_t ns, struct tally *sum)
{
	for (uint32_t i = 0; i < passage->count; i++) {
		const struct item *item = &passage->items[i];
		struct tally each = item_tally(item);
		uint64_t times = each.ns ? (ns - sum->ns) / each.ns : 1;

		if (times < item->times) {
			tally_add(sum, each, times);
			return item->body;
		}
		tally_add(sum, each, item->times);
	}
	return NULL;
}

struct tally score_progress(const struct score *score, uint64_t ns)
{
	const struct passage *passage = score->root;
	struct tally sum = { 0 };

	if (ns >= passage->tally.ns)
		return passage->tally;
	while (passage)
		passage = catch_up(passage, ns, &sum);
	sum.ns = ns;
	return sum;
}

struct survey {
	uint64_t idle;
	uint64_t clock_hz;
	/* By passage number; NULL until it is needed */
	struct span **spans;
};

static uint64_t as_played(const struct survey *survey, uint64_t ns)
{
	if (!survey->clock_hz || ns > SPECTROMETER_MAX_DURATION_NS)
		return ns;
	return cycles_to_ns(ns_to_cycles(ns, survey->clock_hz),
			    survey->clock_hz);
}

static void survey_state(const struct survey *survey, struct span *span,
			 const struct item *item)
{
	struct spectrometer_state state = *item->state;

	state.op = SPECTROMETER_OP_NEXT;
	state.count = item->times;
	if (state_is_plain(&state)) {
		state.duration_ns =
			span_multiply(state.duration_ns, item->times);
		state.count = 1;
	}
	state.duration_ns = as_played(survey, state.duration_ns);
	state.strobe_ns = as_played(survey, state.strobe_ns);
	span_play(span, &state, survey->idle);
}

static const struct span *survey_passage(const struct survey *survey,
					 const struct passage *passage)
{
	struct span **span = &survey->spans[passage->number];

	if (*span)
		return *span;
	*span = calloc(1, sizeof(**span));
	for (uint32_t i = 0; *span && i < passage->count; i++) {
		const struct item *item = &passage->items[i];
		const struct span *body;

		if (item->kind == ITEM_STATE) {
			survey_state(survey, *span, item);
			continue;
		}
		body = survey_passage(survey, item->body);
		if (!body)
			return NULL;
		span_append(*span, body, item->times);
	}
	return *span;
}

static int check_line(const struct span *span, unsigned int line,
		      uint64_t limit_ns, struct cause *cause)
{
	uint64_t longest_ns = span->line[line].longest_ns;

	if (longest_ns > limit_ns)
		return fail_because(
			cause,
			"line %u would be on for %s, and its limit is %s", line,
			longest_ns == SPAN_MAX ? "ever" :
						 DURATION_TEXT(longest_ns),
			DURATION_TEXT(limit_ns));
	if (span->on_waiting >> line & 1)
		return fail_because(
			cause,
			"line %u is on during a wait, so the board cannot keep to its limit of %s",
			line, DURATION_TEXT(limit_ns));
	return 0;
}

int score_check_limits(const struct score *score,
		       const struct spectrometer_backend_config *config,
		       uint64_t clock_hz, struct cause *cause)
{
	struct survey survey = { .idle = config->idle, .clock_hz = clock_hz };
	int err = 0;

	survey.spans = calloc(score->nr_passages, sizeof(struct span *));
	if (!survey.spans)
		return fail_because(cause, "out of memory");

	for (unsigned int i = 0; !err && i < SPECTROMETER_MAX_LINES; i++) {
		const struct span *span;

		if (!config->max_on_ns[i])
			continue;
		span = survey_passage(&survey, score->root);
		err = span ? check_line(span, i, config->max_on_ns[i], cause) :
			     fail_because(cause, "out of memory");
	}

	for (uint32_t i = 0; i < score->nr_passages; i++)
		free(survey.spans[i]);
	free(survey.spans);
	return err;
}
