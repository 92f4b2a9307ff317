// SPDX-License-Identifier: GPL-2.0 OR MIT
/* Session handles, tags and notes. */
#include "support/harness.h"

#define TAGGED(text) .flags = SPECTROMETER_CLAIM_TAG, TAG(text)
#define HANDLE(value) .flags = SPECTROMETER_CLAIM_SESSION, .session = (value)

static uint64_t next_handle(struct actor *user)
{
	uint64_t handle;

	REQUIRE(!CALL(user, ACQUIRE));
	handle = status().owner.session;
	REQUIRE(!CALL(user, RELEASE));
	return handle;
}

static bool tag_is(const char *text)
{
	struct spectrometer_tag tag = GET(SELF, GET_TAG);

	return tag.serial == status().owner.serial &&
	       tag.size == strlen(text) && !memcmp(tag.bytes, text, tag.size);
}

/* Puts a note or tag together from its events, and returns its size. */
static size_t gather(enum spectrometer_event_type type, char *whole)
{
	struct spectrometer_event piece = find_event(type);
	size_t size = piece.value;

	for (size_t at = 0; at < size; at += sizeof(piece.text)) {
		if (at)
			piece = next_event();
		REQUIRE(piece.type == type && piece.detail == at);
		memcpy(whole + at, piece.text, sizeof(piece.text));
	}
	return size;
}

TEST_F(device, handles_come_from_the_range_and_wrap_round)
{
	const uint64_t first = UINT64_MAX - 2;
	struct actor *user = spawn(NMR1);

	ASSERT_EQ(0,
		  CALL(SELF, SET_POLICY, USUAL_USERS, .session_first = first,
		       .session_last = UINT64_MAX, .session_next = first + 1));
	ASSERT_EQ(first + 1, next_handle(user));
	ASSERT_EQ(first + 2, next_handle(user));
	ASSERT_EQ(first, next_handle(user));
}

TEST_F(device, a_reload_never_turns_handles_back)
{
	struct actor *user = spawn(NMR1);

	for (uint64_t expected = 50; expected < 53; expected++) {
		ASSERT_EQ(0, CALL(SELF, SET_POLICY, USUAL_USERS,
				  .session_first = 10, .session_last = 99,
				  .session_next = 50));
		ASSERT_EQ(expected, next_handle(user));
	}
}

TEST_F(device, only_a_super_user_chooses_a_handle)
{
	struct actor *keeper = spawn(KEEPER);

	ASSERT_EQ(-EPERM, CALL(spawn(NMR1), ACQUIRE, HANDLE(77)));
	ASSERT_EQ(0, CALL(keeper, ACQUIRE, HANDLE(77)));
	ASSERT_EQ(77, status().owner.session);
	ASSERT_EQ(0, CALL(keeper, ACQUIRE, HANDLE(77)));
	ASSERT_EQ(-EEXIST, CALL(keeper, ACQUIRE, HANDLE(78)));
}

TEST_F(device, the_owner_tags_a_session_as_it_begins_or_the_site_does)
{
	struct actor *user = spawn(NMR1);

	ASSERT_EQ(0, CALL(SELF, SET_POLICY, USUAL_USERS, TAG("site default")));
	ASSERT_EQ(0, CALL(user, ACQUIRE, TAGGED("mine")));
	ASSERT_TRUE(tag_is("mine"));
	ASSERT_EQ(0, CALL(user, ACQUIRE, TAGGED("mine")));
	ASSERT_EQ(-EEXIST, CALL(user, ACQUIRE, TAGGED("mind")));
	ASSERT_EQ(-EPERM, CALL(user, SET_SESSION, TAGGED("other")));
	ASSERT_EQ(0, CALL(user, RELEASE));

	ASSERT_EQ(0, CALL(user, ACQUIRE));
	ASSERT_EQ(0, CALL(SELF, SET_POLICY, USUAL_USERS));
	ASSERT_TRUE(tag_is("site default"));
	ASSERT_EQ(0, CALL(user, RELEASE));
	ASSERT_EQ(0, CALL(user, ACQUIRE, TAGGED("")));
	ASSERT_TRUE(tag_is(""));
	ASSERT_EQ(0, GET(SELF, GET_TAG).bytes[1]);
}

TEST_F(device, a_super_user_changes_handle_and_tag_later)
{
	struct actor *keeper = spawn(KEEPER);
	struct spectrometer_event event;
	uint64_t old;

	ASSERT_EQ(-ESRCH, CALL(keeper, SET_SESSION, HANDLE(5)));
	ASSERT_EQ(0, CALL(spawn(NMR1), ACQUIRE, TAGGED("mine")));
	old = status().owner.session;
	ASSERT_EQ(0, CALL(keeper, SET_SESSION, HANDLE(5)));
	ASSERT_TRUE(tag_is("mine"));
	event = find_event(SPECTROMETER_EVENT_SESSION);
	ASSERT_EQ(old, event.value);
	ASSERT_EQ(5, event.session);
	ASSERT_EQ(0, CALL(keeper, SET_SESSION, TAGGED("theirs")));
	ASSERT_TRUE(tag_is("theirs"));
	ASSERT_EQ(5, status().owner.session);
	ASSERT_STREQ("theirs", find_event(SPECTROMETER_EVENT_TAG).text);
}

TEST_F(device, the_longest_tag_arrives_whole_and_a_longer_one_is_refused)
{
	char *tag = scratch(SPECTROMETER_MAX_TAG + 1),
	     told[SPECTROMETER_MAX_TAG];
	struct actor *user = spawn(NMR1);

	for (int i = 0; i < SPECTROMETER_MAX_TAG; i++)
		tag[i] = i % 251;
	ASSERT_EQ(-EINVAL, CALL(user, ACQUIRE, .flags = SPECTROMETER_CLAIM_TAG,
				.tag = address_of(tag),
				.tag_size = SPECTROMETER_MAX_TAG + 1));
	ASSERT_EQ(0, CALL(user, ACQUIRE, .flags = SPECTROMETER_CLAIM_TAG,
			  .tag = address_of(tag),
			  .tag_size = SPECTROMETER_MAX_TAG));
	ASSERT_EQ(0,
		  memcmp(tag, GET(SELF, GET_TAG).bytes, SPECTROMETER_MAX_TAG));
	ASSERT_EQ(SPECTROMETER_MAX_TAG, gather(SPECTROMETER_EVENT_TAG, told));
	ASSERT_EQ(0, memcmp(tag, told, SPECTROMETER_MAX_TAG));
}

TEST_F(device, a_note_is_passed_on_unexamined_and_ends_with_its_ownership)
{
	struct spectrometer_claim claim = {};
	char told[SPECTROMETER_NOTE_SIZE] = "";
	struct actor *user = spawn_holder(NMR1);

	memset(claim.note, '\033', sizeof(claim.note) - 1);
	ASSERT_EQ(0, call(user, SPECTROMETER_IOC_ACQUIRE, &claim));
	ASSERT_EQ(0, memcmp(claim.note, status().note, sizeof(claim.note)));
	ASSERT_EQ(strlen(claim.note), gather(SPECTROMETER_EVENT_NOTE, told));
	ASSERT_STREQ(claim.note, told);
	leave(user);
	spawn_holder(NMR2);
	ASSERT_EQ(0, status().note[0]);
}

TEST_HARNESS_MAIN
