// SPDX-License-Identifier: GPL-2.0 OR MIT
/* The diagram for a terminal. What is too wide goes on in a further panel. */
#include <inttypes.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <sys/param.h>

#include "base/escape.h"
#include "base/units.h"
#include "program/outline.h"

#define MAX_PANELS 4
#define MIN_ROOM 24
/* With more rows than this, a further panel has only those that are on in it. */
#define FEW_ROWS 8
#define MAX_COLUMNS_A_DECADE 6

#define COLOUR_ON "\033[0;36m"
#define COLOUR_OFF "\033[0;2m"
#define COLOUR_BREACH "\033[1;31m"
#define COLOUR_NONE "\033[0m"

struct glyphs {
	const char *on, *off, *left, *across, *right, *times;
};

static const struct glyphs unicode = { DIAGRAM_ON, DIAGRAM_OFF, "└",
				       "─",	   "┘",		"×" };
static const struct glyphs ascii = { "#", "_", "\\", "-", "/", "x" };

struct canvas {
	FILE *out;
	const struct diagram_options *options;
	const struct outline *outline;
	const struct glyphs *glyphs;
	/* Columns for the rows' labels, and for the cells */
	int margin;
	int room;
	/* Where each cell starts, were they all side by side */
	int left[OUTLINE_CELLS + 1];
};

static const char *cell_label(char out[UNITS_SIZE],
			      const struct outline_cell *cell)
{
	return cell->ns ? format_duration(out, cell->ns) : "wait";
}

static int bracket_label(char out[UNITS_SIZE], const struct canvas *canvas,
			 uint64_t times)
{
	const char *sign = canvas->glyphs->times;

	if (times == PROGRAM_FOREVER)
		return snprintf(out, UNITS_SIZE, "for ever");
	return snprintf(out, UNITS_SIZE, "%s%" PRIu64, sign, times) -
	       (int)strlen(sign) + 1;
}

/* What every cell needs so that the brackets have room for their labels */
static int narrowest_cell(const struct canvas *canvas)
{
	const struct outline *outline = canvas->outline;
	char label[UNITS_SIZE];
	int width = 0;

	for (unsigned int i = 0; i < outline->nr_brackets; i++) {
		const struct outline_bracket *bracket = &outline->brackets[i];
		int cells = bracket->end - bracket->first ?: 1;
		int needed = bracket_label(label, canvas, bracket->times) + 2;

		width = MAX(width, (needed + cells - 1) / cells);
	}
	return width;
}

static void lay_out(struct canvas *canvas)
{
	const struct outline *outline = canvas->outline;
	int narrowest = narrowest_cell(canvas), spare = canvas->room;
	int least[OUTLINE_CELLS];
	double decades = 0, scale;

	for (unsigned int i = 0; i < outline->nr_cells; i++) {
		least[i] = MAX(narrowest, outline_label_length(outline, i) + 1);
		spare -= least[i];
		decades += outline_decades(outline, i);
	}
	scale = spare < 0 ?
			1 :
			fmin(spare / fmax(decades, 1), MAX_COLUMNS_A_DECADE);

	for (unsigned int i = 0; i < outline->nr_cells; i++) {
		int width =
			least[i] + (int)(scale * outline_decades(outline, i));

		canvas->left[i + 1] =
			canvas->left[i] + MIN(width, canvas->room);
	}
}

static void repeat(const struct canvas *canvas, const char *glyph, int count)
{
	while (count-- > 0)
		fputs(glyph, canvas->out);
}

static void paint(const struct canvas *canvas, const char *colour)
{
	if (canvas->options->colour)
		fputs(colour, canvas->out);
}

static void draw_times(const struct canvas *canvas, unsigned int first,
		       unsigned int end)
{
	char label[UNITS_SIZE];

	repeat(canvas, " ", canvas->margin);
	for (unsigned int i = first; i < end; i++)
		fprintf(canvas->out, "%-*s",
			i + 1 < end ? canvas->left[i + 1] - canvas->left[i] : 0,
			cell_label(label, &canvas->outline->cells[i]));
	fputc('\n', canvas->out);
}

static void draw_row(const struct canvas *canvas, const struct outline_row *row,
		     unsigned int first, unsigned int end)
{
	uint64_t used = 0;

	for (unsigned int i = first; i < end; i++)
		used |= canvas->outline->cells[i].on;
	if (first && canvas->outline->nr_rows > FEW_ROWS &&
	    !(used >> row->line & 1))
		return;

	fprintf(canvas->out, "%-*s", canvas->margin, row->label);
	for (unsigned int i = first; i < end; i++) {
		bool on = canvas->outline->cells[i].on >> row->line & 1;

		paint(canvas, on ? COLOUR_ON : COLOUR_OFF);
		repeat(canvas, on ? canvas->glyphs->on : canvas->glyphs->off,
		       canvas->left[i + 1] - canvas->left[i]);
	}
	paint(canvas, COLOUR_NONE);
	fputc('\n', canvas->out);
}

static void draw_breach(const struct canvas *canvas, unsigned int first,
			unsigned int end)
{
	for (unsigned int i = first; i < end; i++) {
		if (!canvas->outline->cells[i].breaks_rule)
			continue;
		fprintf(canvas->out, "%-*s",
			canvas->margin + canvas->left[i] - canvas->left[first],
			"breach");
		paint(canvas, COLOUR_BREACH);
		repeat(canvas, "^", canvas->left[i + 1] - canvas->left[i]);
		paint(canvas, COLOUR_NONE);
		fputc('\n', canvas->out);
	}
}

