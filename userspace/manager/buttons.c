// SPDX-License-Identifier: GPL-2.0 OR MIT
/* The buttons: which there are, when they work, and the command behind each. */
#include <ctype.h>
#include <signal.h>

#include "base/array.h"
#include "formats/symbols.h"
#include "manager/manager.h"
#include "program/files.h"

#define COMMAND_LINE(...) ((const char *[]){ __VA_ARGS__, NULL })

struct button {
	const char *label;
	int key;
	int row;
	bool at_right;
	bool needs_ownership;
	bool needs_program;
	/* NULL if it is always there */
	bool (*is_shown)(struct manager *m);
	/* One of these two */
	void (*press)(struct manager *m);
	const char *const *command;
};

static void edit_program(struct manager *m)
{
	if (file_is_compiled(m->preview.source))
		manager_say(m, "%s is compiled, and has no source beside it.",
			    m->preview.source);
	else
		job_edit(m, m->preview.source);
}

static void edit_symbols(struct manager *m)
{
	job_edit(m, SYMBOLS_FILE);
}

static void make_program(struct manager *m)
{
	if (!preview_is_c(&m->preview))
		manager_say(m, "%s needs no making: only C programs do.",
			    m->preview.source);
	else if (job_find(m, JOB_MAKE))
		manager_say(m, "The compiler is still at work.");
	else
		job_start(m, JOB_MAKE, "Make Program",
			  COMMAND_LINE("spectrometer", "make",
				       m->preview.source));
}

static void run_program(struct manager *m)
{
	if (job_find(m, JOB_MAKE))
		manager_say(m, "The compiler is still at work.");
	else if (preview_needs_make(&m->preview))
		manager_say(
			m,
			"Press Make Program first: %s is new or has changed.",
			m->preview.source);
	else
		job_start(m, JOB_RUN, "Run",
			  COMMAND_LINE("spectrometer", "run",
				       m->preview.runnable));
}

/* gain_ownership makes its parent, the Manager, the holder. */
static void gain(struct manager *m, enum job_kind kind, const char *label)
{
	const char *argv[7] = { "gain_ownership" }, **next = argv + 1;

	if (kind == JOB_QUEUE)
		*next++ = "--wait";
	if (m->options.note) {
		*next++ = "--note";
		*next++ = m->options.note;
	}
	if (m->options.project) {
		*next++ = "--project";
		*next = m->options.project;
	}
	job_start(m, kind, label, argv);
}

static void take_instrument(struct manager *m)
{
	gain(m, JOB_TAKE, "Take Instrument");
}

static void join_queue(struct manager *m)
{
	gain(m, JOB_QUEUE, "Join Queue");
}

static void leave_queue(struct manager *m)
{
	kill(job_find(m, JOB_QUEUE)->pid, SIGTERM);
}

static void quit(struct manager *m)
{
	m->quit = true;
}

static bool another_owns(const struct manager *m)
{
	const struct spectrometer_owner *owner = &m->snapshot.status.owner;

	return (owner->flags & SPECTROMETER_OWNED) &&
	       owner->uid != m->caller.uid;
}

static bool can_leave(struct manager *m)
{
	return !manager_is_active(m) && job_find(m, JOB_QUEUE);
}

static bool can_take(struct manager *m)
{
	return !manager_is_active(m) && !can_leave(m) && !another_owns(m);
}

static bool can_join(struct manager *m)
{
	return !can_leave(m) && another_owns(m);
}

static bool can_trigger(struct manager *m)
{
	return manager_is_active(m) &&
	       m->snapshot.status.programmer == SPECTROMETER_WAITING;
}

static bool can_pause(struct manager *m)
{
	return manager_is_active(m) &&
	       m->snapshot.status.programmer == SPECTROMETER_RUNNING;
}

