// SPDX-License-Identifier: GPL-2.0 OR MIT
/* The keyboard and the mouse. One letter can abort a run, so none may stray. */
#include "formats/units.h"
#include "lib/clock.h"
#include "manager/manager.h"

#define WHEEL_ROWS 3
/* A paste whose end is lost must not leave the keys dead. */
#define PASTE_GAP_NS NS_PER_SECOND

/* Returns the key that the mouse stands for, or 0. */
static int read_mouse(struct manager *m)
{
	MEVENT mouse;
	int up;

	if (getmouse(&mouse) != OK)
		return 0;
	if (mouse.bstate & BUTTON1_PRESSED)
		return screen_key_at(mouse.y, mouse.x);
	if (!(mouse.bstate & (BUTTON4_PRESSED | BUTTON5_PRESSED)))
		return 0;
	up = mouse.bstate & BUTTON4_PRESSED ? 1 : -1;
	if (m->dialog || mouse.y < m->log_area.y)
		return up > 0 ? KEY_UP : KEY_DOWN;
	m->log.scroll += up * WHEEL_ROWS;
	return 0;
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

	while (!m->quit && !job_find(m, JOB_EDITOR) && (key = getch()) != ERR) {
		if (take_pasted(m, key))
			continue;
		if (key == KEY_MOUSE)
			key = read_mouse(m);
		else if (key == KEY_ESCAPE && skip_unknown_sequence())
			continue;
		if (key && key != KEY_RESIZE)
			press_key(m, key == KEY_ENTER ? '\n' : key);
	}
}
