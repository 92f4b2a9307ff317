// SPDX-License-Identifier: GPL-2.0
/* Taking, holding and losing the instrument, and what the mappings say. */
#include <linux/ktime.h>

#include "lab.h"

static int release(struct lab *lab, const struct lab_claim *claim)
{
	int ret = spm_ownership_release(&lab->own, claim->candidate.watch.pid,
					lab_act(lab, claim->waiter.uid));

	lab_settle(lab);
	return ret;
}

static bool is_in_table(const struct lab *lab, const struct lab_claim *claim)
{
	char path[MAX_STRING];
	unsigned int slot;

	snprintf(path, sizeof(path), "/proc/%d", claim->waiter.task->tgid);
	for (slot = 0; slot < PROC_TABLE_SIZE; slot++) {
		if (!strcmp(lab->page.legacy->proc[slot], path))
			return true;
	}
	return false;
}

static void nobody_is_authorized_before_the_first_list(struct kunit *test)
{
	struct lab *lab = lab_create(test);

	KUNIT_EXPECT_EQ(test, verdict(lab_acquire(lab, KEEPER, 0)), -EACCES);
	KUNIT_EXPECT_EQ(test, verdict(lab_acquire(lab, 0, 0)), -EACCES);
	KUNIT_EXPECT_EQ(test, lab->page.legacy->UID, SPECTROMETER_NO_UID);
	KUNIT_EXPECT_EQ(test, lab->page.legacy->owned, 0);
}

static void a_listed_user_takes_an_unowned_instrument(struct kunit *test)
{
	struct lab *lab = test->priv;
	struct lab_claim *claim = lab_acquire(lab, NMR1, 0);
	const struct spectrometer_event *event;

	KUNIT_EXPECT_EQ(test, verdict(claim), 0);
	KUNIT_EXPECT_EQ(test, lab_owner(lab), NMR1);
	KUNIT_EXPECT_EQ(test, lab->page.status->owner.serial, 1);
	KUNIT_EXPECT_EQ(test, lab->page.status->owner.since_ns, lab->now);
	event = lab_event(lab, SPECTROMETER_EVENT_OWNED);
	KUNIT_EXPECT_EQ(test, event->uid, NMR1);
	KUNIT_EXPECT_EQ(test, event->pid, claim->waiter.task->tgid);
	KUNIT_EXPECT_STREQ(test, event->text, "user1001");
}

static void an_unlisted_user_can_neither_take_nor_queue(struct kunit *test)
{
	struct lab *lab = test->priv;

	KUNIT_EXPECT_EQ(test, verdict(lab_acquire(lab, VISITOR, 0)), -EACCES);
	KUNIT_EXPECT_EQ(test, lab_owner(lab), SPECTROMETER_NO_UID);
	lab_acquire(lab, NMR1, 0);
	KUNIT_EXPECT_EQ(
		test, verdict(lab_acquire(lab, VISITOR, SPECTROMETER_FOREVER)),
		-EACCES);
	KUNIT_EXPECT_EQ(test, lab->page.status->waiters, 0);
}

static void an_owned_instrument_refuses_even_a_super_user(struct kunit *test)
{
	struct lab *lab = test->priv;
	u64 last_event;

	lab_acquire(lab, NMR1, 0);
	last_event = lab->events.last;
	KUNIT_EXPECT_EQ(test, verdict(lab_acquire(lab, NMR2, 0)), -EBUSY);
	KUNIT_EXPECT_EQ(test, verdict(lab_acquire(lab, KEEPER, 0)), -EBUSY);
	KUNIT_EXPECT_EQ(test, verdict(lab_begin(lab, KEEPER, 0)), -EBUSY);
	KUNIT_EXPECT_EQ(test, lab_owner(lab), NMR1);
	KUNIT_EXPECT_EQ(test, lab->events.last, last_event);
}