static const struct button buttons[] = {
	{ "Select Program", 's', .press = select_dialog_open },
	{ "Edit Program", 'e', .needs_program = true, .press = edit_program },
	{ "Make Program", 'm', .needs_program = true, .press = make_program },
	{ "Edit Symbols", 'y', .press = edit_symbols },
	{ "Quit", 'q', .at_right = true, .press = quit },
	{ "Run", 'r', 1, .needs_ownership = true, .needs_program = true,
	  .press = run_program },
	{ "Continue", 'c', 1, .needs_ownership = true,
	  .command = COMMAND_LINE("spectrometer", "continue") },
	{ "Halt", 'h', 1, .needs_ownership = true,
	  .command = COMMAND_LINE("stop") },
	{ "Abort", 'a', 1, .needs_ownership = true,
	  .command = COMMAND_LINE("abort") },
	{ "Cond. S/P", 'p', 1, .needs_ownership = true,
	  .press = cond_dialog_open },
	{ "Pause", 'u', 1, .at_right = true, .is_shown = can_pause,
	  .command = COMMAND_LINE("spectrometer", "pause") },
	{ "Trigger", 'g', 1, .at_right = true, .is_shown = can_trigger,
	  .command = COMMAND_LINE("spectrometer", "trigger") },
	{ "Take Instrument", 't', 1, .at_right = true, .is_shown = can_take,
	  .press = take_instrument },
	{ "Join Queue", 'j', 1, .at_right = true, .is_shown = can_join,
	  .press = join_queue },
	{ "Leave Queue", 'v', 1, .at_right = true, .is_shown = can_leave,
	  .press = leave_queue },
};

#define NR_BUTTONS ((int)ARRAY_SIZE(buttons))

static bool is_shown(struct manager *m, const struct button *button)
{
	return !button->is_shown || button->is_shown(m);
}

int buttons_draw(struct manager *m, int top)
{
	int y = top, x = 1, row = 0;

	for (const struct button *b = buttons; b < buttons + NR_BUTTONS; b++) {
		int right = COLS - 1 - button_width(b->label);
		unsigned int flags = b->key == m->focus ? BUTTON_FOCUSED : 0;

		if (!is_shown(m, b))
			continue;
		if (b->needs_ownership && !manager_is_active(m))
			flags |= BUTTON_INACTIVE;
		if (b->row != row || x > right) {
			y++;
			x = 1;
		}
		row = b->row;
		if (b->at_right)
			x = right;
		x += draw_button(y, x, b->label, b->key, flags) + 1;
	}
	return y + 1;
}

void buttons_explain_inactive(struct manager *m, struct message *message)
{
	const struct spectrometer_owner *owner = &m->snapshot.status.owner;

	if (another_owns(m))
		message_add(message, "%s has owned it since %s. %s",
			    USER_NAME(owner->uid),
			    TIME_OF_DAY(owner->since_real_ns),
			    can_leave(m) ? "You are in the queue." :
					   "J joins the queue.");
	else if (owner->flags & SPECTROMETER_OWNED)
		message_add(message, "this Manager has no hold. T takes one.");
	else
		message_add(message, "the instrument is free. T takes it.");
}

static void refuse(struct manager *m, const struct button *button)
{
	manager_say(m, "%s is inactive: ", button->label);
	buttons_explain_inactive(m, &m->notice);
	log_write(&m->log, "%s", m->notice.text);
	if (another_owns(m) && (m->caller.flags & SPECTROMETER_CALLER_SUPER))
		log_write(
			&m->log,
			"A super user ends another's run from a shell, with `stop` or `abort`.");
}

static void press(struct manager *m, const struct button *button)
{
	/* The picture may be older than a revoke. */
	manager_refresh(m);
	if (!is_shown(m, button))
		return;
	if (button->needs_ownership && !manager_is_active(m))
		refuse(m, button);
	else if (button->needs_program && !m->preview.source[0])
		manager_say(m, "%s needs a program: press Select Program.",
			    button->label);
	else if (button->press)
		button->press(m);
	else
		job_start(m, JOB_CONTROL, button->label, button->command);
}

/* -1 if no button has that key. */
static int find_button(int key)
{
	for (int i = 0; i < NR_BUTTONS; i++)
		if (buttons[i].key == key)
			return i;
	return -1;
}

static void move_focus(struct manager *m, int step)
{
	int at = find_button(m->focus);

	do
		at = (at + step + NR_BUTTONS) % NR_BUTTONS;
	while (!is_shown(m, &buttons[at]));
	m->focus = buttons[at].key;
}

bool buttons_press(struct manager *m, int key)
{
	int at;

	if (key == '\t' || key == KEY_RIGHT || key == KEY_BTAB ||
	    key == KEY_LEFT) {
		move_focus(m, key == '\t' || key == KEY_RIGHT ? 1 : -1);
		return true;
	}
	if (key == '\n' || key == ' ')
		key = m->focus;
	at = isascii(key) ? find_button(tolower(key)) : -1;
	if (at >= 0)
		press(m, &buttons[at]);
	return at >= 0;
}
