/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* The terminal, and the few things that are drawn on it. */
#ifndef MANAGER_SCREEN_H
#define MANAGER_SCREEN_H

#include <curses.h>
#include <stdbool.h>

#define KEY_ESCAPE 27
#define KEY_CONTROL(letter) ((letter)&0x1f)
/* Beyond the codes that ncurses gives to a terminal's extended keys */
#define KEY_PASTE_BEGIN 0x7000
#define KEY_PASTE_END 0x7001
/* Clicks that stand for no key of the keyboard start here. */
#define KEY_CLICKED 0x10000

struct area {
	int y, x, height, width;
};

/* None depends on colour to be understood. */
enum style {
	STYLE_PLAIN,
	STYLE_FAINT,
	STYLE_HEADING,
	STYLE_TITLE,
	STYLE_GOOD,
	STYLE_WARNING,
	STYLE_BAD,
	STYLE_COMMAND,
	STYLE_SIGNAL,
	STYLE_CHOSEN,
	NR_STYLES,
};

/* False if the terminal is unknown, or cannot place its cursor. */
bool screen_open(void);
void screen_close(void);
/* For another program's turn at the terminal */
void screen_lend(void);
void screen_take_back(void);
void screen_resize(void);

/* Starts a new picture, with nothing to click. */
void screen_begin(void);
/* A click in this stretch of a row counts as @key. */
void screen_hotspot(int y, int x, int width, int key);
/* 0 if there is nothing there. */
int screen_key_at(int y, int x);

/* All text is escaped, and cut to @width. Returns the columns that it took. */
int draw_text(int y, int x, int width, enum style style, const char *format,
	      ...) __attribute__((format(printf, 5, 6)));
/* Gives @style to each @glyph that has been drawn in row @y. */
void restyle(int y, const char *glyph, enum style style);
/* For a line of a command's output: errors and warnings stand out. */
enum style style_of_line(const char *text);
/* How many bytes of escaped @text make the first row, broken at a blank. */
size_t wrap_length(const char *text, int width);
/* Returns the rows that it took. */
int draw_paragraph(struct area area, enum style style, const char *text);

/* A rule across the area's top row, with a title in it */
void draw_heading(struct area area, const char *title);
void draw_bar(int y, int x, int width, double fraction);
/* Clears and frames the middle of the screen, and returns the inside. */
struct area draw_dialog(int height, int width, const char *title);

#define BUTTON_INACTIVE (1U << 0)
#define BUTTON_FOCUSED (1U << 1)

int button_width(const char *label);
/* "[ Run ]", or "( Run )" if inactive. The letter of @key is underlined. */
int draw_button(int y, int x, const char *label, int key, unsigned int flags);

#endif
