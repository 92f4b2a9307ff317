// SPDX-License-Identifier: GPL-2.0 OR MIT
/* The diagram as a picture. All coordinates are whole, whatever the locale. */
#include <errno.h>
#include <inttypes.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "base/array.h"
#include "base/escape.h"
#include "base/units.h"
#include "program/outline.h"

#define PADDING 28
#define CHARACTER_WIDTH 7
#define MIN_PLOT_WIDTH 640
#define TABLE_WIDTH 190
#define MIN_DECADE_WIDTH 7
#define MAX_DECADE_WIDTH 90
#define TIMES_Y 108
#define ROWS_Y 120
#define ROW_HEIGHT 46
#define PULSE_HEIGHT 26
#define LEVEL_HEIGHT 30
#define TEXT_ROW_HEIGHT 18
/* A cell this many powers of ten above the shortest is drawn with a break. */
#define BREAK_DECADES 4

#define INK "#1c2533"
#define FAINT_INK "#64748b"
#define ALARM "#dc2626"
#define RULE "#dde3ec"

static const char *const colours[] = {
	"#e11d48", "#d97706", "#7c3aed", "#0d9488",
	"#2563eb", "#65a30d", "#c026d3", "#0891b2",
};

struct picture {
	FILE *out;
	const struct diagram_options *options;
	const struct outline *outline;
	/* Where each cell starts, and the last ends */
	int x[OUTLINE_CELLS + 1];
	int rows_end;
	/* Below the brackets and the scans' names */
	int footer;
	int width;
	int height;
};

static void put_text(const struct picture *picture, int x, int y,
		     const char *style, const char *text)
{
	fprintf(picture->out, "<text x=\"%d\" y=\"%d\" %s>", x, y, style);
	for (const char *c = ESCAPED(text); *c; c++) {
		if (strchr("<>&", *c))
			fprintf(picture->out, "&#%d;", *c);
		else
			fputc(*c, picture->out);
	}
	fputs("</text>\n", picture->out);
}

/* Gives a duration its proper micro sign. */
static void put_time(const struct picture *picture, int x, int y,
		     const char *style, const char *time)
{
	const char *micro = strstr(time, " us");
	char text[2 * UNITS_SIZE];

	if (micro)
		snprintf(text, sizeof(text), "%.*s µs", (int)(micro - time),
			 time);
	put_text(picture, x, y, style, micro ? text : time);
}

static int label_width(const struct outline *outline, unsigned int cell)
{
	return (outline_label_length(outline, cell) + 1) * CHARACTER_WIDTH;
}

static bool next_parameters(const struct picture *picture,
			    char row[SYMBOLS_LIST_SIZE], const char **rest)
{
	return outline_parameter_row(
		row, rest, (picture->width - 2 * PADDING) / CHARACTER_WIDTH);
}

static void lay_out_height(struct picture *picture)
{
	const char *parameters = picture->options->parameters;
	const struct outline *outline = picture->outline;
	char row[SYMBOLS_LIST_SIZE];

	picture->rows_end = ROWS_Y + outline->nr_rows * ROW_HEIGHT + 8;
	picture->footer =
		picture->rows_end + outline->nr_levels * LEVEL_HEIGHT + 50;
	picture->height = picture->footer + 22 +
			  outline->verdict->nr_margins * TEXT_ROW_HEIGHT;
	while (next_parameters(picture, row, &parameters))
		picture->height += TEXT_ROW_HEIGHT;
}

static void lay_out_width(struct picture *picture)
{
	const struct outline *outline = picture->outline;
	int label = 0, spare = MIN_PLOT_WIDTH, end;
	double decades = 0, scale;

	for (unsigned int i = 0; i < outline->nr_rows; i++)
		label = fmax(label, strlen(outline->rows[i].label));
	for (unsigned int i = 0; i < outline->nr_cells; i++) {
		spare -= label_width(outline, i);
		decades += outline_decades(outline, i);
	}
	scale = fmin(fmax(spare / fmax(decades, 1), MIN_DECADE_WIDTH),
		     MAX_DECADE_WIDTH);
	spare = fmax(spare - scale * decades, 0) / (outline->nr_cells ?: 1);

	picture->x[0] = PADDING + (label + 3) * (CHARACTER_WIDTH + 1);
	for (unsigned int i = 0; i < outline->nr_cells; i++)
		picture->x[i + 1] = picture->x[i] + spare +
				    label_width(outline, i) +
				    (int)(scale * outline_decades(outline, i));
	end = fmax(picture->x[outline->nr_cells], MIN_PLOT_WIDTH);
	picture->width = end + TABLE_WIDTH + PADDING;
}

