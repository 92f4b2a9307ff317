// SPDX-License-Identifier: GPL-2.0 OR MIT
/* Tells beforehand whether a board will play a program in segments. */
#include "boards/forecast.h"

#include <stdlib.h>
#include <string.h>

#include "boards/prawndo/code.h"
#include "boards/segment.h"

/* The longest phase cycle that is looked for, in scans */
#define LONGEST_CYCLE 256

#define IN_SEGMENTS \
	"it will be played in segments, and the host may lengthen the relaxation delays between them"

/* The repetition from @first on that saves the most states before @end */
static struct program_fold best_fold(const struct spectrometer_state *states,
				     uint32_t first, uint32_t end)
{
	struct program_fold best = { first, first + 1, 1 };
	uint32_t scans = 0;

	for (uint32_t i = first; i < end && scans < LONGEST_CYCLE; i++) {
		uint32_t length = i + 1 - first, times = 1;
		uint32_t best_length = best.end - first;

		if (!(states[i].conditions & SPECTROMETER_COND_SCAN))
			continue;
		if (!scans++)
			best.end = i + 1;
		else if (length % best_length == 0 &&
			 length <= best_length * best.times / 2)
			continue;
		while (first + (times + 1) * length <= end &&
		       !memcmp(states + first, states + first + times * length,
			       length * sizeof(*states)))
			times++;
		if ((times - 1) * length > (best.times - 1) * best_length)
			best = (struct program_fold){ first, i + 1, times };
	}
	if (!scans)
		best.end = end;
	return best;
}

static void append(struct tree_source *to, const struct tree_source *from,
		   struct program_fold fold)
{
	uint32_t first = to->nr_streamed, count = fold.end - fold.first;

	memcpy(to->streamed + first, from->streamed + fold.first,
	       count * sizeof(*to->streamed));
	to->nr_streamed += count;
	if (fold.times > 1)
		to->folds[to->nr_folds++] =
			(struct program_fold){ first, to->nr_streamed,
					       fold.times };
}

/* A run makes a loop of its equal phase cycles, which a rehearsal spells out. */
static void fold_cycles(struct tree_source *to, const struct tree_source *from)
{
	uint32_t at = 0;

	to->nr_streamed = to->nr_folds = 0;
	for (uint32_t i = 0; i <= from->nr_folds; i++) {
		uint32_t end = i < from->nr_folds ? from->folds[i].first :
						    from->nr_streamed;

		while (at < end) {
			struct program_fold fold =
				best_fold(from->streamed, at, end);

			append(to, from, fold);
			at += (fold.end - at) * fold.times;
		}
		if (i < from->nr_folds) {
			append(to, from, from->folds[i]);
			at = from->folds[i].end;
		}
	}
}

/* Returns whether there is something to say, which is then the cause. */
static bool foresee(struct schedule *schedule, struct board_code *code,
		    struct segment_request request)
{
	const char *name = code->settings->coder->name;
	struct query gates = { .until_ns = SPAN_MAX,
			       .flags = SPECTROMETER_STATE_GATE };
	struct segment segment;
	struct place gate;

	if (!request.whole && schedule_find(schedule, gates, &gate))
		return fail_because(code->cause,
				    "it holds between scans, so " IN_SEGMENTS);
	if (segment_compile(&segment, schedule, code, &request))
		return code->full;
	if (segment.is_cut)
		return fail_because(code->cause,
				    "it does not fit the %s, so " IN_SEGMENTS,
				    name);
	if (code->settings->backend != CONF_BACKEND_PRAWNDO ||
	    code->count <= PRAWN_PICO_WORDS)
		return false;
	return fail_because(code->cause, "it fits only a Pico 2; on a Pico %s",
			    request.whole ? "it will be refused" : IN_SEGMENTS);
}

void board_forecast(const struct program *program, uint32_t flags,
		    const char *path, const struct conf *conf,
		    struct diagnostics *diagnostics)
{
	const struct segment_request request = {
		.flags = flags,
		.unfinished = program->cut_short ||
			      program->summary.extent == PROGRAM_UNKNOWN,
		.whole = flags & SPECTROMETER_BEGIN_EXACT,
	};
	struct tree_source source = program->tree.source;
	struct schedule schedule = { 0 };
	struct board_code code = { 0 };
	struct board_settings settings;
	struct cause cause = { "" };

	board_settings_from(&settings, conf);
	if (!settings.coder)
		return;
	source.streamed =
		calloc(source.nr_streamed + 1, sizeof(*source.streamed));
	source.folds = calloc(source.nr_streamed + 1, sizeof(*source.folds));
	if (source.streamed && source.folds &&
	    !board_code_init(&code, &settings, conf->kernel.idle, &cause)) {
		fold_cycles(&source, &program->tree.source);
		if (!schedule_build(&schedule, source, request.from, &code) &&
		    foresee(&schedule, &code, request))
			diagnose(diagnostics, SEVERITY_WARNING, path, 0, "%s",
				 cause.text);
	}
	schedule_free(&schedule);
	free(code.words);
	free(source.streamed);
	free(source.folds);
}
