/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* Rows of values, written as CSV or as a JSON array of objects. */
#ifndef RECORDS_CELLS_H
#define RECORDS_CELLS_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <stdio.h>

enum cells_format {
	/* The names of a row's cells, instead of their values */
	CELLS_CSV_HEADER,
	CELLS_CSV,
	CELLS_JSON,
};

/* Nothing is kept, so a million rows take no more memory than one. */
struct cells {
	FILE *stream;
	enum cells_format format;
	size_t rows;
	size_t cells;
};

void cells_begin_row(struct cells *cells);
void cells_end_row(struct cells *cells);

/*
 * No text is null in JSON. In CSV, text is kept to one line, and gets an
 * apostrophe if a spreadsheet would take it for a formula.
 */
void cells_text(struct cells *cells, const char *name, const char *text);
void cells_bytes(struct cells *cells, const char *name, const void *bytes,
		 size_t size);
void cells_number(struct cells *cells, const char *name, uint64_t number);
void cells_seconds(struct cells *cells, const char *name, int64_t ns);
void cells_flag(struct cells *cells, const char *name, bool flag);

/* JSON only: rows go into the array that these open and close. */
struct cells cells_begin_array(struct cells *cells, const char *name);
void cells_end_array(struct cells *array);

#endif
