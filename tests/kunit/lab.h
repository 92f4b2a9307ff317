/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The module's core on its own: no device, no lock, no player, and a clock that
 * only the test moves. Whatever these functions make lasts until the test ends.
 */
#ifndef SPM_KUNIT_LAB_H
#define SPM_KUNIT_LAB_H

#include <kunit/test.h>
#include <linux/time64.h>

#include "kmod/ownership/ownership.h"

#define SECONDS(count) ((u64)(count)*NSEC_PER_SEC)
#define CONFIRM_NS SECONDS(SPECTROMETER_CONFIRM_SECONDS)

/* KEEPER is a super user, and VISITOR is not listed. */
enum {
	KEEPER = 1000,
	NMR1,
	NMR2,
	NMR3,
	VISITOR
};

/* NMR1's default and NMR1's alone; NMR2's default and open to all */
enum {
	SOLIDS = 100,
	TEACHING = 200
};

struct lab {
	struct kunit *test;
	u64 now;
	struct spm_status_page page;
	struct spm_events events;
	struct spm_programmer prog;
	struct spm_ownership own;
};

/* One call of ACQUIRE or RUN_BEGIN. Its result is the waiter's verdict. */
struct lab_claim {
	struct spectrometer_claim terms;
	struct spm_waiter waiter;
	struct spm_holder candidate;
};

static inline int verdict(const struct lab_claim *claim)
{
	return claim->waiter.verdict;
}

static inline struct spectrometer_run_info *
run_info(const struct lab_claim *claim)
{
	return &claim->waiter.run->info;
}

/* The owner as the status page has it, or SPECTROMETER_NO_UID. */
static inline uid_t lab_owner(const struct lab *lab)
{
	const struct spectrometer_owner *owner = &lab->page.status->owner;

	if (!(owner->flags & SPECTROMETER_OWNED))
		return SPECTROMETER_NO_UID;
	return owner->uid;
}

static inline struct spm_act lab_act(const struct lab *lab, uid_t uid)
{
	return (struct spm_act){ .now = lab->now, .uid = uid };
}

/* As the module is just after loading */
struct lab *lab_create(struct kunit *test);
/* For a suite's init: the test's priv is a lab with the usual policy. */
int lab_init(struct kunit *test);

/* Does what dropping the instrument's lock does. */
void lab_settle(struct lab *lab);
void lab_pass(struct lab *lab, u64 ns);
/* Is a player that is never late, for @ns. */
void lab_play(struct lab *lab, u64 ns);

/* The users and projects above, to be amended and then loaded. */
struct spm_policy *lab_policy(struct lab *lab, u32 nr_thresholds);
void lab_load(struct lab *lab, struct spm_policy *policy);
void lab_delist(struct lab *lab, uid_t uid);

/* It has every line. Only the simulator needs no confirmation of idleness. */
void lab_use_backend(struct lab *lab,
		     const struct spectrometer_backend_config *config);

/* A claim by that process, or by a new one, to be amended and submitted. */
struct lab_claim *lab_prepare_for(struct lab *lab, uid_t uid,
				  struct task_struct *process);
struct lab_claim *lab_prepare(struct lab *lab, uid_t uid);
void lab_add_run(struct lab *lab, struct lab_claim *claim, u32 flags);
int lab_submit(struct lab *lab, struct lab_claim *claim);

/* Each submits a claim by a new process. */
struct lab_claim *lab_acquire(struct lab *lab, uid_t uid, u64 wait_ns);
struct lab_claim *lab_begin(struct lab *lab, uid_t uid, u64 wait_ns);
/* The run is with an external player, which is yet to report anything. */
struct lab_claim *lab_begin_on_board(struct lab *lab, uid_t uid);

/* The process for which the claim was made exits. */
void lab_exit(struct lab *lab, struct lab_claim *claim);
void lab_end_run(struct lab *lab, enum spectrometer_result result, uid_t by);
/* The player says that the outputs are idle. */
void lab_confirm(struct lab *lab);
/* Returns the next signal that is due and sets @pid, or returns 0. */
int lab_take_signal(struct lab *lab, struct pid **pid);

unsigned int lab_count_events(struct lab *lab,
			      enum spectrometer_event_type type);
/* The newest of that type. The test ends if there is none. */
const struct spectrometer_event *lab_event(struct lab *lab,
					   enum spectrometer_event_type type);

#endif
