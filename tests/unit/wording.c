// SPDX-License-Identifier: GPL-2.0 OR MIT
/* Events and results in words, for cases that are hard to bring about. */
#include <setjmp.h>
#include <stdarg.h>
#include <stdint.h>
#include <string.h>

#include <cmocka.h>

#include "frontend/event.h"
#include "frontend/explain.h"

static struct event_description told;

static const char *field(const char *name)
{
	for (unsigned int i = 0; i < told.nr_fields; i++)
		if (!strcmp(told.fields[i].name, name))
			return told.fields[i].text;
	return "(missing)";
}

static void every_event_has_safe_words_whatever_its_fields(void **state)
{
	struct event_reader reader = { 0 };
	struct spectrometer_event event;

	(void)state;
	memset(&event, '\033', sizeof(event));
	event.detail = 0;
	event.value = sizeof(event.text);
	for (int type = 1; type <= SPECTROMETER_EVENT_COOLING + 1; type++) {
		event.type = type;
		event.missed = type != SPECTROMETER_EVENT_REASON;
		/* It is told together with its reason, which comes next. */
		if (type == SPECTROMETER_EVENT_INHIBIT) {
			assert_false(event_describe(&reader, &event, &told));
			continue;
		}
		assert_true(event_describe(&reader, &event, &told));
		assert_int_equal(!strcmp(told.type, "unknown"),
				 type > SPECTROMETER_EVENT_COOLING);
		assert_true(told.sentence.text[0]);
		assert_null(strchr(told.sentence.text, '\033'));
		assert_in_range(told.nr_fields, 1, EVENT_MAX_FIELDS);
		for (unsigned int i = 0; i < told.nr_fields; i++)
			assert_null(strchr(told.fields[i].text, '\033'));
	}
}

static bool give_piece(struct event_reader *reader, char letter,
		       uint32_t offset, uint64_t whole)
{
	struct spectrometer_event event = { .type = SPECTROMETER_EVENT_TAG,
					    .detail = offset,
					    .value = whole };

	memset(event.text, letter, sizeof(event.text));
	return event_describe(reader, &event, &told);
}

static void a_text_in_pieces_is_told_once_it_is_whole(void **state)
{
	struct event_reader reader = { 0 };

	(void)state;
	assert_false(give_piece(&reader, 'a', 0, 66));
	assert_true(give_piece(&reader, 'b', 64, 66));
	assert_string_equal(field("tag") + 62, "aabb");
}

static void a_text_that_lacks_a_piece_is_not_told(void **state)
{
	struct event_reader reader = { 0 };

	(void)state;
	assert_false(give_piece(&reader, 'a', 0, 130));
	assert_false(give_piece(&reader, 'c', 128, 130));
	assert_false(give_piece(&reader, 'd', 0, SPECTROMETER_MAX_TAG + 1));
	assert_true(give_piece(&reader, 'e', 0, 1));
	assert_string_equal(field("tag"), "e");
}

static void an_inhibition_after_a_loss_is_told_with_that_loss(void **state)
{
	const struct spectrometer_event inhibit = {
		.type = SPECTROMETER_EVENT_INHIBIT,
		.code = SPECTROMETER_INHIBIT_COMMAND |
			SPECTROMETER_INHIBIT_INTERLOCK,
		.missed = 3,
	};
	const struct spectrometer_event reason = {
		.type = SPECTROMETER_EVENT_REASON,
		.text = "fill",
		.value = 4,
	};
	struct event_reader reader = { 0 };

	(void)state;
	assert_false(event_describe(&reader, &inhibit, &told));
	assert_true(event_describe(&reader, &reason, &told));
	assert_string_equal(field("reason"), "fill");
	assert_string_equal(field("interlock"), "tripped");
	assert_string_equal(field("missed"), "3");
	assert_true(give_piece(&reader, 'a', 0, 1));
	assert_string_equal(field("missed"), "(missing)");
}

static void each_cause_has_a_sentence_of_its_own(void **state)
{
	struct spectrometer_run_info run = {
		.result = SPECTROMETER_RESULT_ERROR,
		.ended_by = SPECTROMETER_NO_UID,
	};
	struct message said[SPECTROMETER_CAUSE_UNCONFIRMED + 1];

	(void)state;
	for (int i = 0; i <= SPECTROMETER_CAUSE_UNCONFIRMED; i++) {
		run.cause = i;
		assert_int_equal(explain_result(&said[i], &run), STATUS_FAILED);
		assert_null(strstr(said[i].text, "unknown"));
		for (int j = 0; j < i; j++)
			assert_string_not_equal(said[i].text, said[j].text);
	}
}

static void a_result_from_a_later_module_is_a_failure(void **state)
{
	const struct spectrometer_run_info run = { .result = 99, .cause = 99 };
	struct message said;

	(void)state;
	assert_int_equal(explain_result(&said, &run), STATUS_FAILED);
	assert_non_null(strstr(said.text, "unknown"));
}

static void a_message_that_overflows_is_cut_short(void **state)
{
	struct message said = { "" };

	(void)state;
	for (int i = 0; i < 1000; i++)
		message_add_line(&said, "\033%d", i);
	assert_in_range(strlen(said.text), sizeof(said.text) - 16,
			sizeof(said.text) - 1);
	assert_null(strchr(said.text, '\033'));
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(
			every_event_has_safe_words_whatever_its_fields),
		cmocka_unit_test(a_text_in_pieces_is_told_once_it_is_whole),
		cmocka_unit_test(a_text_that_lacks_a_piece_is_not_told),
		cmocka_unit_test(
			an_inhibition_after_a_loss_is_told_with_that_loss),
		cmocka_unit_test(each_cause_has_a_sentence_of_its_own),
		cmocka_unit_test(a_result_from_a_later_module_is_a_failure),
		cmocka_unit_test(a_message_that_overflows_is_cut_short),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
