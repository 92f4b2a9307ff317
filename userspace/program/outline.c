// SPDX-License-Identifier: GPL-2.0 OR MIT
#include "program/outline.h"

#include <inttypes.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <sys/param.h>

#include "base/plural.h"
#include "base/units.h"

#define NOWHERE UINT64_MAX

struct sketch {
	struct outline *outline;
	uint64_t idle;
	/* How many more to draw */
	unsigned int scans;
};

static uint64_t time_after(uint64_t breach_ns, uint64_t passed_ns)
{
	return breach_ns == NOWHERE || breach_ns < passed_ns ?
		       NOWHERE :
		       breach_ns - passed_ns;
}

/* Call it only if there is more to draw. */
static bool has_room(const struct sketch *sketch)
{
	struct outline *outline = sketch->outline;

	outline->partial = !sketch->scans || outline->nr_cells == OUTLINE_CELLS;
	return !outline->partial;
}

/* @breach_ns is the time from the start to the breach, or NOWHERE. */
static void sketch_state(struct sketch *sketch, const struct tree_node *node,
			 uint64_t breach_ns)
{
	struct spectrometer_state state = node_state(node);
	struct outline *outline = sketch->outline;
	struct spm_stepper stepper = { 0 };
	struct spm_step step;

	spm_stepper_feed(&stepper, &state);
	while (spm_stepper_next(&stepper, NULL, &step) == SPM_STEPPED &&
	       has_room(sketch)) {
		bool ends_scan = step.conditions & SPECTROMETER_COND_SCAN;

		outline->cells[outline->nr_cells++] = (struct outline_cell){
			.ns = step.duration_ns,
			.on = step.outputs ^ sketch->idle,
			.ends_scan = ends_scan,
			.breaks_rule = breach_ns < step.duration_ns,
		};
		breach_ns = time_after(breach_ns, step.duration_ns);
		sketch->scans -= ends_scan;
	}
}

/* Draws each node of a list once. Returns how many levels of brackets it has. */
static unsigned int sketch_nodes(struct sketch *sketch,
				 const struct tree_node *node,
				 uint64_t breach_ns)
{
	struct outline *outline = sketch->outline;
	unsigned int levels = 0;

	for (; node && has_room(sketch); node = node->next) {
		struct outline_bracket *bracket =
			node->times > 1 ?
				&outline->brackets[outline->nr_brackets++] :
				NULL;
		unsigned int first = outline->nr_cells, inner = 0;
		uint64_t pass_ns = node->body ? node->body->span.ns :
						node->state->duration_ns;
		uint64_t all_ns = span_multiply(pass_ns, node->times);
		uint64_t within_ns = breach_ns < all_ns ? breach_ns % pass_ns :
							  NOWHERE;

		breach_ns = time_after(breach_ns, all_ns);
		if (node->body)
			inner = sketch_nodes(sketch, node->body->first,
					     within_ns);
		else
			sketch_state(sketch, node, within_ns);
		if (bracket)
			*bracket = (struct outline_bracket){
				first, outline->nr_cells, node->times, inner++
			};
		levels = MAX(levels, inner);
	}
	return levels;
}

/* One in the return to idle is marked in the last state. */
static uint64_t time_of_breach(const struct outline *outline,
			       const struct tree *tree)
{
	const struct spectrometer_breach *breach = &outline->verdict->breach;

	if (!breach->rule.kind)
		return NOWHERE;
	return breach->time_ns - (breach->time_ns == tree->root.span.ns);
}

static void sketch_cells(struct outline *outline, const struct tree *tree,
			 unsigned int scans)
{
	struct sketch sketch = { outline, tree->source.idle, scans };

	outline->nr_levels = sketch_nodes(&sketch, tree->root.first,
					  time_of_breach(outline, tree));
	/* A jump back leads on to further scans. */
	if (tree->summary.extent == PROGRAM_ENDLESS && !tree->source.nr_folds)
		has_room(&sketch);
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
	uint64_t longest = summary->longest_ns[line];

	row->line = line;
	put_percent(row, 100 * summary_duty(summary, line));
	snprintf(row->longest, sizeof(row->longest), "%s",
		 !summary->is_measured ? "unknown" :
		 longest == SPAN_MAX   ? "for ever" :
					 DURATION_TEXT(longest));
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
		bool low = program->tree.source.idle >> line & 1;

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
	outline->verdict = &program->verdict;
	sketch_cells(outline, &program->tree, options->scans ?: 1);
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
