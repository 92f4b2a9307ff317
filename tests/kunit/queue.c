// SPDX-License-Identifier: GPL-2.0
/* Waiting for ownership and for the programmer, and handing over. */
#include <linux/sched/signal.h>

#include "lab.h"

static void complete_run(struct lab *lab)
{
	lab_end_run(lab, SPECTROMETER_RESULT_COMPLETED, SPECTROMETER_NO_UID);
}

static int hand_over(struct lab *lab, uid_t heir)
{
	int ret = spm_ownership_hand_over(&lab->own, heir,
					  lab_act(lab, lab_owner(lab)));

	lab_settle(lab);
	return ret;
}

/* As a signal does. The claim keeps its ticket, and can be submitted again. */
static void interrupt(struct lab *lab, struct lab_claim *claim)
{
	spm_queue_decide(&lab->own.queues, &claim->waiter, -EINTR, lab->now);
	lab_settle(lab);
}

static void the_first_to_come_is_served_with_no_gap(struct kunit *test)
{
	struct lab *lab = test->priv;
	struct lab_claim *owner = lab_acquire(lab, NMR1, 0);
	struct lab_claim *first = lab_acquire(lab, NMR2, SPECTROMETER_FOREVER);
	struct lab_claim *second =
		lab_acquire(lab, KEEPER, SPECTROMETER_FOREVER);

	KUNIT_EXPECT_EQ(test, lab->page.status->waiters, 2);
	lab_exit(lab, owner);
	KUNIT_EXPECT_EQ(test, lab_owner(lab), NMR2);
	KUNIT_EXPECT_EQ(test, verdict(first), 0);
	KUNIT_EXPECT_EQ(test, verdict(second), SPM_UNDECIDED);
	lab_exit(lab, first);
	KUNIT_EXPECT_EQ(test, lab_owner(lab), KEEPER);
	KUNIT_EXPECT_EQ(test, lab->page.status->waiters, 0);
}

static void all_waiters_of_the_new_owner_come_in_together(struct kunit *test)
{
	struct lab *lab = test->priv;
	struct lab_claim *owner = lab_acquire(lab, NMR1, 0);
	struct lab_claim *first = lab_acquire(lab, NMR2, SPECTROMETER_FOREVER);
	struct lab_claim *other = lab_acquire(lab, NMR3, SPECTROMETER_FOREVER);
	struct lab_claim *last = lab_acquire(lab, NMR2, SPECTROMETER_FOREVER);

	lab_exit(lab, owner);
	KUNIT_EXPECT_EQ(test, verdict(first), 0);
	KUNIT_EXPECT_EQ(test, verdict(last), 0);
	KUNIT_EXPECT_EQ(test, verdict(other), SPM_UNDECIDED);
	KUNIT_EXPECT_EQ(test, lab->page.status->owner.holders, 2);
}

static void users_whose_uids_hash_alike_are_told_apart(struct kunit *test)
{
	struct lab *lab = test->priv;
	struct spm_queues *queues = &lab->own.queues;
	struct spm_policy *policy = lab_policy(lab, 0);
	struct lab_claim *owner, *second;
	uid_t twin = VISITOR;

	while (spm_queue_of_user(queues, twin) !=
	       spm_queue_of_user(queues, NMR2))
		twin++;
	policy->users[NMR3 - KEEPER].uid = twin;
	lab_load(lab, policy);

	owner = lab_acquire(lab, NMR1, 0);
	second = lab_acquire(lab, twin, SPECTROMETER_FOREVER);
	KUNIT_EXPECT_EQ(test, hand_over(lab, NMR2), -ESRCH);
	lab_acquire(lab, NMR2, SPECTROMETER_FOREVER);
	KUNIT_EXPECT_EQ(test, hand_over(lab, NMR2), 0);
	lab_exit(lab, owner);
	KUNIT_EXPECT_EQ(test, lab_owner(lab), NMR2);
	KUNIT_EXPECT_EQ(test, verdict(second), SPM_UNDECIDED);
}

static void a_waiter_past_its_deadline_never_becomes_owner(struct kunit *test)
{
	struct lab *lab = test->priv;
	struct lab_claim *owner = lab_acquire(lab, NMR1, 0);
	struct lab_claim *late = lab_acquire(lab, NMR2, SECONDS(5));

	lab_acquire(lab, NMR3, SECONDS(5) + 1);
	lab_pass(lab, SECONDS(5));
	lab_exit(lab, owner);
	KUNIT_EXPECT_EQ(test, verdict(late), -ETIMEDOUT);
	KUNIT_EXPECT_EQ(test, lab_owner(lab), NMR3);
}

