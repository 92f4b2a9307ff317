// SPDX-License-Identifier: GPL-2.0 OR MIT
/* The same calls among many holders, waiters or users, and among a tenth. */
#include <stdio.h>
#include <unistd.h>

#include "bench.h"

#define PROCESSES 1000
#define USERS 10000
#define ROUNDS 15
#define SAMPLES_A_ROUND 5

enum work {
	ACQUIRE,
	QUERY,
	GATED,
	SUCCESSION,
	WORKS
};

static const char *const work_names[WORKS] = {
	"acquire, release",
	"who owns it",
	"gated call",
	"holder killed",
};

/**
 * struct crowd - one kind of crowd
 * @name: of its members
 * @size: the larger one's
 * @gather: makes one
 * @time_succession: NULL where one holder's death does not end the ownership
 */
struct crowd {
	const char *name;
	unsigned int size;
	void (*gather)(unsigned int size);
	measure_fn *time_succession;
};

/* Oldest first. They are ended from the back, so that none comes to own. */
static pid_t children[PROCESSES + 1];
static unsigned int first_child, nr_children;

static void gather_holders(unsigned int size)
{
	while (nr_children < size)
		children[nr_children++] = spawn(0, own_instrument);
	await_crowd(size, 0);
}

/* Each is another user, behind one holder of ours. */
static void gather_waiters(unsigned int size)
{
	list_users(PROCESSES);
	gather_holders(1);
	for (unsigned int i = 0; i < size; i++) {
		children[nr_children++] = spawn(FIRST_UID + i, own_instrument);
		await_crowd(1, i + 1);
	}
}

static double time_succession_in_queue(void)
{
	return time_takeover(children[first_child++]);
}

static void disperse(void)
{
	while (nr_children > first_child)
		end_child(children[--nr_children]);
	first_child = 0;
	nr_children = 0;
}

static void sample_among(const struct crowd *crowd, unsigned int size,
			 struct samples samples[WORKS])
{
	measure_fn *const works[WORKS] = {
		[ACQUIRE] = time_acquire_and_release,
		[QUERY] = time_owner_query,
		[GATED] = time_gated_call,
		[SUCCESSION] = crowd->time_succession,
	};

	crowd->gather(size);
	for (enum work work = 0; work < WORKS && works[work]; work++)
		for (unsigned int i = 0; i < SAMPLES_A_ROUND; i++)
			add_sample(&samples[work], works[work]());
	disperse();
}

static void compare_sizes(const struct crowd *crowd)
{
	static struct samples all[WORKS], tenth[WORKS];
	char label[80];

	for (unsigned int round = 0; round < ROUNDS; round++) {
		sample_among(crowd, crowd->size, all);
		sample_among(crowd, crowd->size / 10, tenth);
	}
	for (enum work work = 0; work < WORKS && all[work].count; work++) {
		snprintf(label, sizeof(label), "%s, %u %s : %u",
			 work_names[work], crowd->size, crowd->name,
			 crowd->size / 10);
		print_row(label, &all[work], &tenth[work], 1.2);
		all[work].count = 0;
		tenth[work].count = 0;
	}
}

void bench_crowds(void)
{
	static const struct crowd crowds[] = {
		{ "holders", PROCESSES, gather_holders, NULL },
		{ "waiters", PROCESSES, gather_waiters,
		  time_succession_in_queue },
		{ "users", USERS, list_users, time_succession },
	};

	for (size_t i = 0; i < sizeof(crowds) / sizeof(*crowds); i++)
		compare_sizes(&crowds[i]);
}
