// SPDX-License-Identifier: GPL-2.0
/* How a run ends: idle outputs first, faults, and results that lie unread. */
#include "lab.h"

#define COLLECT_NS SECONDS(SPECTROMETER_COLLECT_SECONDS)

static void a_dead_process_loses_its_run_before_its_hold(struct kunit *test)
{
	struct lab *lab = test->priv;
	struct lab_claim *run = lab_begin(lab, NMR1, 0);

	lab_acquire(lab, NMR2, SPECTROMETER_FOREVER);
	lab_exit(lab, run);
	KUNIT_EXPECT_EQ(test, run_info(run)->result,
			SPECTROMETER_RESULT_ABORTED);
	KUNIT_EXPECT_EQ(test, run_info(run)->cause, SPECTROMETER_CAUSE_DIED);
	KUNIT_EXPECT_EQ(test, lab_owner(lab), NMR2);
	KUNIT_EXPECT_LT(test,
			lab_event(lab, SPECTROMETER_EVENT_RUN_ENDED)->number,
			lab_event(lab, SPECTROMETER_EVENT_RELEASED)->number);
}

static void ownership_passes_on_only_once_outputs_are_idle(struct kunit *test)
{
	struct lab *lab = test->priv;
	struct lab_claim *run = lab_begin_on_board(lab, NMR1);

	lab_acquire(lab, NMR2, SPECTROMETER_FOREVER);
	lab_exit(lab, run);
	KUNIT_EXPECT_EQ(test, lab_owner(lab), NMR1);
	KUNIT_EXPECT_NE(test, lab->page.legacy->owned, 0);
	KUNIT_EXPECT_EQ(test, lab->page.legacy->connected, 0);
	KUNIT_EXPECT_EQ(test, lab->page.status->programmer,
			SPECTROMETER_ENDING);
	KUNIT_EXPECT_EQ(test, run_info(run)->result, SPECTROMETER_RESULT_NONE);

	lab_confirm(lab);
	KUNIT_EXPECT_EQ(test, run_info(run)->result,
			SPECTROMETER_RESULT_ABORTED);
	KUNIT_EXPECT_EQ(test, lab_owner(lab), NMR2);
}

static void a_user_who_asks_meanwhile_waits_the_ending_out(struct kunit *test)
{
	struct lab *lab = test->priv;
	struct lab_claim *first, *second;

	lab_exit(lab, lab_begin_on_board(lab, NMR1));
	first = lab_acquire(lab, NMR2, 0);
	second = lab_acquire(lab, NMR3, 0);
	KUNIT_EXPECT_EQ(test, verdict(first), SPM_UNDECIDED);
	lab_confirm(lab);
	KUNIT_EXPECT_EQ(test, verdict(first), 0);
	KUNIT_EXPECT_EQ(test, verdict(second), -EBUSY);
}

static void a_new_run_waits_out_the_ending_of_the_last(struct kunit *test)
{
	struct lab *lab = test->priv;
	struct lab_claim *first, *second;

	lab_begin_on_board(lab, NMR1);
	lab_end_run(lab, SPECTROMETER_RESULT_HALTED, NMR1);
	first = lab_begin(lab, NMR1, 0);
	second = lab_begin(lab, NMR1, 0);
	KUNIT_EXPECT_EQ(test, verdict(first), SPM_UNDECIDED);
	lab_confirm(lab);
	KUNIT_EXPECT_EQ(test, verdict(first), 0);
	KUNIT_EXPECT_EQ(test, verdict(second), -EINPROGRESS);
}

static void the_first_to_end_a_run_names_its_result(struct kunit *test)
{
	struct lab *lab = test->priv;
	struct lab_claim *run = lab_begin_on_board(lab, NMR1);

	lab_end_run(lab, SPECTROMETER_RESULT_HALTED, NMR1);
	lab_end_run(lab, SPECTROMETER_RESULT_ABORTED, KEEPER);
	lab_confirm(lab);
	KUNIT_EXPECT_EQ(test, run_info(run)->result,
			SPECTROMETER_RESULT_HALTED);
	KUNIT_EXPECT_EQ(test, lab->page.status->last_run.ended_by, NMR1);
	KUNIT_EXPECT_EQ(test, lab->page.status->run.id, 0);
}