static void ownership_lasts_until_the_last_holder_exits(struct kunit *test)
{
	struct lab *lab = test->priv;
	struct lab_claim *first = lab_acquire(lab, NMR1, 0);
	struct lab_claim *second = lab_acquire(lab, NMR1, 0);
	const struct spectrometer_event *event;

	KUNIT_EXPECT_EQ(test, lab->page.status->owner.holders, 2);
	lab_exit(lab, first);
	KUNIT_EXPECT_EQ(test, lab_owner(lab), NMR1);
	lab_pass(lab, SECONDS(90));
	lab_exit(lab, second);
	KUNIT_EXPECT_EQ(test, lab_owner(lab), SPECTROMETER_NO_UID);

	event = lab_event(lab, SPECTROMETER_EVENT_RELEASED);
	KUNIT_EXPECT_EQ(test, event->code, SPECTROMETER_ENDING_RELEASED);
	KUNIT_EXPECT_EQ(test, event->value, SECONDS(90));
	KUNIT_EXPECT_EQ(test, event->serial, 1);
}

static void to_hold_twice_is_to_hold_once(struct kunit *test)
{
	struct lab *lab = test->priv;
	struct lab_claim *claim = lab_acquire(lab, NMR1, 0);

	KUNIT_EXPECT_EQ(
		test,
		lab_submit(lab, lab_prepare_for(lab, NMR1, claim->waiter.task)),
		0);
	KUNIT_EXPECT_EQ(test, lab->page.status->owner.holders, 1);
	KUNIT_EXPECT_EQ(test, release(lab, claim), 0);
	KUNIT_EXPECT_EQ(test, lab_owner(lab), SPECTROMETER_NO_UID);
	KUNIT_EXPECT_EQ(test, release(lab, claim), -ESRCH);
}

static void repeated_news_of_an_exit_changes_nothing(struct kunit *test)
{
	struct lab *lab = test->priv;
	struct lab_claim *claim = lab_acquire(lab, NMR1, 0);
	u64 last_event;

	lab_exit(lab, claim);
	lab_acquire(lab, NMR2, 0);
	last_event = lab->events.last;
	lab_exit(lab, claim);
	KUNIT_EXPECT_EQ(test, lab_owner(lab), NMR2);
	KUNIT_EXPECT_EQ(test, lab->events.last, last_event);
}

static void a_process_that_has_exited_gains_no_hold(struct kunit *test)
{
	struct lab *lab = test->priv;
	struct lab_claim *claim = lab_prepare(lab, NMR1);

	lab_exit(lab, claim);
	KUNIT_EXPECT_EQ(test, lab_submit(lab, claim), -ECHILD);
	KUNIT_EXPECT_EQ(test, lab->page.status->owner.serial, 0);
}

static void a_run_keeps_the_instrument_after_a_logoff(struct kunit *test)
{
	struct lab *lab = test->priv;
	struct lab_claim *shell = lab_acquire(lab, NMR1, 0);

	lab_begin(lab, NMR1, 0);
	lab_exit(lab, shell);
	KUNIT_EXPECT_EQ(test, lab_owner(lab), NMR1);
	KUNIT_EXPECT_EQ(test, lab->prog.state, SPECTROMETER_LOADING);
}

static void a_process_cannot_let_go_during_its_own_run(struct kunit *test)
{
	struct lab *lab = test->priv;
	struct lab_claim *run = lab_begin(lab, NMR1, 0);

	KUNIT_EXPECT_EQ(test, release(lab, run), -EINPROGRESS);
	lab_end_run(lab, SPECTROMETER_RESULT_COMPLETED, SPECTROMETER_NO_UID);
	KUNIT_EXPECT_EQ(test, lab_owner(lab), NMR1);
	KUNIT_EXPECT_EQ(test, release(lab, run), 0);
	KUNIT_EXPECT_EQ(test, lab_owner(lab), SPECTROMETER_NO_UID);
}

