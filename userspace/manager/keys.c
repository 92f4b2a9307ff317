// SPDX-License-Identifier: GPL-2.0 OR MIT
/* The keyboard and the mouse. One letter can abort a run, so none may stray. */
#include "base/clock.h"
#include "base/units.h"
#include "manager/manager.h"

#define WHEEL_ROWS 3
#define MOUSE_BATCH 16
/* A paste whose end is lost must not leave the keys dead. */
#define PASTE_GAP_NS NS_PER_SECOND

static bool takes_keys(struct manager *m)
{
	return !m->quit && !job_find(m, JOB_EDITOR);
}

static void press_key(struct manager *m, int key)
{
	int down = key == KEY_DOWN || key == KEY_NPAGE ? 1 : -1;

	m->notice.text[0] = '\0';
	if (key == KEY_CONTROL('L'))
		screen_resize();
	else if (m->dialog)
		m->dialog->press(m, key);
	else if (key == 'l' || key == 'L')
		m->log_enlarged = !m->log_enlarged;
	else if (key == KEY_PPAGE || key == KEY_NPAGE)
		m->log.scroll -= down * m->log_area.height;
	else if ((key == KEY_UP || key == KEY_DOWN) && m->log_enlarged)
		m->log.scroll -= down;
	else if (key == KEY_UP || key == KEY_DOWN)
		m->preview.scroll += down;
	else
		buttons_press(m, key);
}

static void use_mouse(struct manager *m, const MEVENT *mouse)
{
	int up = mouse->bstate & BUTTON4_PRESSED ? 1 : -1;
	int clicked = screen_key_at(mouse->y, mouse->x);

	if ((mouse->bstate & BUTTON1_PRESSED) && clicked)
		press_key(m, clicked);
	else if (!(mouse->bstate & (BUTTON4_PRESSED | BUTTON5_PRESSED)))
		return;
	else if (m->dialog || mouse->y < m->log_area.y)
		press_key(m, up > 0 ? KEY_UP : KEY_DOWN);
	else
		m->log.scroll += up * WHEEL_ROWS;
}

/*
 * Events that arrive together, as a tap's press and release do, are one
 * KEY_MOUSE. getmouse() gives the newest first.
 */
static void read_mouse(struct manager *m)
{
	MEVENT events[MOUSE_BATCH];
	int count = 0;

	while (count < MOUSE_BATCH && getmouse(&events[count]) == OK)
		count++;
	while (count-- && takes_keys(m))
		use_mouse(m, &events[count]);
}

/*
 * ncurses hands over a sequence that it does not know letter by letter, and
 * "ESC [ A" must not press Abort. Returns whether the Esc began such a one.
 */
static bool skip_unknown_sequence(void)
{
	int key = getch();

	if (key != '[' && key != 'O') {
		if (key != ERR)
			ungetch(key);
		return false;
	}
	do
		key = getch();
	while (key != ERR && (key < '@' || key == '['));
	return true;
}

/* Pasted text presses no button. Returns whether the key was part of a paste. */
static bool take_pasted(struct manager *m, int key)
{
	if (key != KEY_PASTE_BEGIN && !ns_until(m->paste_ends_ns))
		return false;
	m->paste_ends_ns = key == KEY_PASTE_END ? 0 :
						  monotonic_ns() + PASTE_GAP_NS;
	if (!m->dialog || !m->dialog->takes_text)
		manager_say(m, "Pasted text is ignored here.");
	else if (key >= ' ' && key <= UCHAR_MAX)
		m->dialog->press(m, key);
	return true;
}

void keys_read(struct manager *m)
{
	int key;

	while (takes_keys(m) && (key = getch()) != ERR) {
		if (take_pasted(m, key))
			continue;
		if (key == KEY_MOUSE)
			read_mouse(m);
		else if (key == KEY_ESCAPE && skip_unknown_sequence())
			continue;
		else if (key && key != KEY_RESIZE)
			press_key(m, key == KEY_ENTER ? '\n' : key);
	}
}
