// SPDX-License-Identifier: GPL-2.0 OR MIT
/* The whole picture, drawn afresh from the Manager's state. */
#include <string.h>

#include "base/clock.h"
#include "base/units.h"
#include "manager/manager.h"

#define LEAST_LINES 16
#define LEAST_COLUMNS 50
#define LABEL_WIDTH 8
#define STATUS_ROWS 4
#define PROGRESS_MS 500
#define NS_PER_MINUTE (60 * NS_PER_SECOND)

/* Draws a label, and returns the room for its value, down to the panel's end. */
static struct area labelled(struct area panel, int row, const char *label)
{
	draw_text(panel.y + 1 + row, panel.x + 2, LABEL_WIDTH, STYLE_FAINT,
		  "%s", label);
	return (struct area){ panel.y + 1 + row, panel.x + 2 + LABEL_WIDTH,
			      panel.height - 1 - row,
			      panel.width - 2 - LABEL_WIDTH };
}

static void draw_row(struct area panel, int row, const char *label,
		     enum style style, const char *value)
{
	struct area room = labelled(panel, row, label);

	draw_text(room.y, room.x, room.width, *value ? style : STYLE_FAINT,
		  "%s", *value ? value : "-");
}

/* A panel has room for few, and each name is a question to the name service. */
#define MOST_LISTED 8

static void list_processes(struct message *text,
			   const struct process_list *list, bool by_user)
{
	text->text[0] = '\0';
	if (list->count > 2)
		message_add(text, "%d: ", list->count);
	for (int i = 0; i < list->count && i < MOST_LISTED; i++) {
		const struct spectrometer_process *process = &list->items[i];

		message_add(text, "%s%s", i ? ", " : "",
			    by_user ? USER_NAME(process->uid) :
				      process->command);
		if (!by_user && process->pid)
			message_add(text, " %d", process->pid);
	}
	if (list->count > MOST_LISTED)
		message_add(text, "...");
}

static bool has_limit(const struct spectrometer_owner *owner)
{
	return (owner->flags & SPECTROMETER_OWNED) && owner->expires_ns;
}

/* In whole minutes until the last, so that the Manager can sleep. */
static uint64_t time_left_step(const struct spectrometer_owner *owner)
{
	return ns_until(owner->expires_ns) > NS_PER_MINUTE ? NS_PER_MINUTE :
							     NS_PER_SECOND;
}

static void draw_project(struct manager *m, struct area panel, int row)
{
	const struct spectrometer_owner *owner = &m->snapshot.status.owner;
	uint64_t left = ns_until(owner->expires_ns);
	struct message text;

	message_set(&text, 0, "%s", m->project);
	if (has_limit(owner))
		message_add(
			&text, ", %s left",
			left ? SPAN_TEXT(left - left % time_left_step(owner)) :
			       "no time");
	draw_row(panel, row, "Project",
		 has_limit(owner) && left < 5 * NS_PER_MINUTE ? STYLE_WARNING :
								STYLE_PLAIN,
		 text.text);
}

static void draw_ownership(struct manager *m, struct area panel)
{
	const struct spectrometer_status *status = &m->snapshot.status;
	const struct spectrometer_owner *owner = &status->owner;
	bool owned = owner->flags & SPECTROMETER_OWNED;
	struct message text = { "nobody" };

	draw_heading(panel, "Instrument");
	if (owned)
		message_set(&text, 0, "%s%s since %s", USER_NAME(owner->uid),
			    owner->uid == m->caller.uid ? " (you)" : "",
			    TIME_OF_DAY(owner->since_real_ns));
	draw_row(panel, 0, "Owner",
		 manager_is_active(m) ? STYLE_GOOD : STYLE_WARNING, text.text);
	list_processes(&text, &m->snapshot.holders, false);
	draw_row(panel, 1, "Holders", STYLE_PLAIN, text.text);
	draw_row(panel, 2, "Note", STYLE_PLAIN, owned ? status->note : "");
	list_processes(&text, &m->snapshot.queue, true);
	draw_row(panel, 3, "Queue", STYLE_WARNING, text.text);
	if (m->project[0])
		draw_project(m, panel, 4);
}

static void draw_progress(const struct spectrometer_status *status,
			  struct area panel)
{
	const struct spectrometer_run_info *run = &status->run;
	uint64_t played = run_played_ns(status);
	bool has_scans = run->scans || run->expected_scans;
	struct area room = labelled(panel, 1, has_scans ? "Scans" : "Done");
	double done = run_fraction(status);
	struct message text;
	int used;

	if (has_scans)
		message_set(&text, 0, "%llu", run->scans);
	else if (done >= 0)
		message_set(&text, 0, "%d %%", (int)(100 * done));
	else
		message_set(&text, 0, "no end is known");
	if (run->expected_scans)
		message_add(&text, " of %llu", run->expected_scans);
	used = draw_text(room.y, room.x, room.width, STYLE_PLAIN, "%s ",
			 text.text);
	if (done >= 0)
		draw_bar(room.y, room.x + used, room.width - used - 1, done);

	message_set(&text, 0, "%s", SPAN_TEXT(played));
	if (run->expected_ns > played)
		message_add(&text, ", %s left",
			    SPAN_TEXT(run->expected_ns - played));
	draw_row(panel, 2, "Played", STYLE_PLAIN, text.text);
}