/* Shades every other scan, and names each. */
static void draw_scans(const struct picture *picture)
{
	const struct outline *outline = picture->outline;
	int left = picture->x[0], scan = 0;
	char label[32];

	for (unsigned int i = 0; i < outline->nr_cells; i++) {
		int right = picture->x[i + 1];

		if (!outline->cells[i].ends_scan)
			continue;
		fprintf(picture->out,
			"<rect x=\"%d\" y=\"%d\" width=\"%d\" height=\"%d\" fill=\"%s\"/>\n",
			left, ROWS_Y, right - left, picture->rows_end - ROWS_Y,
			scan % 2 ? "#eef2f8" : "#f8fafc");
		snprintf(label, sizeof(label), "scan %d", ++scan);
		put_text(picture, (left + right) / 2,
			 picture->rows_end + outline->nr_levels * LEVEL_HEIGHT +
				 19,
			 "text-anchor=\"middle\"", label);
		left = right;
	}
}

static void draw_times(const struct picture *picture)
{
	const struct outline *outline = picture->outline;

	fputs("<path stroke=\"" RULE "\" d=\"", picture->out);
	for (unsigned int i = 0; i <= outline->nr_cells; i++)
		fprintf(picture->out, "M%d.5 %dV%d", picture->x[i], ROWS_Y - 6,
			picture->rows_end);
	fputs("\"/>\n", picture->out);

	for (unsigned int i = 0; i < outline->nr_cells; i++) {
		uint64_t ns = outline->cells[i].ns;

		put_time(picture, (picture->x[i] + picture->x[i + 1]) / 2,
			 TIMES_Y,
			 "text-anchor=\"middle\" font-size=\"11\" fill=\"" INK
			 "\"",
			 ns ? DURATION_TEXT(ns) : "wait");
	}
}

static void draw_breach(const struct picture *picture)
{
	const struct outline *outline = picture->outline;

	for (unsigned int i = 0; i < outline->nr_cells; i++) {
		int left = picture->x[i], right = picture->x[i + 1];

		if (!outline->cells[i].breaks_rule)
			continue;
		fprintf(picture->out,
			"<rect x=\"%d\" y=\"%d\" width=\"%d\" height=\"%d\" fill=\"" ALARM
			"\" fill-opacity=\".12\" stroke=\"" ALARM
			"\" stroke-dasharray=\"4 3\"/>\n",
			left, ROWS_Y, right - left, picture->rows_end - ROWS_Y);
		put_text(
			picture, (left + right) / 2, TIMES_Y - 16,
			"text-anchor=\"middle\" font-weight=\"700\" fill=\"" ALARM
			"\"",
			"breach");
	}
}

static void trace_row(const struct picture *picture, unsigned int line,
		      int base)
{
	const struct outline *outline = picture->outline;
	bool on = false;

	fprintf(picture->out, " d=\"M%d %d", picture->x[0], base);
	for (unsigned int i = 0; i < outline->nr_cells; i++) {
		if (on == (outline->cells[i].on >> line & 1))
			continue;
		on = !on;
		fprintf(picture->out, "H%dV%d", picture->x[i],
			base - on * PULSE_HEIGHT);
	}
	fprintf(picture->out, "H%dV%d\"/>\n", picture->x[outline->nr_cells],
		base);
}

/* The sign for a piece cut out of an axis */
static void draw_breaks(const struct picture *picture, unsigned int line,
			int base, const char *colour)
{
	const struct outline *outline = picture->outline;

	for (unsigned int i = 0; i < outline->nr_cells; i++) {
		int x = (picture->x[i] + picture->x[i + 1]) / 2;
		int y = base -
			(outline->cells[i].on >> line & 1) * PULSE_HEIGHT;

		if (outline->cells[i].ns &&
		    outline_decades(outline, i) < BREAK_DECADES)
			continue;
		fprintf(picture->out,
			"<path fill=\"#fff\" d=\"M%d %dl4-10h5l-4 10z\"/>",
			x - 4, y + 5);
		fprintf(picture->out,
			"<path stroke=\"%s\" stroke-linecap=\"round\" d=\"M%d %dl4-10m5 0l-4 10\"/>\n",
			colour, x - 4, y + 5);
	}
}