static void
a_waiter_with_a_signal_pending_never_becomes_owner(struct kunit *test)
{
	struct lab *lab = test->priv;
	struct lab_claim *owner = lab_acquire(lab, NMR1, 0);
	struct lab_claim *signalled = lab_prepare_for(lab, NMR2, current);

	signalled->terms.wait_ns = SPECTROMETER_FOREVER;
	lab_submit(lab, signalled);
	lab_acquire(lab, NMR3, SPECTROMETER_FOREVER);

	allow_signal(SIGINT);
	send_sig(SIGINT, current, 0);
	lab_exit(lab, owner);
	disallow_signal(SIGINT);
	flush_signals(current);

	KUNIT_EXPECT_EQ(test, verdict(signalled), -EINTR);
	KUNIT_EXPECT_EQ(test, lab_owner(lab), NMR3);
}

static void a_waiter_whose_holder_exits_leaves_the_queue(struct kunit *test)
{
	struct lab *lab = test->priv;
	struct lab_claim *owner = lab_acquire(lab, NMR1, 0);
	struct lab_claim *orphan = lab_acquire(lab, NMR2, SPECTROMETER_FOREVER);

	lab_exit(lab, orphan);
	KUNIT_EXPECT_EQ(test, verdict(orphan), -ECHILD);
	KUNIT_EXPECT_EQ(test, lab_event(lab, SPECTROMETER_EVENT_DEQUEUED)->code,
			ECHILD);
	lab_exit(lab, owner);
	KUNIT_EXPECT_EQ(test, lab_owner(lab), SPECTROMETER_NO_UID);
}

static void a_new_list_turns_delisted_waiters_away_at_once(struct kunit *test)
{
	struct lab *lab = test->priv;
	struct lab_claim *queued_run, *waiter;

	lab_begin(lab, NMR1, 0);
	queued_run = lab_begin(lab, NMR1, SPECTROMETER_FOREVER);
	waiter = lab_acquire(lab, NMR2, SPECTROMETER_FOREVER);

	lab_delist(lab, NMR2);
	KUNIT_EXPECT_EQ(test, verdict(waiter), -EACCES);
	KUNIT_EXPECT_EQ(test, verdict(queued_run), SPM_UNDECIDED);
	lab_delist(lab, NMR1);
	KUNIT_EXPECT_EQ(test, verdict(queued_run), -EACCES);
}

static void an_interrupted_waiter_regains_its_place(struct kunit *test)
{
	struct lab *lab = test->priv;
	struct lab_claim *owner = lab_acquire(lab, NMR1, 0);
	struct lab_claim *first = lab_acquire(lab, NMR2, SPECTROMETER_FOREVER);

	lab_acquire(lab, NMR3, SPECTROMETER_FOREVER);
	interrupt(lab, first);
	lab_submit(lab, first);
	lab_exit(lab, owner);
	KUNIT_EXPECT_EQ(test, lab_owner(lab), NMR2);
}

static void a_place_that_has_been_passed_is_not_regained(struct kunit *test)
{
	struct lab *lab = test->priv;
	struct lab_claim *owner = lab_acquire(lab, NMR1, 0);
	struct lab_claim *first = lab_acquire(lab, NMR2, SPECTROMETER_FOREVER);
	struct lab_claim *second = lab_acquire(lab, NMR3, SPECTROMETER_FOREVER);

	lab_acquire(lab, KEEPER, SPECTROMETER_FOREVER);
	interrupt(lab, first);
	lab_exit(lab, owner);
	lab_submit(lab, first);
	lab_exit(lab, second);
	KUNIT_EXPECT_EQ(test, lab_owner(lab), KEEPER);
}