static void draw_present_run(const struct snapshot *snapshot, struct area panel)
{
	const struct spectrometer_status *status = &snapshot->status;
	const struct spectrometer_run_info *run = &status->run;
	struct message text;

	message_set(&text, 0, "%s: %s",
		    spectrometer_programmer_word(status->programmer),
		    run->name);
	if (snapshot->run_queue.count)
		message_add(&text, " (+%d)", snapshot->run_queue.count);
	draw_row(panel, 0, "State",
		 status->programmer == SPECTROMETER_RUNNING ? STYLE_GOOD :
							      STYLE_WARNING,
		 text.text);
	draw_progress(status, panel);

	text.text[0] = '\0';
	if (run_cooling_ns(status))
		message_add(&text, "cooling for %s more",
			    SPAN_TEXT(run_cooling_ns(status)));
	else if (run->request)
		message_add(&text, "%s after this state",
			    spectrometer_request_word(run->request));
	else if (run->conditional)
		message_add(&text, "%s on %s",
			    spectrometer_request_word(run->conditional),
			    CONDITION_NAMES(run->conditions));
	draw_row(panel, 3, "Pending", STYLE_WARNING, text.text);
}

static void draw_programmer(const struct snapshot *snapshot, struct area panel)
{
	const struct spectrometer_status *status = &snapshot->status;
	const struct spectrometer_run_info *last = &status->last_run;
	struct message result;

	draw_heading(panel, "Run");
	if (status->programmer == SPECTROMETER_FAULTED) {
		draw_paragraph(labelled(panel, 0, "State"), STYLE_BAD,
			       "faulted: the outputs are not confirmed idle");
	} else if (status->inhibit.flags) {
		result.text[0] = '\0';
		add_inhibit(&result, &status->inhibit);
		draw_paragraph(labelled(panel, 0, "State"), STYLE_BAD,
			       result.text);
	} else if (status->run.id) {
		draw_present_run(snapshot, panel);
	} else {
		draw_row(panel, 0, "State", STYLE_PLAIN, "idle");
		draw_row(panel, 1, "Last", STYLE_PLAIN, last->name);
		explain_result(&result, last);
		if (last->id)
			draw_paragraph(
				labelled(panel, 2, "Result"),
				last->result == SPECTROMETER_RESULT_ERROR ?
					STYLE_BAD :
					STYLE_PLAIN,
				result.text);
	}
}

static void draw_title(const struct manager *m)
{
	const struct spectrometer_status *status = &m->snapshot.status;
	struct message text;
	int used, x;

	draw_text(0, 0, COLS, STYLE_TITLE, "%*s", COLS, "");
	used = draw_text(0, 1, COLS - 1, STYLE_TITLE,
			 "Spectrometer Manager   %s%s", m->user,
			 manager_is_active(m) ? "" : " (inactive)");
	message_set(&text, 0, "%s%s", status->backend_name,
		    status->backend_error ? " (unavailable)" : "");
	x = COLS - 1 - (int)strlen(text.text);
	if (x < used + 4)
		x = used + 4;
	draw_text(0, x, COLS - x, STYLE_TITLE, "%s", text.text);
}

static void draw_bottom_row(struct manager *m)
{
	struct message text = { "Inactive: " };

	if (m->notice.text[0]) {
		draw_text(LINES - 1, 1, COLS - 2, STYLE_WARNING, "%s",
			  m->notice.text);
	} else if (!manager_is_active(m)) {
		buttons_explain_inactive(m, &text);
		draw_text(LINES - 1, 1, COLS - 2, STYLE_PLAIN, "%s", text.text);
	} else {
		draw_text(
			LINES - 1, 1, COLS - 2, STYLE_FAINT,
			"Type an underlined letter, or click.  L: %s log  PgUp, PgDn: scroll it",
			m->log_enlarged ? "smaller" : "larger");
	}
}

/* The program and the log share @rest. */
static void draw_lower_panels(struct manager *m, struct area rest)
{
	struct area program = rest, log = rest;
	struct message title;

	program.height = m->log_enlarged ? 0 : rest.height * 3 / 5;
	if (program.height)
		preview_draw(&m->preview, program);
	log.y += program.height;
	log.height -= program.height;
	m->log_area = (struct area){ log.y + 1, 2, log.height - 1, COLS - 3 };
	log_draw(&m->log, m->log_area);
	message_set(&title, 0, "Log%s: %s",
		    m->log.scroll ? ", scrolled back" : "", m->log.place.text);
	draw_heading(log, title.text);
}

static void draw_everything(struct manager *m)
{
	struct area left = { .height = 1 + STATUS_ROWS + !!m->project[0],
			     .width = COLS / 2 };
	struct area right = { .x = left.width + 1,
			      .height = left.height,
			      .width = COLS - left.width - 1 };
	int below;

	draw_title(m);
	left.y = right.y = buttons_draw(m, 1);
	below = left.y + left.height;
	draw_ownership(m, left);
	draw_programmer(&m->snapshot, right);
	draw_lower_panels(m,
			  (struct area){ below, 0, LINES - 1 - below, COLS });
	draw_bottom_row(m);
	if (m->dialog)
		m->dialog->draw(m);
}

void panels_draw(struct manager *m)
{
	screen_begin();
	if (LINES < LEAST_LINES || COLS < LEAST_COLUMNS)
		draw_paragraph(
			(struct area){ 0, 0, LINES, COLS }, STYLE_PLAIN,
			"The window is too small. The keys still work; Q quits.");
	else
		draw_everything(m);
	refresh();
}

int panels_timeout_ms(const struct manager *m)
{
	const struct spectrometer_status *status = &m->snapshot.status;
	uint64_t left = ns_until(status->owner.expires_ns);

	if (status->programmer == SPECTROMETER_RUNNING ||
	    run_cooling_ns(status))
		return PROGRESS_MS;
	if (has_limit(&status->owner) && left)
		return left % time_left_step(&status->owner) / NS_PER_MS + 1;
	return -1;
}
