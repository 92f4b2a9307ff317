// SPDX-License-Identifier: GPL-2.0
/* What the record of events keeps, and what it says of what it has lost. */
#include <linux/sched/signal.h>

#include "lab.h"

static int init_without_events(struct kunit *test)
{
	test->priv = lab_create(test);
	return 0;
}

static void add_changes(struct lab *lab, unsigned int count)
{
	while (count--)
		spm_event_add(&lab->events, SPECTROMETER_EVENT_POLICY,
			      lab_act(lab, 0));
}

static void add_refusals(struct lab *lab, uid_t uid, unsigned int count)
{
	while (count--)
		spm_event_add_refusal(&lab->events, lab_act(lab, uid),
				      task_tgid(current),
				      _IOC_NR(SPECTROMETER_IOC_ABORT), -EACCES);
}

static void read_after(struct lab *lab, u64 number,
		       struct spectrometer_event *event)
{
	KUNIT_ASSERT_TRUE(lab->test,
			  spm_events_find(&lab->events, number, event));
}

static void changes_and_refusals_are_read_in_one_order(struct kunit *test)
{
	struct lab *lab = test->priv;
	struct spectrometer_event event;

	KUNIT_EXPECT_FALSE(test, spm_events_find(&lab->events, 0, &event));
	add_changes(lab, 1);
	add_refusals(lab, VISITOR, 1);
	add_changes(lab, 1);

	read_after(lab, 1, &event);
	KUNIT_EXPECT_EQ(test, event.number, 2);
	KUNIT_EXPECT_EQ(test, event.change, 1);
	KUNIT_EXPECT_EQ(test, event.uid, VISITOR);
	KUNIT_EXPECT_EQ(test, event.code, EACCES);
	read_after(lab, 2, &event);
	KUNIT_EXPECT_EQ(test, event.number, 3);
	KUNIT_EXPECT_EQ(test, event.change, 2);
	KUNIT_EXPECT_FALSE(test, spm_events_find(&lab->events, 3, &event));
}

static void a_slow_reader_is_told_how_many_it_missed(struct kunit *test)
{
	struct lab *lab = test->priv;
	struct spectrometer_event event;

	add_changes(lab, SPECTROMETER_KEPT_EVENTS);
	read_after(lab, 0, &event);
	KUNIT_EXPECT_EQ(test, event.missed, 0);

	add_changes(lab, 10);
	read_after(lab, 3, &event);
	KUNIT_EXPECT_EQ(test, event.number, 11);
	KUNIT_EXPECT_EQ(test, event.missed, 7);
	read_after(lab, SPECTROMETER_KEPT_EVENTS + 9, &event);
	KUNIT_EXPECT_EQ(test, event.number, SPECTROMETER_KEPT_EVENTS + 10);
	KUNIT_EXPECT_EQ(test, event.missed, 0);
}

static void one_users_refusals_push_out_only_their_own(struct kunit *test)
{
	struct lab *lab = test->priv;
	struct spectrometer_event event;

	add_changes(lab, 1);
	add_refusals(lab, NMR1, 1);
	add_refusals(lab, VISITOR, SPECTROMETER_KEPT_EVENTS);

	read_after(lab, 0, &event);
	KUNIT_EXPECT_EQ(test, event.number, 1);
	read_after(lab, 1, &event);
	KUNIT_EXPECT_EQ(test, event.uid, NMR1);
	read_after(lab, 2, &event);
	KUNIT_EXPECT_EQ(test, event.missed,
			SPECTROMETER_KEPT_EVENTS -
				SPECTROMETER_KEPT_REFUSALS_PER_USER);
}

static void many_users_refusals_push_out_the_oldest(struct kunit *test)
{
	struct lab *lab = test->priv;
	struct spectrometer_event event;
	uid_t uid;

	add_changes(lab, 1);
	for (uid = 0; uid < SPECTROMETER_KEPT_REFUSALS + 2; uid++)
		add_refusals(lab, uid, 1);
	read_after(lab, 0, &event);
	KUNIT_EXPECT_EQ(test, event.number, 1);
	read_after(lab, 1, &event);
	KUNIT_EXPECT_EQ(test, event.uid, 2);
	KUNIT_EXPECT_EQ(test, lab_count_events(lab, SPECTROMETER_EVENT_REFUSED),
			SPECTROMETER_KEPT_REFUSALS);
}

static void long_text_comes_in_as_few_pieces_as_hold_it(struct kunit *test)
{
	struct lab *lab = test->priv;
	struct spectrometer_event event;
	char text[sizeof(event.text) + 2];

	memset(text, 'a', sizeof(text));
	text[sizeof(event.text)] = 'b';
	spm_event_add_pieces(&lab->events, SPECTROMETER_EVENT_TAG,
			     lab_act(lab, NMR1), text, sizeof(text) - 1);
	read_after(lab, 0, &event);
	KUNIT_EXPECT_MEMEQ(test, event.text, text, sizeof(event.text));
	read_after(lab, 1, &event);
	KUNIT_EXPECT_STREQ(test, event.text, "b");
	KUNIT_EXPECT_EQ(test, event.detail, sizeof(event.text));
	KUNIT_EXPECT_EQ(test, event.value, sizeof(text) - 1);

	spm_event_add_pieces(&lab->events, SPECTROMETER_EVENT_TAG,
			     lab_act(lab, NMR1), text, sizeof(event.text));
	KUNIT_EXPECT_EQ(test, lab->events.last, 3);
}

static struct kunit_case cases[] = {
	KUNIT_CASE(changes_and_refusals_are_read_in_one_order),
	KUNIT_CASE(a_slow_reader_is_told_how_many_it_missed),
	KUNIT_CASE(one_users_refusals_push_out_only_their_own),
	KUNIT_CASE(many_users_refusals_push_out_the_oldest),
	KUNIT_CASE(long_text_comes_in_as_few_pieces_as_hold_it),
	{}
};

static struct kunit_suite events_suite = {
	.name = "spectrometer-events",
	.init = init_without_events,
	.test_cases = cases,
};

kunit_test_suite(events_suite);
