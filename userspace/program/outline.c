// SPDX-License-Identifier: GPL-2.0 OR MIT
#include "program/outline.h"

#include <inttypes.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <sys/param.h>

#include "base/plural.h"
#include "base/units.h"

struct sketch {
	const struct program *program;
	struct outline *outline;
	struct spm_stepper stepper;
	uint32_t position;
	uint32_t fold;
	bool in_round;
	/* The brackets that are open: loops, a fold, a call and a repeat */
	struct outline_bracket *open[SPECTROMETER_MAX_DEPTH + 3];
	unsigned int depth;
};

static void open_bracket(struct sketch *sketch, uint64_t times)
{
	struct outline *outline = sketch->outline;
	struct outline_bracket *bracket = NULL;

	if (times > 1) {
		bracket = &outline->brackets[outline->nr_brackets++];
		bracket->first = outline->nr_cells;
		bracket->times = times;
	}
	sketch->open[sketch->depth++] = bracket;
}

static void close_bracket(struct sketch *sketch)
{
	struct outline_bracket *bracket = sketch->open[--sketch->depth];
	struct outline *outline = sketch->outline;

	if (!bracket)
		return;
	bracket->end = outline->nr_cells;
	if (outline->nr_levels <= bracket->level)
		outline->nr_levels = bracket->level + 1;
	for (unsigned int i = 0; i < sketch->depth; i++)
		if (sketch->open[i] && sketch->open[i]->level <= bracket->level)
			sketch->open[i]->level = bracket->level + 1;
}

/* Returns false at the end of the stream. */
static bool feed(struct sketch *sketch)
{
	const struct program *program = sketch->program;
	const struct program_fold *folds = program->folds;
	const struct spectrometer_state *state;

	if (sketch->position &&
	    program->stream[sketch->position - 1].op == SPECTROMETER_OP_CALL)
		close_bracket(sketch);
	if (sketch->fold < program->nr_folds &&
	    sketch->position == folds[sketch->fold].end) {
		close_bracket(sketch);
		sketch->fold++;
	}
	if (sketch->position == program->nr_stream)
		return false;
	if (sketch->fold < program->nr_folds &&
	    sketch->position == folds[sketch->fold].first)
		open_bracket(sketch, folds[sketch->fold].times);

	state = &program->stream[sketch->position++];
	spm_stepper_feed(&sketch->stepper, state);
	if (state->op == SPECTROMETER_OP_CALL) {
		open_bracket(sketch, state->count);
		sketch->stepper.calls = 0;
	}
	return true;
}

/* Turns a state's repeats into brackets. Returns false once it has come round. */
static bool begin_state(struct sketch *sketch)
{
	const struct program *program = sketch->program;
	struct spm_stepper *stepper = &sketch->stepper;

	if (stepper->stored && stepper->index == program->round_start) {
		if (sketch->in_round)
			return false;
		sketch->in_round = true;
		open_bracket(sketch, PROGRAM_FOREVER);
	}
	if (stepper->state.op == SPECTROMETER_OP_LOOP) {
		bool closes =
			program->bodies[stepper->base + stepper->index + 1];

		open_bracket(sketch, closes ? stepper->state.count : 1);
		stepper->loops[stepper->nr_loops - 1] = 0;
	}
	open_bracket(sketch, stepper->repeats + 1ULL);
	stepper->repeats = 0;
	return true;
}

static void end_state(struct sketch *sketch)
{
	close_bracket(sketch);
	if (sketch->stepper.state.op == SPECTROMETER_OP_END_LOOP)
		close_bracket(sketch);
}

static bool next_step(struct sketch *sketch, struct spm_step *step)
{
	enum spm_stepped stepped;

	do
		stepped = spm_stepper_next(&sketch->stepper,
					   sketch->program->memory, step);
	while (stepped == SPM_HUNGRY && feed(sketch));
	return stepped == SPM_STEPPED;
}

static void sketch_cells(struct outline *outline, const struct program *program,
			 unsigned int scans)
{
	struct sketch sketch = { .program = program, .outline = outline };
	bool between_states = true;
	struct spm_step step;

	while (next_step(&sketch, &step)) {
		bool ends_scan = step.conditions & SPECTROMETER_COND_SCAN;

		outline->partial = !scans || outline->nr_cells == OUTLINE_CELLS;
		if (outline->partial ||
		    (between_states && !begin_state(&sketch)))
			break;
		outline->cells[outline->nr_cells++] = (struct outline_cell){
			.ns = step.duration_ns,
			.on = step.outputs ^ program->idle,
			.ends_scan = ends_scan,
		};
		scans -= ends_scan;
		between_states = !step.rest_ns;
		if (between_states)
			end_state(&sketch);
	}
	while (sketch.depth)
		close_bracket(&sketch);
}

/* Four figures, with an exponent only where the zeros would be hard to count */
static void put_percent(struct outline_row *row, double percent)
{
	if (percent < 1e-4 && percent >= 1e-6)
		snprintf(row->duty, sizeof(row->duty), "%.8f %%", percent);
	else
		snprintf(row->duty, sizeof(row->duty), "%.4g %%", percent);
}