static void no_confirmation_within_five_seconds_is_a_fault(struct kunit *test)
{
	struct lab *lab = test->priv;
	struct lab_claim *run = lab_begin_on_board(lab, NMR1);

	lab_end_run(lab, SPECTROMETER_RESULT_HALTED, NMR1);
	KUNIT_EXPECT_EQ(test, spm_ownership_deadline(&lab->own),
			lab->now + SECONDS(5));
	lab_pass(lab, SECONDS(5) - 1);
	KUNIT_EXPECT_EQ(test, lab->prog.state, SPECTROMETER_ENDING);
	lab_pass(lab, 1);
	KUNIT_EXPECT_EQ(test, lab->page.status->programmer,
			SPECTROMETER_FAULTED);
	KUNIT_EXPECT_EQ(test, run_info(run)->result, SPECTROMETER_RESULT_ERROR);
	KUNIT_EXPECT_EQ(test, run_info(run)->cause,
			SPECTROMETER_CAUSE_UNCONFIRMED);
	KUNIT_EXPECT_EQ(test, spm_ownership_deadline(&lab->own), SPM_NEVER);
}

static void no_run_begins_until_a_fault_is_over(struct kunit *test)
{
	struct lab *lab = test->priv;
	struct lab_claim *queued;

	lab_begin_on_board(lab, NMR1);
	queued = lab_begin(lab, NMR1, SPECTROMETER_FOREVER);
	lab_end_run(lab, SPECTROMETER_RESULT_HALTED, NMR1);
	lab_pass(lab, CONFIRM_NS);
	KUNIT_EXPECT_EQ(test, verdict(queued), -EIO);
	KUNIT_EXPECT_EQ(test, verdict(lab_begin(lab, NMR1, 0)), -EIO);
	lab_confirm(lab);
	KUNIT_EXPECT_EQ(test, verdict(lab_begin(lab, NMR1, 0)), 0);
}

static void a_fault_keeps_only_patient_waiters_waiting(struct kunit *test)
{
	struct lab *lab = test->priv;
	struct lab_claim *impatient, *patient;

	lab_exit(lab, lab_begin_on_board(lab, NMR1));
	impatient = lab_acquire(lab, NMR2, 0);
	patient = lab_acquire(lab, NMR3, SPECTROMETER_FOREVER);
	lab_pass(lab, CONFIRM_NS);
	KUNIT_EXPECT_EQ(test, verdict(impatient), -EIO);
	KUNIT_EXPECT_EQ(test, verdict(lab_acquire(lab, NMR2, 0)), -EIO);
	KUNIT_EXPECT_EQ(test, verdict(patient), SPM_UNDECIDED);
	lab_confirm(lab);
	KUNIT_EXPECT_EQ(test, lab_owner(lab), NMR3);
}

static void a_back_end_that_goes_away_ends_and_refuses_runs(struct kunit *test)
{
	struct lab *lab = test->priv;
	struct lab_claim *run = lab_begin(lab, NMR1, 0);

	spm_programmer_withdraw(&lab->prog, -ENOTCONN, lab_act(lab, 0));
	lab_settle(lab);
	KUNIT_EXPECT_EQ(test, run_info(run)->result, SPECTROMETER_RESULT_ERROR);
	KUNIT_EXPECT_EQ(test, run_info(run)->cause, SPECTROMETER_CAUSE_BACKEND);
	KUNIT_EXPECT_EQ(test, lab->page.status->backend_error, ENOTCONN);
	KUNIT_EXPECT_EQ(test, verdict(lab_begin(lab, NMR1, 0)), -ENODEV);
	KUNIT_EXPECT_EQ(test, verdict(lab_acquire(lab, NMR1, 0)), 0);
}

static void no_run_begins_while_the_host_is_suspending(struct kunit *test)
{
	struct lab *lab = test->priv;

	lab->prog.suspending = true;
	KUNIT_EXPECT_EQ(test, verdict(lab_begin(lab, NMR1, 0)), -ENODEV);
	lab->prog.suspending = false;
	KUNIT_EXPECT_EQ(test, verdict(lab_begin(lab, NMR1, 0)), 0);
}

