// SPDX-License-Identifier: GPL-2.0 OR MIT
#include <ctype.h>
#include <signal.h>
#include <stdarg.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <unistd.h>
#include <wchar.h>

#include "base/array.h"
#include "base/escape.h"
#include "base/terminal.h"
#include "manager/screen.h"

#define MAX_HOTSPOTS 256
#define TEXT_SIZE 4096
#define ESCAPE_DELAY_MS 100

struct hotspot {
	int y, x, width, key;
};

static const struct {
	attr_t attributes;
	short colour;
} looks[NR_STYLES] = {
	[STYLE_PLAIN] = { A_NORMAL, -1 },
	[STYLE_FAINT] = { A_DIM, -1 },
	[STYLE_HEADING] = { A_BOLD, COLOR_CYAN },
	[STYLE_TITLE] = { A_REVERSE, COLOR_CYAN },
	[STYLE_GOOD] = { A_BOLD, COLOR_GREEN },
	[STYLE_WARNING] = { A_BOLD, COLOR_YELLOW },
	[STYLE_BAD] = { A_BOLD, COLOR_RED },
	[STYLE_COMMAND] = { A_BOLD, -1 },
	[STYLE_SIGNAL] = { A_NORMAL, COLOR_CYAN },
	[STYLE_CHOSEN] = { A_REVERSE, -1 },
};

static bool coloured;
static struct sigaction suspend_action;
static struct hotspot hotspots[MAX_HOTSPOTS];
static int nr_hotspots;

/* Has the terminal send KEY_PASTE_BEGIN and KEY_PASTE_END round a paste. */
static void mark_pastes(bool on)
{
	const char *code = on ? "\033[?2004h" : "\033[?2004l";

	(void)!write(STDOUT_FILENO, code, strlen(code));
}

/* It must not allocate: a hang on the heap's lock would keep the instrument. */
static void on_crash(int number)
{
	screen_close();
	raise(number);
}

static void restore_on_crash(void)
{
	static const int crashes[] = { SIGSEGV, SIGBUS, SIGILL, SIGFPE,
				       SIGABRT };
	const struct sigaction action = { .sa_handler = on_crash,
					  .sa_flags = SA_RESETHAND };

	for (size_t i = 0; i < ARRAY_SIZE(crashes); i++)
		sigaction(crashes[i], &action, NULL);
}

static void choose_colours(void)
{
	coloured = terminal_wants_colour() && has_colors() &&
		   start_color() == OK && use_default_colors() == OK;
	for (int style = 1; coloured && style < NR_STYLES; style++)
		init_pair(style, looks[style].colour, -1);
}

bool screen_open(void)
{
	if (!newterm(NULL, stdout, stdin))
		return false;
	if (!tigetstr("cup")) {
		endwin();
		return false;
	}
	restore_on_crash();
	choose_colours();
	cbreak();
	noecho();
	curs_set(0);
	keypad(stdscr, true);
	nodelay(stdscr, true);
	set_escdelay(ESCAPE_DELAY_MS);
	mouseinterval(0);
	mousemask(BUTTON1_PRESSED | BUTTON1_RELEASED | BUTTON4_PRESSED |
			  BUTTON5_PRESSED,
		  NULL);
	define_key("\033[200~", KEY_PASTE_BEGIN);
	define_key("\033[201~", KEY_PASTE_END);
	mark_pastes(true);
	return true;
}

void screen_close(void)
{
	mark_pastes(false);
	if (!isendwin())
		endwin();
}

void screen_lend(void)
{
	const struct sigaction plain = { .sa_handler = SIG_DFL };

	screen_close();
	/* After a Ctrl-Z, ncurses would draw over the other program. */
	sigaction(SIGTSTP, &plain, &suspend_action);
}

void screen_take_back(void)
{
	sigaction(SIGTSTP, &suspend_action, NULL);
	refresh();
	screen_resize();
}

void screen_resize(void)
{
	struct winsize size;

	if (!ioctl(STDOUT_FILENO, TIOCGWINSZ, &size) && size.ws_row &&
	    size.ws_col)
		resize_term(size.ws_row, size.ws_col);
	clearok(curscr, true);
	/* A shell that has had the terminal meanwhile leaves this off. */
	mark_pastes(true);
}

void screen_begin(void)
{
	nr_hotspots = 0;
	erase();
}

void screen_hotspot(int y, int x, int width, int key)
{
	if (nr_hotspots < MAX_HOTSPOTS)
		hotspots[nr_hotspots++] = (struct hotspot){ y, x, width, key };
}

int screen_key_at(int y, int x)
{
	for (int i = 0; i < nr_hotspots; i++)
		if (y == hotspots[i].y && x >= hotspots[i].x &&
		    x < hotspots[i].x + hotspots[i].width)
			return hotspots[i].key;
	return 0;
}

static attr_t attributes_of(enum style style)
{
	return looks[style].attributes | (coloured ? COLOR_PAIR(style) : 0);
}

/* Returns the character's bytes. One that cannot be shown reads as '?'. */
static size_t decode(const char *text, wchar_t *character)
{
	size_t bytes = mbrtowc(character, text, MB_CUR_MAX, &(mbstate_t){ 0 });

	if (bytes && bytes <= MB_CUR_MAX && wcwidth(*character) >= 0)
		return bytes;
	*character = L'?';
	for (bytes = 1; (text[bytes] & 0xc0) == 0x80; bytes++)
		;
	return bytes;
}

/* How many bytes of @text fit in @width columns */
static size_t fit(const char *text, int width)
{
	size_t length = 0;

	while (text[length]) {
		wchar_t character;
		size_t bytes = decode(text + length, &character);

		width -= wcwidth(character);
		if (width < 0)
			break;
		length += bytes;
	}
	return length;
}

