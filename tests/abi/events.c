// SPDX-License-Identifier: GPL-2.0 OR MIT
/* The stream of events, and the audit log. */
#include <linux/audit.h>
#include <linux/netlink.h>
#include <sched.h>
#include <sys/socket.h>

#include "support/harness.h"

TEST_F(device, an_ownership_is_told_in_numbered_records)
{
	uint64_t number = status().last_event, earliest = now(),
		 real = real_now();
	struct actor *holder = spawn_holder(NMR1);
	struct spectrometer_owner ownership = status().owner;
	struct spectrometer_event events[5];
	const int types[] = { SPECTROMETER_EVENT_OWNED,
			      SPECTROMETER_EVENT_HOLDER_ADDED,
			      SPECTROMETER_EVENT_HOLDER_REMOVED,
			      SPECTROMETER_EVENT_RELEASED };

	ASSERT_EQ(0, CALL(holder, RELEASE));
	ASSERT_EQ(4 * sizeof(*events),
		  read(descriptor, events, sizeof(events)));
	for (int i = 0; i < 4; i++) {
		ASSERT_EQ(types[i], events[i].type);
		ASSERT_EQ(++number, events[i].number);
		ASSERT_EQ(events[0].change + i, events[i].change);
		ASSERT_EQ(0, events[i].missed);
		ASSERT_EQ(NMR1, events[i].uid);
		ASSERT_EQ(ownership.serial, events[i].serial);
		ASSERT_EQ(ownership.session, events[i].session);
		ASSERT_LE(earliest, events[i].time_ns);
		ASSERT_LE(real, events[i].time_real_ns);
	}
	ASSERT_EQ(holder->pid, events[1].pid);
	ASSERT_STREQ("events", events[1].text);
	ASSERT_EQ(1, events[1].value);
	ASSERT_EQ(0, events[2].value);
	ASSERT_EQ(SPECTROMETER_ENDING_RELEASED, events[3].code);
	ASSERT_EQ(events[3].time_ns - ownership.since_ns, events[3].value);
	ASSERT_EQ(number, status().last_event);
}

TEST_F(device, a_run_is_told_with_who_ended_it)
{
	struct actor *runner = spawn_runner(NMR1), *keeper = spawn(KEEPER);
	struct spectrometer_event event =
		find_event(SPECTROMETER_EVENT_RUN_BEGAN);

	ASSERT_STREQ("test", event.text);
	ASSERT_EQ(status().run.id, event.run);
	AWAIT(find_event(SPECTROMETER_EVENT_PROGRAMMER).code ==
	      SPECTROMETER_RUNNING);
	ASSERT_EQ(-ETIMEDOUT, CALL(runner, STOP));
	event = find_event(SPECTROMETER_EVENT_REQUEST);
	ASSERT_EQ(SPECTROMETER_REQUEST_STOP, event.code);
	ASSERT_EQ(NMR1, event.actor);

	ASSERT_EQ(0, CALL(keeper, ABORT));
	event = find_event(SPECTROMETER_EVENT_OVERRIDE);
	ASSERT_EQ(KEEPER, event.actor);
	ASSERT_EQ(_IOC_NR(SPECTROMETER_IOC_ABORT), event.detail);
	event = find_event(SPECTROMETER_EVENT_RUN_ENDED);
	ASSERT_EQ(SPECTROMETER_RESULT_ABORTED, event.code);
	ASSERT_EQ(NMR1, event.uid);
	ASSERT_EQ(KEEPER, event.actor);
	ASSERT_EQ(collect(runner).played_ns, event.value);
}

