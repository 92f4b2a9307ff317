/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* What a diagram shows: the start of a program, with each loop drawn once. */
#ifndef PROGRAM_OUTLINE_H
#define PROGRAM_OUTLINE_H

#include "program/diagram.h"

#define OUTLINE_CELLS 96
/* A cell can open a round, a call, a loop and a repeat. */
#define OUTLINE_BRACKETS (4 * OUTLINE_CELLS)
#define OUTLINE_TEXT_SIZE 192

struct outline_cell {
	/* 0 for a wait */
	uint64_t ns;
	uint64_t on;
	bool ends_scan;
	/* The first breach of a rule is here, in one of its passes. */
	bool breaks_rule;
};

/* The cells from @first to before @end play @times times, or for ever. */
struct outline_bracket {
	unsigned int first;
	unsigned int end;
	uint64_t times;
	/* 0 for the innermost */
	unsigned int level;
};

/* A line, or neighbours that have no name and look alike */
struct outline_row {
	unsigned int line;
	char label[CONF_LINE_NAME_SIZE + 16];
	char duty[16];
	char longest[32];
};

struct outline {
	struct outline_cell cells[OUTLINE_CELLS];
	struct outline_bracket brackets[OUTLINE_BRACKETS];
	struct outline_row rows[SPECTROMETER_MAX_LINES];
	unsigned int nr_cells;
	unsigned int nr_brackets;
	unsigned int nr_levels;
	unsigned int nr_rows;
	const struct verdict *verdict;
	/* The program has more than is drawn. */
	bool partial;
	/* The total time, scans and waits, in ASCII */
	char totals[OUTLINE_TEXT_SIZE];
};

/* free() it. NULL if memory has run out. */
struct outline *outline_make(const struct program *program,
			     const struct diagram_options *options);

/*
 * Fills @row with as many parameters as fit in @columns, one at least, and moves
 * *@rest past them. False once none is left.
 */
bool outline_parameter_row(char row[SYMBOLS_LIST_SIZE], const char **rest,
			   size_t columns);

/* Room for the label of this cell or a shorter one, so that wider is longer. */
int outline_label_length(const struct outline *outline, unsigned int cell);
/* By how many powers of ten a cell outlasts the shortest. */
double outline_decades(const struct outline *outline, unsigned int cell);

#endif