static void an_unread_abort_brings_sigterm_and_then_sigkill(struct kunit *test)
{
	struct lab *lab = test->priv;
	struct lab_claim *run;
	struct pid *pid;

	lab_acquire(lab, NMR1, 0);
	run = lab_begin(lab, NMR1, 0);
	lab_end_run(lab, SPECTROMETER_RESULT_ABORTED, KEEPER);
	KUNIT_EXPECT_EQ(test, spm_ownership_deadline(&lab->own),
			lab->now + COLLECT_NS);
	lab_pass(lab, COLLECT_NS - 1);
	KUNIT_EXPECT_EQ(test, lab_take_signal(lab, &pid), 0);
	lab_pass(lab, 1);
	KUNIT_EXPECT_EQ(test, lab_take_signal(lab, &pid), SIGTERM);
	KUNIT_EXPECT_PTR_EQ(test, pid, run->candidate.watch.pid);

	lab_pass(lab, COLLECT_NS - 1);
	KUNIT_EXPECT_EQ(test, lab_take_signal(lab, &pid), 0);
	lab_pass(lab, 1);
	KUNIT_EXPECT_EQ(test, lab_take_signal(lab, &pid), SIGKILL);
	KUNIT_EXPECT_EQ(test, spm_ownership_deadline(&lab->own), SPM_NEVER);
}

static void
an_abort_that_ends_in_a_fault_still_brings_sigterm(struct kunit *test)
{
	struct lab *lab = test->priv;
	struct pid *pid;

	lab_begin_on_board(lab, NMR1);
	lab_end_run(lab, SPECTROMETER_RESULT_ABORTED, KEEPER);
	lab_pass(lab, CONFIRM_NS);
	KUNIT_EXPECT_EQ(test, lab_take_signal(lab, &pid), 0);
	lab_pass(lab, COLLECT_NS);
	KUNIT_EXPECT_EQ(test, lab_take_signal(lab, &pid), SIGTERM);
}

static void a_halted_run_brings_no_signal(struct kunit *test)
{
	struct lab *lab = test->priv;

	lab_begin(lab, NMR1, 0);
	lab_end_run(lab, SPECTROMETER_RESULT_HALTED, KEEPER);
	KUNIT_EXPECT_EQ(test, spm_ownership_deadline(&lab->own), SPM_NEVER);
}

static void
a_process_that_runs_again_or_exits_gets_no_signal(struct kunit *test)
{
	struct lab *lab = test->priv;
	struct lab_claim *run = lab_begin(lab, NMR1, 0);
	struct lab_claim *again = lab_prepare_for(lab, NMR1, run->waiter.task);

	lab_acquire(lab, NMR1, 0);
	lab_end_run(lab, SPECTROMETER_RESULT_ABORTED, NMR1);
	lab_add_run(lab, again, 0);
	KUNIT_EXPECT_EQ(test, lab_submit(lab, again), 0);
	KUNIT_EXPECT_EQ(test, spm_ownership_deadline(&lab->own), SPM_NEVER);

	lab_end_run(lab, SPECTROMETER_RESULT_ABORTED, NMR1);
	lab_exit(lab, run);
	KUNIT_EXPECT_EQ(test, spm_ownership_deadline(&lab->own), SPM_NEVER);
}

static struct kunit_case cases[] = {
	KUNIT_CASE(a_dead_process_loses_its_run_before_its_hold),
	KUNIT_CASE(ownership_passes_on_only_once_outputs_are_idle),
	KUNIT_CASE(a_user_who_asks_meanwhile_waits_the_ending_out),
	KUNIT_CASE(a_new_run_waits_out_the_ending_of_the_last),
	KUNIT_CASE(the_first_to_end_a_run_names_its_result),
	KUNIT_CASE(no_confirmation_within_five_seconds_is_a_fault),
	KUNIT_CASE(no_run_begins_until_a_fault_is_over),
	KUNIT_CASE(a_fault_keeps_only_patient_waiters_waiting),
	KUNIT_CASE(a_back_end_that_goes_away_ends_and_refuses_runs),
	KUNIT_CASE(no_run_begins_while_the_host_is_suspending),
	KUNIT_CASE(an_unread_abort_brings_sigterm_and_then_sigkill),
	KUNIT_CASE(an_abort_that_ends_in_a_fault_still_brings_sigterm),
	KUNIT_CASE(a_halted_run_brings_no_signal),
	KUNIT_CASE(a_process_that_runs_again_or_exits_gets_no_signal),
	{}
};

static struct kunit_suite ending_suite = {
	.name = "spectrometer-ending",
	.init = lab_init,
	.test_cases = cases,
};

kunit_test_suite(ending_suite);