TEST_F(device, queueing_refusals_and_reloads_are_told)
{
	struct actor *waiter;
	struct spectrometer_event event;

	spawn_holder(NMR1);
	waiter = spawn_waiter(NMR2);
	ASSERT_EQ(waiter->pid, find_event(SPECTROMETER_EVENT_QUEUED).pid);
	ASSERT_EQ(-EINTR, interrupt(waiter));
	ASSERT_EQ(EINTR, find_event(SPECTROMETER_EVENT_DEQUEUED).code);

	ASSERT_EQ(-EBUSY, CALL(waiter, ACQUIRE));
	event = find_event(SPECTROMETER_EVENT_REFUSED);
	ASSERT_EQ(NMR2, event.uid);
	ASSERT_EQ(EBUSY, event.code);
	ASSERT_EQ(_IOC_NR(SPECTROMETER_IOC_ACQUIRE), event.detail);

	ASSERT_EQ(0, CALL(SELF, SET_POLICY, USUAL_USERS, .digest = 99));
	event = find_event(SPECTROMETER_EVENT_POLICY);
	ASSERT_EQ(99, event.value);
	ASSERT_EQ(4, event.count);
	ASSERT_EQ(ROOT, event.actor);
}

static long job_read(long size)
{
	struct spectrometer_event event;

	return outcome(read(descriptor, &event, size));
}

TEST_F(device, a_reader_blocks_until_there_is_a_whole_record)
{
	const long size = sizeof(struct spectrometer_event);
	struct actor *reader = spawn(VISITOR);

	ASSERT_FALSE(perform(reader, job_poll, POLLIN));
	start_job(reader, job_read, size);
	AWAIT(!kill(reader->pid, SIGUSR1) && has_answered(reader));
	ASSERT_EQ(-EINTR, finish(reader));
	ASSERT_FALSE(holds(reader));

	ASSERT_EQ(0, fcntl(descriptor, F_SETFL, O_NONBLOCK));
	ASSERT_EQ(-EAGAIN, job_read(size));
	start_job(reader, job_read, size);
	spawn_holder(NMR1);
	ASSERT_EQ(size, finish(reader));
	ASSERT_EQ(-EINVAL, job_read(size - 1));
}

TEST_F(device, a_bad_buffer_loses_no_event)
{
	spawn_holder(NMR1);
	ASSERT_EQ(-EFAULT, outcome(read(descriptor, (void *)legacy_page,
					sizeof(struct spectrometer_event))));
	ASSERT_EQ(SPECTROMETER_EVENT_OWNED, next_event().type);
}

TEST_F(device, a_reader_can_go_back_but_not_ahead)
{
	uint64_t before = status().last_event;

	spawn_holder(NMR1);
	ASSERT_EQ(0, job_reopen(0));
	ASSERT_EQ(0, next_event().type);
	ASSERT_EQ(-EINVAL, CALL(SELF, SEEK_EVENTS, status().last_event + 1));
	ASSERT_EQ(0, CALL(SELF, SEEK_EVENTS, before));
	ASSERT_EQ(before + 1, next_event().number);
}

TEST_F(device, a_slow_reader_is_told_how_many_it_missed)
{
	uint64_t first = status().last_event + 1, received = 1;
	struct spectrometer_event event;

	for (int i = 0; i < SPECTROMETER_KEPT_EVENTS + 10; i++)
		ASSERT_EQ(0, CALL(SELF, SET_POLICY));
	event = next_event();
	ASSERT_EQ(10, event.missed);
	ASSERT_EQ(first + 10, event.number);
	while ((event = next_event()).type) {
		ASSERT_EQ(0, event.missed);
		received++;
	}
	ASSERT_EQ(SPECTROMETER_KEPT_EVENTS, received);
}

TEST_F(device, more_events_can_be_kept_and_none_is_lost_in_the_move)
{
	const int owned = SPECTROMETER_KEPT_EVENTS / 4, rounds = 3 * owned;
	struct actor *user = spawn(NMR1);
	struct spectrometer_event event;
	int received = 0;

	for (int i = 0; i < rounds; i++) {
		if (i == owned)
			ASSERT_EQ(0, CALL(SELF, KEEP_EVENTS, 4 * rounds));
		ASSERT_EQ(0, CALL(user, ACQUIRE) | CALL(user, RELEASE));
	}
	while ((event = next_event()).type)
		received += !event.missed && !event.spare;
	ASSERT_EQ(4 * rounds, received);
	ASSERT_EQ(-EINVAL,
		  CALL(SELF, KEEP_EVENTS, SPECTROMETER_MAX_KEPT_EVENTS + 1));
	/* Nothing else lowers the number again. */
	dismiss_actors();
	reload_module();
}