static void even_the_owner_has_one_run_at_a_time(struct kunit *test)
{
	struct lab *lab = test->priv;
	struct lab_claim *run = lab_begin(lab, NMR1, 0);

	KUNIT_EXPECT_EQ(test, verdict(lab_begin(lab, NMR1, 0)), -EINPROGRESS);
	KUNIT_EXPECT_PTR_EQ(test, lab->prog.run, run->waiter.run);
	KUNIT_EXPECT_EQ(test, lab->page.status->owner.holders, 1);
}

static void
a_delisted_owner_keeps_the_run_and_starts_nothing(struct kunit *test)
{
	struct lab *lab = test->priv;

	lab_begin(lab, NMR1, 0);
	lab_delist(lab, NMR1);
	KUNIT_EXPECT_EQ(test, lab_owner(lab), NMR1);
	KUNIT_EXPECT_EQ(test, lab->prog.state, SPECTROMETER_LOADING);
	lab_end_run(lab, SPECTROMETER_RESULT_HALTED, NMR1);
	KUNIT_EXPECT_EQ(test, verdict(lab_begin(lab, NMR1, 0)), -EACCES);
	KUNIT_EXPECT_EQ(test, verdict(lab_acquire(lab, NMR1, 0)), -EACCES);
}

static void revoking_drops_every_hold_and_every_run(struct kunit *test)
{
	struct lab *lab = test->priv;
	struct lab_claim *run = lab_begin(lab, NMR1, 0);
	struct lab_claim *queued = lab_begin(lab, NMR1, SPECTROMETER_FOREVER);
	const struct spectrometer_event *event;

	spm_ownership_revoke(&lab->own, lab_act(lab, KEEPER));
	lab_settle(lab);
	KUNIT_EXPECT_EQ(test, lab_owner(lab), SPECTROMETER_NO_UID);
	KUNIT_EXPECT_EQ(test, run_info(run)->result,
			SPECTROMETER_RESULT_ABORTED);
	KUNIT_EXPECT_EQ(test, run_info(run)->cause, SPECTROMETER_CAUSE_REVOKED);
	KUNIT_EXPECT_EQ(test, verdict(queued), -ECANCELED);
	event = lab_event(lab, SPECTROMETER_EVENT_RELEASED);
	KUNIT_EXPECT_EQ(test, event->code, SPECTROMETER_ENDING_REVOKED);
	KUNIT_EXPECT_EQ(test, event->actor, KEEPER);

	/* It kills nothing, so no signal is ever due. */
	KUNIT_EXPECT_EQ(test, spm_ownership_deadline(&lab->own), SPM_NEVER);
}

static void the_legacy_mapping_follows_the_ownership(struct kunit *test)
{
	struct lab *lab = test->priv;
	const struct shared_ownership_tag *legacy = lab->page.legacy;
	struct lab_claim *claim = lab_acquire(lab, NMR1, 0);
	u64 since_real_ns = lab->page.status->owner.since_real_ns;

	KUNIT_EXPECT_EQ(test, legacy->UID, NMR1);
	KUNIT_EXPECT_EQ(test, legacy->owned,
			div_u64(since_real_ns, NSEC_PER_SEC));
	KUNIT_EXPECT_EQ(test, legacy->connected, legacy->owned);
	KUNIT_EXPECT_TRUE(test, is_in_table(lab, claim));

	lab_exit(lab, claim);
	KUNIT_EXPECT_EQ(test, legacy->UID, NMR1);
	KUNIT_EXPECT_EQ(test, legacy->owned, 0);
	KUNIT_EXPECT_EQ(test, legacy->connected, 0);
	KUNIT_EXPECT_FALSE(test, is_in_table(lab, claim));
}

