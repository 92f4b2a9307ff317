// SPDX-License-Identifier: GPL-2.0
#include <linux/kthread.h>
#include <linux/sched/signal.h>

#include "kmod/programmer/playback.h"
#include "lab.h"

KUNIT_DEFINE_ACTION_WRAPPER(put_run, spm_run_put, struct spm_run *);
KUNIT_DEFINE_ACTION_WRAPPER(free_policy, spm_policy_free, struct spm_policy *);
KUNIT_DEFINE_ACTION_WRAPPER(stop_process, kthread_stop, struct task_struct *);

static void *allocate(struct kunit *test, size_t size)
{
	void *memory = kunit_kzalloc(test, size, GFP_KERNEL);

	KUNIT_ASSERT_NOT_NULL(test, memory);
	return memory;
}

static void defer(struct kunit *test, kunit_action_t *action, void *object)
{
	KUNIT_ASSERT_NOT_ERR_OR_NULL(test, object);
	KUNIT_ASSERT_EQ(test, kunit_add_action_or_reset(test, action, object),
			0);
}

static void put_spent_runs(struct lab *lab)
{
	struct spm_run *run, *next;

	list_for_each_entry_safe(run, next, &lab->prog.spent, spent)
		spm_run_put(run);
	INIT_LIST_HEAD(&lab->prog.spent);
}

static void destroy(void *object)
{
	struct lab *lab = object;

	put_spent_runs(lab);
	spm_run_put(lab->prog.run);
	spm_events_destroy(&lab->events);
	spm_status_destroy(&lab->page);
}

struct lab *lab_create(struct kunit *test)
{
	struct lab *lab = allocate(test, sizeof(*lab));

	lab->test = test;
	lab->now = SECONDS(1000);
	KUNIT_ASSERT_EQ(test, spm_status_init(&lab->page), 0);
	KUNIT_ASSERT_EQ(test, spm_events_init(&lab->events, &lab->page), 0);
	spm_programmer_init(&lab->prog, &lab->events);
	spm_ownership_init(&lab->own, &lab->prog);
	defer(test, destroy, lab);
	lab_settle(lab);
	return lab;
}

int lab_init(struct kunit *test)
{
	struct lab *lab = lab_create(test);

	lab_load(lab, lab_policy(lab, 0));
	test->priv = lab;
	return 0;
}

void lab_settle(struct lab *lab)
{
	spm_ownership_settle(&lab->own, lab->now);
	spm_status_commit(&lab->page);
	put_spent_runs(lab);
}

void lab_pass(struct lab *lab, u64 ns)
{
	lab->now += ns;
	lab_settle(lab);
}

void lab_play(struct lab *lab, u64 ns)
{
	u64 until = lab->now + ns;

	while (spm_playback_due(&lab->prog) <= until) {
		lab->now = max(lab->now, spm_playback_due(&lab->prog));
		spm_playback_advance(&lab->prog, lab->now);
		lab_settle(lab);
	}
	lab_pass(lab, until - lab->now);
}

struct spm_policy *lab_policy(struct lab *lab, u32 nr_thresholds)
{
	static const struct spectrometer_user users[] = {
		{ KEEPER, SPECTROMETER_USER_SUPER, TEACHING },
		{ NMR1, 0, SOLIDS },
		{ NMR2, 0, TEACHING },
		{ NMR3, 0, SPECTROMETER_NO_PROJECT },
	};
	static const struct spectrometer_member members[] = {
		{ SOLIDS, NMR1 },
		{ TEACHING, SPECTROMETER_NO_UID },
	};
	struct spectrometer_policy head = {
		.nr_users = ARRAY_SIZE(users),
		.nr_members = ARRAY_SIZE(members),
		.nr_thresholds = nr_thresholds,
	};
	struct spm_policy *policy = spm_policy_alloc(&head);

	defer(lab->test, free_policy, policy);
	memcpy(policy->users, users, sizeof(users));
	memcpy(policy->members, members, sizeof(members));
	return policy;
}

void lab_load(struct lab *lab, struct spm_policy *policy)
{
	KUNIT_ASSERT_EQ(lab->test, spm_policy_seal(policy), 0);
	spm_ownership_set_policy(&lab->own, policy, lab_act(lab, 0));
	lab_settle(lab);
}

void lab_delist(struct lab *lab, uid_t uid)
{
	struct spm_policy *policy = lab_policy(lab, 0);

	policy->users[uid - KEEPER] = policy->users[--policy->head.nr_users];
	lab_load(lab, policy);
}

void lab_use_backend(struct lab *lab,
		     const struct spectrometer_backend_config *config)
{
	const struct spm_backend_ops *ops = spm_backend_find(config);
	struct spectrometer_abilities abilities;

	KUNIT_ASSERT_NOT_NULL(lab->test, ops);
	abilities = ops->abilities;
	abilities.lines = U64_MAX;
	spm_programmer_configure(&lab->prog, ops, config);
	spm_programmer_declare(&lab->prog, &abilities, lab_act(lab, 0));
	lab_settle(lab);
}