static long job_be_refused(long times)
{
	while (times--)
		REQUIRE(CALL(SELF, ACQUIRE) < 0);
	return 0;
}

TEST_F(device, a_flood_of_refusals_pushes_out_nothing_else)
{
	const int flood = 2 * SPECTROMETER_KEPT_EVENTS;
	uint64_t missed = 0, kept = 0, change;
	struct spectrometer_event event;

	spawn_holder(NMR1);
	ASSERT_EQ(0, perform(spawn(NMR2), job_be_refused, 1));
	ASSERT_EQ(0, perform(spawn(VISITOR), job_be_refused, flood));
	ASSERT_EQ(0, CALL(SELF, SET_POLICY, USUAL_USERS));

	ASSERT_EQ(SPECTROMETER_EVENT_OWNED, next_event().type);
	change = next_event().change;
	ASSERT_EQ(NMR2, next_event().uid);
	while ((event = next_event()).type == SPECTROMETER_EVENT_REFUSED) {
		missed += event.missed;
		kept++;
	}
	ASSERT_GE(SPECTROMETER_KEPT_REFUSALS_PER_USER, kept);
	ASSERT_EQ(flood, kept + missed + event.missed);
	ASSERT_EQ(change + 1, event.change);
}

TEST_F(device, refusals_of_many_users_are_bounded_too)
{
	struct actor *crowd = spawn(ROOT);
	unsigned int kept = 0;

	for (int i = 0; i < 2 * SPECTROMETER_KEPT_REFUSALS; i++) {
		ASSERT_EQ(0, perform(crowd, job_set_real_uid, 5000 + i));
		ASSERT_EQ(-EACCES, CALL(crowd, ACQUIRE));
	}
	while (next_event().type)
		kept++;
	ASSERT_EQ(SPECTROMETER_KEPT_REFUSALS, kept);
}

static long job_pid_in_event(long type)
{
	struct spectrometer_event event = find_event(type);

	return event.type ? event.pid : -1;
}

TEST_F(device, a_reader_in_a_pid_namespace_is_given_no_pids)
{
	struct actor *reader = spawn_cloned(VISITOR, CLONE_NEWPID, 0);

	spawn_holder(NMR1);
	ASSERT_EQ(0, perform(reader, job_pid_in_event,
			     SPECTROMETER_EVENT_HOLDER_ADDED));
}

static int follow_audit_log(void)
{
	struct sockaddr_nl group = { .nl_family = AF_NETLINK,
				     .nl_groups = AUDIT_NLGRP_READLOG };
	int log = socket(AF_NETLINK, SOCK_RAW | SOCK_NONBLOCK, NETLINK_AUDIT);

	REQUIRE(!bind(log, (struct sockaddr *)&group, sizeof(group)));
	return log;
}

/* Whether the next record is the module's, and about @uid. */
static bool audited(int log, uid_t uid)
{
	char record[1024] = "", field[32];
	const char *text = record + NLMSG_HDRLEN;

	snprintf(field, sizeof(field), " uid=%u ", uid);
	return recv(log, record, sizeof(record) - 1, 0) > 0 &&
	       strstr(text, "spectrometer") && strstr(text, field);
}

TEST_F(device, refusals_and_overrides_are_audited_and_a_flood_hides_no_override)
{
	const int flood = 200;
	int log, refusals = 1;
	char text[1024];

	/* Earlier tests have used up the rate limit. */
	reload_module();
	reset_instrument();
	log = follow_audit_log();
	spawn_runner(NMR1);
	ASSERT_EQ(0, perform(spawn(VISITOR), job_be_refused, flood));
	ASSERT_EQ(0, CALL(spawn(KEEPER), ABORT));
	ASSERT_TRUE(EVENTUALLY(audited(log, VISITOR)));
	ASSERT_TRUE(EVENTUALLY(
		(refusals += recv(log, text, sizeof(text), MSG_PEEK) > 0,
		 audited(log, KEEPER))));
	ASSERT_GT(flood, refusals);
}

TEST_HARNESS_MAIN