static void holders_beyond_the_table_move_into_freed_slots(struct kunit *test)
{
	struct lab *lab = test->priv;
	struct lab_claim *first = lab_acquire(lab, NMR1, 0);
	struct lab_claim *leaving, *next, *last;
	unsigned int slot;

	for (slot = 1; slot < PROC_TABLE_SIZE; slot++)
		lab_acquire(lab, NMR1, 0);
	leaving = lab_acquire(lab, NMR1, 0);
	next = lab_acquire(lab, NMR1, 0);
	last = lab_acquire(lab, NMR1, 0);
	KUNIT_EXPECT_EQ(test, lab->page.status->owner.holders,
			PROC_TABLE_SIZE + 3);

	lab_exit(lab, leaving);
	KUNIT_EXPECT_FALSE(test, is_in_table(lab, next));
	lab_exit(lab, first);
	KUNIT_EXPECT_TRUE(test, is_in_table(lab, next));
	KUNIT_EXPECT_FALSE(test, is_in_table(lab, last));
	lab_exit(lab, next);
	KUNIT_EXPECT_TRUE(test, is_in_table(lab, last));
}

static void the_sequence_is_odd_while_the_pages_change(struct kunit *test)
{
	struct lab *lab = test->priv;
	const struct spectrometer_status *status = lab->page.status;
	struct lab_claim *claim = lab_prepare(lab, NMR1);
	u32 before = status->sequence;

	KUNIT_EXPECT_EQ(test, before % 2, 0);
	spm_ownership_claim(&lab->own, &claim->waiter, lab->now);
	KUNIT_EXPECT_EQ(test, status->sequence, before + 1);
	lab_settle(lab);
	KUNIT_EXPECT_EQ(test, status->sequence, before + 2);
	lab_pass(lab, SECONDS(1));
	KUNIT_EXPECT_EQ(test, status->sequence, before + 2);
}

static void a_note_lasts_as_long_as_its_ownership(struct kunit *test)
{
	struct lab *lab = test->priv;
	struct lab_claim *claim = lab_prepare(lab, NMR1);
	const char *note = lab->page.status->note;

	strscpy(claim->terms.note, "back at 3", sizeof(claim->terms.note));
	lab_submit(lab, claim);
	lab_exit(lab, lab_acquire(lab, NMR1, 0));
	KUNIT_EXPECT_STREQ(test, note, "back at 3");
	lab_exit(lab, claim);
	KUNIT_EXPECT_STREQ(test, note, "");
}

static struct kunit_case cases[] = {
	KUNIT_CASE(nobody_is_authorized_before_the_first_list),
	KUNIT_CASE(a_listed_user_takes_an_unowned_instrument),
	KUNIT_CASE(an_unlisted_user_can_neither_take_nor_queue),
	KUNIT_CASE(an_owned_instrument_refuses_even_a_super_user),
	KUNIT_CASE(ownership_lasts_until_the_last_holder_exits),
	KUNIT_CASE(to_hold_twice_is_to_hold_once),
	KUNIT_CASE(repeated_news_of_an_exit_changes_nothing),
	KUNIT_CASE(a_process_that_has_exited_gains_no_hold),
	KUNIT_CASE(a_run_keeps_the_instrument_after_a_logoff),
	KUNIT_CASE(a_process_cannot_let_go_during_its_own_run),
	KUNIT_CASE(even_the_owner_has_one_run_at_a_time),
	KUNIT_CASE(a_delisted_owner_keeps_the_run_and_starts_nothing),
	KUNIT_CASE(revoking_drops_every_hold_and_every_run),
	KUNIT_CASE(the_legacy_mapping_follows_the_ownership),
	KUNIT_CASE(holders_beyond_the_table_move_into_freed_slots),
	KUNIT_CASE(the_sequence_is_odd_while_the_pages_change),
	KUNIT_CASE(a_note_lasts_as_long_as_its_ownership),
	{}
};

static struct kunit_suite ownership_suite = {
	.name = "spectrometer-ownership",
	.init = lab_init,
	.test_cases = cases,
};

kunit_test_suite(ownership_suite);