/* An end that lies in another panel has no corner. */
static void draw_bracket(const struct canvas *canvas,
			 const struct outline_bracket *bracket,
			 unsigned int from, unsigned int to)
{
	const struct glyphs *glyphs = canvas->glyphs;
	int inside = canvas->left[to] - canvas->left[from] - 2;
	char label[UNITS_SIZE];
	int length = bracket_label(label, canvas, bracket->times);

	if (length > inside) {
		*label = '\0';
		length = 0;
	}
	fputs(from == bracket->first ? glyphs->left : glyphs->across,
	      canvas->out);
	repeat(canvas, glyphs->across, (inside - length) / 2);
	fputs(label, canvas->out);
	repeat(canvas, glyphs->across, (inside - length + 1) / 2);
	fputs(to == bracket->end ? glyphs->right : glyphs->across, canvas->out);
}

static void draw_level(const struct canvas *canvas, unsigned int level,
		       unsigned int first, unsigned int end)
{
	const struct outline *outline = canvas->outline;
	int column = canvas->left[first] - canvas->margin;
	bool drawn = false;

	for (unsigned int i = 0; i < outline->nr_brackets; i++) {
		const struct outline_bracket *bracket = &outline->brackets[i];
		unsigned int from = MAX(bracket->first, first);
		unsigned int to = MIN(bracket->end, end);

		if (bracket->level != level || from >= to)
			continue;
		repeat(canvas, " ", canvas->left[from] - column);
		draw_bracket(canvas, bracket, from, to);
		column = canvas->left[to];
		drawn = true;
	}
	if (drawn)
		fputc('\n', canvas->out);
}

/* Returns how many cells it has drawn. */
static unsigned int draw_panels(const struct canvas *canvas)
{
	const struct outline *outline = canvas->outline;
	unsigned int end = 0;

	for (int panel = 0; panel < MAX_PANELS && end < outline->nr_cells;
	     panel++) {
		unsigned int first = end;

		while (end < outline->nr_cells &&
		       canvas->left[end + 1] - canvas->left[first] <=
			       canvas->room)
			end++;
		fputc('\n', canvas->out);
		draw_times(canvas, first, end);
		for (unsigned int i = 0; i < outline->nr_rows; i++)
			draw_row(canvas, &outline->rows[i], first, end);
		draw_breach(canvas, first, end);
		for (unsigned int level = 0; level < outline->nr_levels;
		     level++)
			draw_level(canvas, level, first, end);
	}
	return end;
}

static void draw_remarks(const struct canvas *canvas, unsigned int drawn)
{
	bool partial = canvas->outline->partial ||
		       drawn < canvas->outline->nr_cells;

	fprintf(canvas->out, "\nNot to scale.%s\n",
		partial ? " Only the start is drawn." : "");
}

static void draw_summary(const struct canvas *canvas)
{
	const char *parameters = canvas->options->parameters;
	const struct outline *outline = canvas->outline;
	char text[SYMBOLS_LIST_SIZE];

	fprintf(canvas->out, "%s\n", outline->totals);
	while (outline_parameter_row(text, &parameters, canvas->options->width))
		fprintf(canvas->out, "%s\n", text);
	if (!outline->nr_rows) {
		fputs("No line is ever on.\n", canvas->out);
		return;
	}
	fprintf(canvas->out, "\n%-*s%-14s%s\n", canvas->margin, "",
		"duty cycle", "longest on");
	for (unsigned int i = 0; i < outline->nr_rows; i++) {
		const struct outline_row *row = &outline->rows[i];

		fprintf(canvas->out, "%-*s%-14s%s\n", canvas->margin,
			row->label, row->duty, row->longest);
	}
}

static void draw_margins(const struct canvas *canvas)
{
	const struct verdict *verdict = canvas->outline->verdict;
	int width = 0;

	for (unsigned int i = 0; i < verdict->nr_margins; i++)
		width = MAX(width, (int)strlen(verdict->margins[i].rule));
	for (unsigned int i = 0; i < verdict->nr_margins; i++) {
		const struct margin *margin = &verdict->margins[i];
		bool fits = width + 2 + strlen(margin->text) <=
			    canvas->options->width;

		fprintf(canvas->out, "%s%-*s%s  %s\n", i ? "" : "\n",
			fits ? width : 0, margin->rule, fits ? "" : "\n",
			margin->text);
	}
}

static void draw(struct canvas *canvas)
{
	const struct diagram_options *options = canvas->options;
	const struct outline *outline = canvas->outline;
	unsigned int drawn;

	for (unsigned int i = 0; i < outline->nr_rows; i++)
		canvas->margin = MAX(canvas->margin,
				     (int)strlen(outline->rows[i].label) + 2);
	if (outline->verdict->breach.kind)
		canvas->margin = MAX(canvas->margin, (int)sizeof("breach "));
	canvas->room = MAX((int)options->width - canvas->margin, MIN_ROOM);
	lay_out(canvas);

	if (!options->compact)
		fprintf(canvas->out, "%s\n", ESCAPED(options->title));
	drawn = draw_panels(canvas);
	if (!options->compact)
		draw_remarks(canvas, drawn);
	draw_summary(canvas);
	draw_margins(canvas);
	if (options->compact)
		draw_remarks(canvas, drawn);
}

char *diagram_text(const struct program *program,
		   const struct diagram_options *options)
{
	struct outline *outline = outline_make(program, options);
	struct canvas canvas = { .options = options,
				 .outline = outline,
				 .glyphs = options->ascii ? &ascii : &unicode };
	char *text = NULL;
	size_t size;

	canvas.out = outline ? open_memstream(&text, &size) : NULL;
	if (canvas.out) {
		draw(&canvas);
		if (fclose(canvas.out)) {
			free(text);
			text = NULL;
		}
	}
	free(outline);
	return text;
}
