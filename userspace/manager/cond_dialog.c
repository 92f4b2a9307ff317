// SPDX-License-Identifier: GPL-2.0 OR MIT
/* Cond. S/P. The request lives in the module, so it outlasts the dialog. */
#include <ctype.h>
#include <string.h>

#include "manager/manager.h"

#define NR_CONDITIONS 4

/* Everything that can have the focus, by its key, in the order of Tab */
static const char controls[] = "sp1234rco";

static const struct {
	const char *word;
	const char *label;
} conditions[NR_CONDITIONS] = {
	{ "scan", "End of a scan" },
	{ "experiment", "End of an experiment" },
	{ "3", "Condition 3" },
	{ "4", "Condition 4" },
};

static struct {
	bool pause;
	uint32_t conditions;
	int focus;
} choice = { .conditions = SPECTROMETER_COND_SCAN };

static void draw_choice(int y, int x, int key, const char *mark,
			const char *label)
{
	int width = draw_text(y, x, COLS - x,
			      key == choice.focus ? STYLE_CHOSEN : STYLE_PLAIN,
			      "%s %c  %s", mark, toupper(key), label);

	screen_hotspot(y, x, width, key);
}

static int draw_action(int y, int x, const char *label, int key)
{
	return 1 + draw_button(y, x, label, key,
			       key == choice.focus ? BUTTON_FOCUSED : 0);
}

static void draw(struct manager *m)
{
	const struct spectrometer_run_info *run = &m->snapshot.status.run;
	struct area area = draw_dialog(12, 44, "Conditional stop or pause");
	int y = area.y + 1, x = area.x;

	draw_choice(y, x + 2, 's', choice.pause ? "( )" : "(*)", "Stop");
	draw_choice(y, x + 18, 'p', choice.pause ? "(*)" : "( )", "Pause");
	draw_text(y + 2, x, area.width, STYLE_FAINT,
		  "after the next state that has all of:");
	for (int i = 0; i < NR_CONDITIONS; i++)
		draw_choice(y + 3 + i, x + 2, '1' + i,
			    choice.conditions >> i & 1 ? "[x]" : "[ ]",
			    conditions[i].label);
	if (run->conditional)
		draw_text(y + 8, x, area.width, STYLE_WARNING,
			  "Pending: %s on %s",
			  spectrometer_request_word(run->conditional),
			  CONDITION_NAMES(run->conditions));
	else
		draw_text(y + 8, x, area.width, STYLE_FAINT, "%s",
			  run->id ? "Nothing is pending." :
				    "No run is in progress.");
	x += draw_action(y + 10, x, "Request", 'r');
	x += draw_action(y + 10, x, "Cancel Request", 'c');
	draw_action(y + 10, x, "Close", 'o');
}

static void request(struct manager *m)
{
	const char *argv[4 + NR_CONDITIONS] = { "spectrometer", "cond",
						choice.pause ? "pause" :
							       "stop" };
	int count = 3;

	if (!choice.conditions) {
		manager_say(m, "Choose at least one condition.");
		return;
	}
	for (int i = 0; i < NR_CONDITIONS; i++)
		if (choice.conditions >> i & 1)
			argv[count++] = conditions[i].word;
	job_start(m, JOB_CONTROL, "Request", argv);
	m->dialog = NULL;
}

static void move_focus(int step)
{
	int count = strlen(controls);
	int at = strchr(controls, choice.focus) - controls;

	choice.focus = (unsigned char)controls[(at + step + count) % count];
}

static void press(struct manager *m, int key)
{
	if (key == '\n' || key == ' ')
		key = choice.focus;
	if (isascii(key))
		key = tolower(key);

	if (key == '\t' || key == KEY_DOWN || key == KEY_RIGHT) {
		move_focus(1);
	} else if (key == KEY_BTAB || key == KEY_UP || key == KEY_LEFT) {
		move_focus(-1);
	} else if (key == 's' || key == 'p') {
		choice.pause = key == 'p';
	} else if (key >= '1' && key < '1' + NR_CONDITIONS) {
		choice.conditions ^= 1U << (key - '1');
	} else if (key == 'r') {
		request(m);
	} else if (key == 'c') {
		job_start(m, JOB_CONTROL, "Cancel Request",
			  (const char *[]){ "spectrometer", "cond", "cancel",
					    NULL });
		m->dialog = NULL;
	} else if (key == 'o' || key == KEY_ESCAPE) {
		m->dialog = NULL;
	}
}

void cond_dialog_open(struct manager *m)
{
	static const struct dialog dialog = { draw, press,
					      .needs_ownership = true };
	const struct spectrometer_run_info *run = &m->snapshot.status.run;

	if (run->conditional) {
		choice.pause = run->conditional == SPECTROMETER_REQUEST_PAUSE;
		choice.conditions = run->conditions;
	}
	choice.focus = 'r';
	m->dialog = &dialog;
}