static void describe_line(struct outline_row *row,
			  const struct program_summary *summary,
			  unsigned int line)
{
	uint64_t longest = summary_longest_on(summary, line);

	row->line = line;
	put_percent(row, 100 * summary_duty(summary, line));
	snprintf(row->longest, sizeof(row->longest), "%s",
		 longest == SPAN_MAX ? "for ever" : DURATION_TEXT(longest));
}

static bool look_alike(const struct outline *outline,
		       const struct outline_row *a, const struct outline_row *b)
{
	for (unsigned int i = 0; i < outline->nr_cells; i++)
		if ((outline->cells[i].on >> a->line ^
		     outline->cells[i].on >> b->line) &
		    1)
			return false;
	return !strcmp(a->duty, b->duty) && !strcmp(a->longest, b->longest);
}

static void choose_rows(struct outline *outline, const struct program *program,
			const struct conf *conf)
{
	uint64_t lines = summary_lines(&program->summary);
	/* The row that the line before is in, if this line may join it */
	struct outline_row *group = NULL;

	for (unsigned int line = 0; line < SPECTROMETER_MAX_LINES; line++) {
		struct outline_row *row = &outline->rows[outline->nr_rows];
		const char *name = conf->line_names[line];
		bool low = program->idle >> line & 1;

		if (!(lines >> line & 1)) {
			group = NULL;
			continue;
		}
		describe_line(row, &program->summary, line);
		if (group && !*name && !low &&
		    look_alike(outline, group, row)) {
			snprintf(group->label, sizeof(group->label),
				 "lines %u-%u", group->line, line);
			continue;
		}
		if (*name)
			snprintf(row->label, sizeof(row->label), "%s%s", name,
				 low ? " (low)" : "");
		else
			snprintf(row->label, sizeof(row->label), "line %u%s",
				 line, low ? " (low)" : "");
		group = *name || low ? NULL : row;
		outline->nr_rows++;
	}
}

static void put_time(FILE *text, uint64_t ns)
{
	if (ns == SPAN_MAX)
		fputs("over 584 years", text);
	else if (ns < 60 * NS_PER_SECOND)
		fputs(DURATION_TEXT(ns), text);
	else
		fprintf(text, "%s (%s)", DURATION_TEXT(ns), SPAN_TEXT(ns));
}

static void put_count(FILE *text, uint64_t count, const char *noun)
{
	if (count)
		fprintf(text, ", %" PRIu64 " %s%s", count, noun, plural(count));
}

static int describe_totals(struct outline *outline,
			   const struct program_summary *summary)
{
	FILE *text = fmemopen(outline->totals, sizeof(outline->totals), "w");
	const struct span *span = &summary->once;

	if (!text)
		return -1;
	if (summary->extent == PROGRAM_ENDLESS) {
		span = &summary->round;
		fputs("Total time: endless; each round ", text);
	} else {
		fputs(summary->extent == PROGRAM_FINITE ?
			      "Total time: " :
			      "Total time: unknown; at least ",
		      text);
	}
	put_time(text, span->ns);
	put_count(text, span->scans, "scan");
	put_count(text, span->experiments, "experiment");
	put_count(text, span->waits, "wait");
	if (span->waits)
		fputs(" (not timed)", text);
	fclose(text);
	return 0;
}

struct outline *outline_make(const struct program *program,
			     const struct diagram_options *options)
{
	struct outline *outline = calloc(1, sizeof(*outline));

	if (!outline || describe_totals(outline, &program->summary)) {
		free(outline);
		return NULL;
	}
	sketch_cells(outline, program, options->scans ?: 1);
	choose_rows(outline, program, options->conf);
	return outline;
}

bool outline_parameter_row(char row[SYMBOLS_LIST_SIZE], const char **rest,
			   size_t columns)
{
	size_t used = 0;

	columns = MIN(columns, SYMBOLS_LIST_SIZE - 1);
	while (*rest && **rest) {
		const char *gap = used ? ", " : "";
		size_t length = strcspn(*rest, "\n");

		if (used && used + strlen(gap) + length > columns)
			break;
		used += snprintf(row + used, SYMBOLS_LIST_SIZE - used, "%s%.*s",
				 gap, (int)length, *rest);
		*rest += length + 1;
	}
	return used;
}

int outline_label_length(const struct outline *outline, unsigned int cell)
{
	size_t longest = strlen("wait");

	for (unsigned int i = 0; i < outline->nr_cells; i++) {
		uint64_t ns = outline->cells[i].ns;

		if (ns <= outline->cells[cell].ns &&
		    longest < strlen(DURATION_TEXT(ns)))
			longest = strlen(DURATION_TEXT(ns));
	}
	return longest;
}

double outline_decades(const struct outline *outline, unsigned int cell)
{
	uint64_t ns = outline->cells[cell].ns, shortest = ns;

	if (!ns)
		return 0;
	for (unsigned int i = 0; i < outline->nr_cells; i++)
		if (outline->cells[i].ns && outline->cells[i].ns < shortest)
			shortest = outline->cells[i].ns;
	return log10((double)ns / (double)shortest);
}