static void one_waiter_more_than_the_limit_is_refused(struct kunit *test)
{
	struct lab *lab = test->priv;
	struct lab_claim *claim = lab_acquire(lab, NMR1, 0);
	struct task_struct *process = lab_prepare(lab, NMR2)->waiter.task;
	unsigned int i;

	for (i = 0; i < SPECTROMETER_MAX_WAITERS; i++) {
		claim = lab_prepare_for(lab, NMR2, process);
		claim->terms.wait_ns = SPECTROMETER_FOREVER;
		KUNIT_ASSERT_EQ(test, lab_submit(lab, claim), SPM_UNDECIDED);
	}
	KUNIT_EXPECT_EQ(test,
			verdict(lab_acquire(lab, NMR2, SPECTROMETER_FOREVER)),
			-ENOBUFS);
	interrupt(lab, claim);
	KUNIT_EXPECT_EQ(test,
			verdict(lab_acquire(lab, NMR2, SPECTROMETER_FOREVER)),
			SPM_UNDECIDED);
	/* One who has no place yet still gets one. */
	KUNIT_EXPECT_EQ(test,
			verdict(lab_acquire(lab, NMR3, SPECTROMETER_FOREVER)),
			SPM_UNDECIDED);
}

static void
queued_runs_hold_the_instrument_and_begin_in_order(struct kunit *test)
{
	struct lab *lab = test->priv;
	struct lab_claim *first = lab_begin(lab, NMR1, 0);
	struct lab_claim *other = lab_acquire(lab, NMR2, SPECTROMETER_FOREVER);
	struct lab_claim *second = lab_begin(lab, NMR1, SPECTROMETER_FOREVER);
	struct lab_claim *third = lab_begin(lab, NMR1, SPECTROMETER_FOREVER);

	lab_exit(lab, first);
	KUNIT_EXPECT_EQ(test, verdict(second), 0);
	KUNIT_EXPECT_EQ(test, verdict(third), SPM_UNDECIDED);
	complete_run(lab);
	KUNIT_EXPECT_EQ(test, run_info(third)->id, 3);
	lab_exit(lab, second);
	KUNIT_EXPECT_EQ(test, verdict(other), SPM_UNDECIDED);
	lab_exit(lab, third);
	KUNIT_EXPECT_EQ(test, lab_owner(lab), NMR2);
}

static void
runs_keep_their_order_from_one_queue_to_the_other(struct kunit *test)
{
	struct lab *lab = test->priv;
	struct lab_claim *owner, *owners_next, *first, *second, *third;

	owner = lab_begin(lab, NMR1, 0);
	first = lab_begin(lab, NMR2, SPECTROMETER_FOREVER);
	second = lab_begin(lab, NMR2, SPECTROMETER_FOREVER);
	/* Its ticket lies between theirs, and is served by the other queue. */
	owners_next = lab_begin(lab, NMR1, SPECTROMETER_FOREVER);
	third = lab_begin(lab, NMR2, SPECTROMETER_FOREVER);

	lab_exit(lab, owner);
	lab_exit(lab, owners_next);
	complete_run(lab);
	complete_run(lab);
	KUNIT_EXPECT_EQ(test, run_info(first)->id, 3);
	KUNIT_EXPECT_EQ(test, run_info(second)->id, 4);
	KUNIT_EXPECT_EQ(test, run_info(third)->id, 5);
}

static void a_run_that_gave_up_waiting_keeps_its_hold(struct kunit *test)
{
	struct lab *lab = test->priv;
	struct lab_claim *first = lab_begin(lab, NMR1, 0);
	struct lab_claim *second = lab_begin(lab, NMR1, SECONDS(1));

	lab_pass(lab, SECONDS(1));
	lab_exit(lab, first);
	KUNIT_EXPECT_EQ(test, verdict(second), -ETIMEDOUT);
	KUNIT_EXPECT_EQ(test, lab->prog.state, SPECTROMETER_IDLE);
	KUNIT_EXPECT_EQ(test, lab_owner(lab), NMR1);
}

static void a_run_cannot_queue_behind_its_own_process(struct kunit *test)
{
	struct lab *lab = test->priv;
	struct lab_claim *run = lab_begin(lab, NMR1, 0);
	struct lab_claim *again = lab_prepare_for(lab, NMR1, run->waiter.task);

	again->terms.wait_ns = SPECTROMETER_FOREVER;
	lab_add_run(lab, again, 0);
	KUNIT_EXPECT_EQ(test, lab_submit(lab, again), -EINPROGRESS);
}

