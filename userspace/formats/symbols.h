/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* The parameters of pulse programs: "name = value" lines, and overrides. */
#ifndef FORMATS_SYMBOLS_H
#define FORMATS_SYMBOLS_H

#include "base/text.h"
#include "formats/value_list.h"

#define SYMBOLS_FILE "symbols.sym"
#define SYMBOLS_MAX 4096
#define SYMBOLS_LIST_SIZE 4096

struct symbol {
	/* Letters, digits and '_', in which case matters */
	char *name;
	/* As typed: what it means is up to the program that reads it. */
	char *value;
	/* Its line in the file; 0 if it is only an argument */
	unsigned int line;
	/* The value is an argument's. */
	bool overridden;
	/* For the caller, to note which symbols a program has asked for */
	bool used;
	/* Likewise, to keep what it has made of the value */
	bool is_number;
	double number;
	struct value_list lists[NR_VALUE_KINDS];
};

/* All zero, it is empty. */
struct symbols {
	struct symbol *items;
	size_t count;
};

/* These leave @symbols fit to use and to free. A missing file is empty. */
int symbols_read(struct symbols *symbols, const char *path,
		 struct diagnostics *diagnostics);
int symbols_parse(struct symbols *symbols, struct text *text);
void symbols_free(struct symbols *symbols);

/* Sets or adds a symbol from a "name=value" argument. */
int symbols_override(struct symbols *symbols, const char *argument,
		     struct diagnostics *diagnostics);

/* An escaped "name = value\n" for each symbol, or each used one, while they fit. */
void symbols_list(const struct symbols *symbols, bool only_used,
		  char out[SYMBOLS_LIST_SIZE]);

/* NULL if there is none. */
struct symbol *symbols_find(const struct symbols *symbols, const char *name);

#endif