int draw_text(int y, int x, int width, enum style style, const char *format,
	      ...)
{
	char raw[TEXT_SIZE], text[TEXT_SIZE];
	wchar_t wide[TEXT_SIZE];
	size_t count = 0, length;
	va_list arguments;

	if (width < 1)
		return 0;
	va_start(arguments, format);
	vsnprintf(raw, sizeof(raw), format, arguments);
	va_end(arguments);
	escape_text(text, sizeof(text), raw);

	length = fit(text, width);
	if (text[length])
		length = fit(text, width - 1);
	for (size_t at = 0; at < length; count++)
		at += decode(text + at, &wide[count]);
	if (text[length])
		wide[count++] = terminal_is_unicode() ? L'\u2026' : L'>';
	attrset(attributes_of(style));
	mvaddnwstr(y, x, wide, count);
	attrset(A_NORMAL);
	return wcswidth(wide, count);
}

void restyle(int y, const char *glyph, enum style style)
{
	wchar_t wanted, shown[CCHARW_MAX + 1];

	if (!terminal_is_unicode())
		return;
	decode(glyph, &wanted);
	for (int x = 0; x < COLS; x++)
		if (mvinnwstr(y, x, shown, 1) == 1 && shown[0] == wanted)
			mvchgat(y, x, 1, looks[style].attributes,
				coloured ? style : 0, NULL);
}

enum style style_of_line(const char *text)
{
	if (strstr(text, "error:"))
		return STYLE_BAD;
	return strstr(text, "warning:") ? STYLE_WARNING : STYLE_PLAIN;
}

size_t wrap_length(const char *text, int width)
{
	size_t length = fit(text, width > 2 ? width : 2);

	for (size_t end = length; text[length] && end > length / 2; end--)
		if (text[end - 1] == ' ')
			return end;
	return length;
}

int draw_paragraph(struct area area, enum style style, const char *text)
{
	int row;

	for (row = 0; *text && row < area.height; row++) {
		size_t length = row + 1 < area.height ?
					wrap_length(text, area.width) :
					strlen(text);

		draw_text(area.y + row, area.x, area.width, style, "%.*s",
			  (int)length, text);
		text += length;
	}
	return row;
}

/* Real characters where there are any: not every terminal has both sets. */
static void draw_line(int y, int x, int length, bool upright)
{
	if (terminal_is_unicode() && upright)
		mvvline_set(y, x, WACS_VLINE, length);
	else if (terminal_is_unicode())
		mvhline_set(y, x, WACS_HLINE, length);
	else if (upright)
		mvvline(y, x, '|', length);
	else
		mvhline(y, x, '-', length);
}

void draw_heading(struct area area, const char *title)
{
	draw_line(area.y, area.x, area.width, false);
	mvchgat(area.y, area.x, area.width, A_DIM, 0, NULL);
	draw_text(area.y, area.x + 1, area.width - 2, STYLE_HEADING, " %s ",
		  title);
}

void draw_bar(int y, int x, int width, double fraction)
{
	bool unicode = terminal_is_unicode();

	for (int i = 0; i < width; i++)
		if (i + 1 <= fraction * width)
			draw_text(y, x + i, 1, STYLE_GOOD, unicode ? "█" : "#");
		else
			draw_text(y, x + i, 1, STYLE_FAINT,
				  unicode ? "░" : ".");
}

struct area draw_dialog(int height, int width, const char *title)
{
	static const char *const corners[] = { "╭", "╮", "╰", "╯" };
	struct area frame = {
		.height = height + 2 < LINES ? height + 2 : LINES,
		.width = width + 4 < COLS ? width + 4 : COLS,
	};

	frame.y = (LINES - frame.height) / 2;
	frame.x = (COLS - frame.width) / 2;
	/* What lies behind is faint, and deaf to clicks. */
	nr_hotspots = 0;
	for (int y = 1; y < LINES - 1; y++)
		mvchgat(y, 0, -1, A_DIM, 0, NULL);
	for (int row = 0; row < frame.height; row++)
		mvprintw(frame.y + row, frame.x, "%*s", frame.width, "");
	draw_line(frame.y, frame.x, frame.width, false);
	draw_line(frame.y + frame.height - 1, frame.x, frame.width, false);
	draw_line(frame.y, frame.x, frame.height, true);
	draw_line(frame.y, frame.x + frame.width - 1, frame.height, true);
	for (int i = 0; i < 4; i++)
		draw_text(frame.y + i / 2 * (frame.height - 1),
			  frame.x + i % 2 * (frame.width - 1), 1, STYLE_PLAIN,
			  "%s", terminal_is_unicode() ? corners[i] : "+");
	draw_text(frame.y, frame.x + 2, frame.width - 4, STYLE_HEADING, " %s ",
		  title);
	return (struct area){ frame.y + 1, frame.x + 2, frame.height - 2,
			      frame.width - 4 };
}

int button_width(const char *label)
{
	return strlen(label) + strlen("[  ]");
}

int draw_button(int y, int x, const char *label, int key, unsigned int flags)
{
	const char *letter = strchr(label, toupper(key)) ?: strchr(label, key);
	bool active = !(flags & BUTTON_INACTIVE);
	attr_t attributes = active ? A_BOLD : A_DIM;
	int width = button_width(label);

	if (flags & BUTTON_FOCUSED)
		attributes |= A_REVERSE;
	draw_text(y, x, COLS - x, STYLE_PLAIN, active ? "[ %s ]" : "( %s )",
		  label);
	mvchgat(y, x, width, attributes, 0, NULL);
	if (letter)
		mvchgat(y, x + 2 + (letter - label), 1,
			attributes | A_UNDERLINE, 0, NULL);
	screen_hotspot(y, x, width, key);
	return width;
}
