// SPDX-License-Identifier: GPL-2.0 OR MIT
#include "records/cells.h"

#include <inttypes.h>
#include <jansson.h>
#include <spectrometer/limits.h>
#include <string.h>

#include "base/escape.h"
#include "records/database.h"

void cells_begin_row(struct cells *cells)
{
	cells->cells = 0;
	if (cells->format == CELLS_JSON)
		fputs(cells->rows ? ",\n{" : "{", cells->stream);
}

void cells_end_row(struct cells *cells)
{
	fputc(cells->format == CELLS_JSON ? '}' : '\n', cells->stream);
	cells->rows++;
}

/* Returns whether the value is wanted. */
static bool begin_cell(struct cells *cells, const char *name)
{
	if (cells->cells++)
		fputs(cells->format == CELLS_JSON ? ", " : ",", cells->stream);
	if (cells->format == CELLS_JSON)
		fprintf(cells->stream, "\"%s\": ", name);
	else if (cells->format == CELLS_CSV_HEADER)
		fputs(name, cells->stream);
	return cells->format != CELLS_CSV_HEADER;
}

static bool starts_formula(const char *text)
{
	text += strspn(text, " \"");
	return *text && strchr("=+-@", *text);
}

static void write_csv_text(FILE *stream, const char *text)
{
	bool quoted = strpbrk(text, ",;\"");

	if (quoted)
		fputc('"', stream);
	for (const char *c = text; *c; c++) {
		/* In many locales a spreadsheet starts a cell at each ';'. */
		if ((c == text || c[-1] == ';') && starts_formula(c))
			fputc('\'', stream);
		if (*c == '"')
			fputc('"', stream);
		fputc(*c, stream);
	}
	if (quoted)
		fputc('"', stream);
}

void cells_bytes(struct cells *cells, const char *name, const void *bytes,
		 size_t size)
{
	char escaped[ESCAPED_SIZE(SPECTROMETER_MAX_TAG)];
	json_t *string;

	if (!begin_cell(cells, name))
		return;
	escape_bytes(escaped, sizeof(escaped), size ? bytes : "", size);
	if (cells->format == CELLS_CSV) {
		write_csv_text(cells->stream, escaped);
		return;
	}
	/* JSON has no way to hold what is not UTF-8. */
	string = size ? json_stringn(bytes, size) ?: json_string(escaped) :
			NULL;
	json_dumpf(string ?: json_null(), cells->stream,
		   JSON_ENCODE_ANY | JSON_ENSURE_ASCII);
	json_decref(string);
}

void cells_text(struct cells *cells, const char *name, const char *text)
{
	cells_bytes(cells, name, text, text ? strlen(text) : 0);
}

void cells_number(struct cells *cells, const char *name, uint64_t number)
{
	if (begin_cell(cells, name))
		fprintf(cells->stream, "%" PRIu64, number);
}

void cells_seconds(struct cells *cells, const char *name, int64_t ns)
{
	uint64_t magnitude = ns < 0 ? -(uint64_t)ns : (uint64_t)ns;

	if (begin_cell(cells, name))
		fprintf(cells->stream, "%s%llu.%06llu", ns < 0 ? "-" : "",
			magnitude / RECORDS_SECOND,
			magnitude % RECORDS_SECOND / 1000);
}

void cells_flag(struct cells *cells, const char *name, bool flag)
{
	if (begin_cell(cells, name))
		fputs(flag ? "true" : "false", cells->stream);
}

struct cells cells_begin_array(struct cells *cells, const char *name)
{
	begin_cell(cells, name);
	fputc('[', cells->stream);
	return (struct cells){ cells->stream, CELLS_JSON, 0, 0 };
}

void cells_end_array(struct cells *array)
{
	fputc(']', array->stream);
}