static void draw_row(const struct picture *picture, unsigned int index)
{
	const struct outline_row *row = &picture->outline->rows[index];
	const char *colour = colours[row->line % (ARRAY_SIZE(colours))];
	int base = ROWS_Y + (index + 1) * ROW_HEIGHT - 6,
	    right = picture->width - PADDING;
	char style[96];

	fprintf(picture->out,
		"<path fill=\"%s\" fill-opacity=\".2\" stroke=\"%s\" stroke-width=\"2\" stroke-linejoin=\"round\"",
		colour, colour);
	trace_row(picture, row->line, base);
	draw_breaks(picture, row->line, base, colour);

	snprintf(style, sizeof(style),
		 "font-size=\"14\" font-weight=\"600\" fill=\"%s\"", colour);
	put_text(picture, PADDING, base - 4, style, row->label);
	put_text(picture, right - TABLE_WIDTH / 2 + 10, base - 4,
		 "text-anchor=\"end\" fill=\"" INK "\"", row->duty);
	put_time(picture, right, base - 4,
		 "text-anchor=\"end\" fill=\"" INK "\"", row->longest);
}

static void draw_bracket(const struct picture *picture,
			 const struct outline_bracket *bracket)
{
	int left = picture->x[bracket->first] + 2,
	    right = picture->x[bracket->end] - 2;
	int y = picture->rows_end + bracket->level * LEVEL_HEIGHT + 4;
	char label[32] = "for ever";

	if (bracket->first == bracket->end)
		return;
	if (bracket->times != PROGRAM_FOREVER)
		snprintf(label, sizeof(label), "× %" PRIu64, bracket->times);
	fprintf(picture->out,
		"<path fill=\"none\" stroke=\"" INK
		"\" d=\"M%d %dq0 6 6 6H%dq6 0 6-6\"/>\n",
		left, y, right - 6);
	put_text(picture, (left + right) / 2, y + 21,
		 "text-anchor=\"middle\" font-weight=\"600\" fill=\"" INK "\"",
		 label);
}

static void draw_frame(const struct picture *picture)
{
	const struct outline *outline = picture->outline;
	int right = picture->width - PADDING;

	fprintf(picture->out,
		"<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"%d\" height=\"%d\" viewBox=\"0 0 %d %d\" "
		"font-family=\"Inter, 'Helvetica Neue', Helvetica, Arial, sans-serif\" font-size=\"12\" fill=\"" FAINT_INK
		"\">\n",
		picture->width, picture->height, picture->width,
		picture->height);
	fprintf(picture->out,
		"<rect x=\".5\" y=\".5\" width=\"%d\" height=\"%d\" rx=\"12\" fill=\"#fff\" stroke=\"" RULE
		"\"/>\n",
		picture->width - 1, picture->height - 1);
	put_text(picture, PADDING, 46,
		 "font-size=\"22\" font-weight=\"700\" fill=\"" INK "\"",
		 picture->options->title);
	put_time(picture, PADDING, 69, "font-size=\"13\"", outline->totals);
	put_text(picture, right - TABLE_WIDTH / 2 + 10, TIMES_Y,
		 "text-anchor=\"end\" font-size=\"11\"", "duty cycle");
	put_text(picture, right, TIMES_Y,
		 "text-anchor=\"end\" font-size=\"11\"", "longest on");
}

static void draw_footer(const struct picture *picture)
{
	const char *parameters = picture->options->parameters;
	char row[SYMBOLS_LIST_SIZE];
	const struct verdict *verdict = picture->outline->verdict;
	int y = picture->footer;

	for (unsigned int i = 0; i < verdict->nr_margins; i++) {
		snprintf(row, sizeof(row), "%s: %s", verdict->margins[i].rule,
			 verdict->margins[i].text);
		put_text(picture, PADDING, y, "fill=\"" INK "\"", row);
		y += TEXT_ROW_HEIGHT;
	}
	for (; next_parameters(picture, row, &parameters); y += TEXT_ROW_HEIGHT)
		put_text(picture, PADDING, y, "fill=\"" INK "\"", row);
	put_text(
		picture, PADDING, y, "font-size=\"11\"",
		picture->outline->partial ?
			"Widths are logarithmic. Only the start is drawn; the figures cover the whole program." :
			"Widths are logarithmic.");
}

int diagram_svg(const struct program *program,
		const struct diagram_options *options, FILE *file)
{
	struct outline *outline = outline_make(program, options);
	struct picture picture = { .out = file,
				   .options = options,
				   .outline = outline };

	if (!outline)
		return -ENOMEM;
	lay_out_width(&picture);
	lay_out_height(&picture);
	draw_frame(&picture);
	draw_footer(&picture);
	draw_scans(&picture);
	draw_times(&picture);
	draw_breach(&picture);
	for (unsigned int i = 0; i < outline->nr_rows; i++)
		draw_row(&picture, i);
	for (unsigned int i = 0; i < outline->nr_brackets; i++)
		draw_bracket(&picture, &outline->brackets[i]);
	fputs("</svg>\n", file);
	free(outline);
	return 0;
}