static void a_queued_run_goes_with_its_process_alone(struct kunit *test)
{
	struct lab *lab = test->priv;
	struct lab_claim *second, *third;

	lab_begin(lab, NMR1, 0);
	second = lab_begin(lab, NMR1, SPECTROMETER_FOREVER);
	third = lab_begin(lab, NMR1, SPECTROMETER_FOREVER);
	lab_exit(lab, second);
	KUNIT_EXPECT_EQ(test, verdict(second), -ECANCELED);
	complete_run(lab);
	KUNIT_EXPECT_EQ(test, run_info(third)->id, 2);
}

static void a_handover_goes_straight_to_the_chosen_waiter(struct kunit *test)
{
	struct lab *lab = test->priv;
	struct lab_claim *first, *heir;

	lab_acquire(lab, NMR1, 0);
	first = lab_acquire(lab, NMR2, SPECTROMETER_FOREVER);
	heir = lab_acquire(lab, NMR3, SPECTROMETER_FOREVER);
	KUNIT_EXPECT_EQ(test, hand_over(lab, NMR3), 0);
	KUNIT_EXPECT_EQ(test, lab_owner(lab), NMR3);
	KUNIT_EXPECT_EQ(test, lab_event(lab, SPECTROMETER_EVENT_RELEASED)->code,
			SPECTROMETER_ENDING_HANDOVER);
	lab_exit(lab, heir);
	KUNIT_EXPECT_EQ(test, verdict(first), 0);
}

static void a_handover_needs_a_waiter_and_no_run(struct kunit *test)
{
	struct lab *lab = test->priv;

	lab_begin(lab, NMR1, 0);
	lab_acquire(lab, NMR2, SECONDS(1));
	KUNIT_EXPECT_EQ(test, hand_over(lab, NMR2), -EINPROGRESS);
	complete_run(lab);
	KUNIT_EXPECT_EQ(test, hand_over(lab, NMR3), -ESRCH);
	lab_pass(lab, SECONDS(1));
	KUNIT_EXPECT_EQ(test, hand_over(lab, NMR2), -ESRCH);
	KUNIT_EXPECT_EQ(test, lab_owner(lab), NMR1);
}

static void
a_handover_that_the_heir_cannot_take_changes_nothing(struct kunit *test)
{
	struct lab *lab = test->priv;

	lab_acquire(lab, NMR1, 0);
	lab_acquire(lab, NMR3, SPECTROMETER_FOREVER);
	lab_begin(lab, NMR2, SPECTROMETER_FOREVER);
	spm_programmer_withdraw(&lab->prog, -ENODEV, lab_act(lab, 0));
	KUNIT_EXPECT_LT(test, hand_over(lab, NMR2), 0);
	KUNIT_EXPECT_EQ(test, lab_owner(lab), NMR1);
}

static struct kunit_case cases[] = {
	KUNIT_CASE(the_first_to_come_is_served_with_no_gap),
	KUNIT_CASE(all_waiters_of_the_new_owner_come_in_together),
	KUNIT_CASE(users_whose_uids_hash_alike_are_told_apart),
	KUNIT_CASE(a_waiter_past_its_deadline_never_becomes_owner),
	KUNIT_CASE(a_waiter_with_a_signal_pending_never_becomes_owner),
	KUNIT_CASE(a_waiter_whose_holder_exits_leaves_the_queue),
	KUNIT_CASE(a_new_list_turns_delisted_waiters_away_at_once),
	KUNIT_CASE(an_interrupted_waiter_regains_its_place),
	KUNIT_CASE(a_place_that_has_been_passed_is_not_regained),
	KUNIT_CASE(one_waiter_more_than_the_limit_is_refused),
	KUNIT_CASE(queued_runs_hold_the_instrument_and_begin_in_order),
	KUNIT_CASE(runs_keep_their_order_from_one_queue_to_the_other),
	KUNIT_CASE(a_run_that_gave_up_waiting_keeps_its_hold),
	KUNIT_CASE(a_run_cannot_queue_behind_its_own_process),
	KUNIT_CASE(a_queued_run_goes_with_its_process_alone),
	KUNIT_CASE(a_handover_goes_straight_to_the_chosen_waiter),
	KUNIT_CASE(a_handover_needs_a_waiter_and_no_run),
	KUNIT_CASE(a_handover_that_the_heir_cannot_take_changes_nothing),
	{}
};

static struct kunit_suite queue_suite = {
	.name = "spectrometer-queue",
	.init = lab_init,
	.test_cases = cases,
};

kunit_test_suite(queue_suite);
