// SPDX-License-Identifier: GPL-2.0 OR MIT
#include "daemon/player/run.h"

#include <errno.h>
#include <stdio.h>
#include <sys/param.h>

int run_begin(struct run *run)
{
	struct spectrometer_protection protection = { 0 };
	struct spectrometer_backend_info backend;

	/* An older module has no other rules than the on-time limits. */
	if (spectrometer_get_backend(run->dev, &backend) ||
	    (spectrometer_get_protection(run->dev, &protection) &&
	     errno != ENOTTY))
		return fail_because(&run->board->cause,
				    SPECTROMETER_DEVICE ": %m");
	spm_rules_set_limits(&run->judge.rules, &backend.config);
	spm_rules_set_list(&run->judge.rules, &protection);
	spm_judge_begin(&run->judge, 0);
	return 0;
}

/* If the module has moved on, the next order shows that. */
void run_report(struct run *run, struct spectrometer_report report,
		const char *message)
{
	report.run = run->id;
	report.played_ns = run->done.ns;
	report.scans = run->done.scans;
	report.experiments = run->done.experiments;
	report.gates = run->gates;
	report.late_ns = run->late_ns;
	snprintf(report.message, sizeof(report.message), "%s", message);
	spectrometer_player_report(run->dev, &report);
}

void run_end(struct run *run, struct spectrometer_report report,
	     const char *message)
{
	run_report(run, report, message);
	stream_free(&run->stream);
	*run = (struct run){ .dev = run->dev,
			     .board = run->board,
			     .segments = run->segments };
}

int run_finish(struct run *run)
{
	if (board_make_idle(run->board))
		return -1;
	run_end(run, REPORT(IDLE), "");
	return 0;
}

int run_fail(struct run *run, enum spectrometer_cause cause)
{
	struct spectrometer_report report = run->begun ? REPORT(FAILED) :
							 REPORT(REFUSED);
	struct cause why = run->board->cause;

	if (run->touched && board_make_idle(run->board))
		return -1;
	report.cause = cause;
	run_end(run, report, why.text);
	return 0;
}

void run_enter_cut(struct run *run, const struct place *place,
		   uint64_t earliest_ns, uint64_t due_ns)
{
	run->cut = (struct cut){ .place = *place,
				 .earliest_ns = earliest_ns,
				 .due_ns = due_ns };
	run->is_playing = false;
	run->done = place->start;
	run->gates = place->end.gates;
	run_report(run, REPORT(RUNNING), "");
	run->wake_ns = 0;
}

void run_decline(struct run *run, const char *what, const char *why)
{
	struct cause cause;

	fail_because(&cause, "the %s was refused: %s", what, why);
	run_report(run, REPORT(DECLINED), cause.text);
}

void run_wake_by(struct run *run, uint64_t time_ns)
{
	run->wake_ns = MIN(run->wake_ns, time_ns);
}