/* A holder needs a process with a PID of its own, and nothing else of it. */
static int linger(void *unused)
{
	for (;;) {
		set_current_state(TASK_IDLE);
		if (kthread_should_stop())
			break;
		schedule();
	}
	__set_current_state(TASK_RUNNING);
	return 0;
}

struct lab_claim *lab_prepare_for(struct lab *lab, uid_t uid,
				  struct task_struct *process)
{
	struct lab_claim *claim = allocate(lab->test, sizeof(*claim));

	claim->candidate.watch.pid = task_tgid(process);
	claim->waiter.claim = &claim->terms;
	claim->waiter.uid = uid;
	claim->waiter.task = process;
	claim->waiter.candidate = &claim->candidate;
	claim->waiter.deadline_ns = SPM_NEVER;
	return claim;
}

struct lab_claim *lab_prepare(struct lab *lab, uid_t uid)
{
	struct task_struct *process = kthread_run(linger, NULL, "user%u", uid);

	defer(lab->test, stop_process, process);
	return lab_prepare_for(lab, uid, process);
}

void lab_add_run(struct lab *lab, struct lab_claim *claim, u32 flags)
{
	struct spectrometer_begin begin = { .flags = flags };
	struct spm_waiter *waiter = &claim->waiter;

	waiter->run =
		spm_run_alloc(&begin, task_tgid(waiter->task), waiter->uid);
	defer(lab->test, put_run, waiter->run);
}

int lab_submit(struct lab *lab, struct lab_claim *claim)
{
	struct spm_waiter *waiter = &claim->waiter;
	u64 wait_ns = claim->terms.wait_ns;

	if (wait_ns && wait_ns != SPECTROMETER_FOREVER)
		waiter->deadline_ns = lab->now + wait_ns;
	waiter->verdict = spm_ownership_claim(&lab->own, waiter, lab->now);
	lab_settle(lab);
	return waiter->verdict;
}

struct lab_claim *lab_acquire(struct lab *lab, uid_t uid, u64 wait_ns)
{
	struct lab_claim *claim = lab_prepare(lab, uid);

	claim->terms.wait_ns = wait_ns;
	lab_submit(lab, claim);
	return claim;
}

struct lab_claim *lab_begin(struct lab *lab, uid_t uid, u64 wait_ns)
{
	struct lab_claim *claim = lab_prepare(lab, uid);

	claim->terms.wait_ns = wait_ns;
	lab_add_run(lab, claim, 0);
	lab_submit(lab, claim);
	return claim;
}

struct lab_claim *lab_begin_on_board(struct lab *lab, uid_t uid)
{
	static const struct spectrometer_backend_config board = {
		.kind = SPECTROMETER_BACKEND_EXTERNAL,
	};
	struct lab_claim *claim;

	lab_use_backend(lab, &board);
	claim = lab_begin(lab, uid, 0);
	KUNIT_ASSERT_EQ(lab->test, verdict(claim), 0);
	spm_programmer_fed(&lab->prog, 0, SPECTROMETER_WRITE_LAST,
			   lab_act(lab, uid));
	lab_settle(lab);
	return claim;
}

void lab_exit(struct lab *lab, struct lab_claim *claim)
{
	spm_ownership_exited(&lab->own, &claim->candidate, lab->now);
	lab_settle(lab);
}

void lab_end_run(struct lab *lab, enum spectrometer_result result, uid_t by)
{
	spm_programmer_end(&lab->prog, result, SPECTROMETER_CAUSE_NONE,
			   lab_act(lab, by));
	lab_settle(lab);
}

void lab_confirm(struct lab *lab)
{
	spm_programmer_confirm(&lab->prog, lab->now);
	lab_settle(lab);
}

int lab_take_signal(struct lab *lab, struct pid **pid)
{
	struct spm_holder *holder;
	int signal;

	holder = spm_holders_take_signal(&lab->own.holders, lab->now, &signal);
	*pid = holder ? holder->watch.pid : NULL;
	lab_settle(lab);
	return holder ? signal : 0;
}

static unsigned int find_events(struct lab *lab,
				enum spectrometer_event_type type,
				struct spectrometer_event *newest)
{
	struct spectrometer_event event = {};
	unsigned int count = 0;

	while (spm_events_find(&lab->events, event.number, &event)) {
		if (event.type == type) {
			*newest = event;
			count++;
		}
	}
	return count;
}

unsigned int lab_count_events(struct lab *lab,
			      enum spectrometer_event_type type)
{
	struct spectrometer_event newest;

	return find_events(lab, type, &newest);
}

const struct spectrometer_event *lab_event(struct lab *lab,
					   enum spectrometer_event_type type)
{
	struct spectrometer_event *newest =
		allocate(lab->test, sizeof(*newest));

	KUNIT_ASSERT_GT_MSG(lab->test, find_events(lab, type, newest), 0,
			    "no event of type %u", type);
	return newest;
}
