// SPDX-License-Identifier: GPL-2.0 OR MIT
#include "model.h"

static bool is_listed(const struct model *model, uid_t uid)
{
	return uid != VISITOR && uid != model->unlisted;
}

static void dequeue(struct model_queue *queue, int process)
{
	int kept = 0;

	for (int i = 0; i < queue->count; i++)
		if (queue->members[i] != process)
			queue->members[kept++] = queue->members[i];
	queue->count = kept;
}

void model_give_up(struct model *model, int process)
{
	dequeue(&model->queue, process);
	dequeue(&model->run_queue, process);
	model->processes[process].waits = false;
}

static void wake(struct model *model, int process, long answer)
{
	model_give_up(model, process);
	model->processes[process].woken = true;
	model->processes[process].answer = answer;
}

static void begin_run(struct model *model, int process)
{
	model->runner = process;
	model->programmer = SPECTROMETER_LOADING;
	model->runs++;
}

static void end_run(struct model *model, enum spectrometer_result result)
{
	model->runner = NO_PROCESS;
	model->programmer = SPECTROMETER_IDLE;
	model->last_result = result;
}

static void admit(struct model *model, uid_t uid)
{
	struct model_queue queue = model->queue;

	model->owner = uid;
	model->ownerships++;
	for (int i = 0; i < queue.count; i++) {
		int process = queue.members[i];

		if (model->processes[process].uid != uid)
			continue;
		model->processes[process].holds = true;
		dequeue(&model->queue, process);
		if (model->processes[process].wants_run)
			model->run_queue.members[model->run_queue.count++] =
				process;
		else
			wake(model, process, 0);
	}
}

/* Does whatever follows by itself from a change. */
static void settle(struct model *model)
{
	bool held = false;

	for (int i = 0; i < MODEL_PROCESSES; i++)
		held |= model->processes[i].holds;
	if (!held)
		model->owner = NOBODY;
	if (!held && model->queue.count)
		admit(model, model->processes[model->queue.members[0]].uid);
	if (model->runner == NO_PROCESS && !model->inhibited &&
	    model->run_queue.count) {
		begin_run(model, model->run_queue.members[0]);
		wake(model, model->runner, 0);
	}
}

long model_claim(struct model *model, int process, bool run,
		 enum patience patience)
{
	struct model_process *caller = &model->processes[process];
	struct model_queue *queue = &model->queue;

	if (!is_listed(model, caller->uid))
		return -EACCES;
	if (run && model->inhibited && patience == AT_ONCE)
		return -ESHUTDOWN;
	if (model->owner == NOBODY)
		admit(model, caller->uid);
	if (model->owner == caller->uid) {
		bool must_wait = run && (model->runner != NO_PROCESS ||
					 model->inhibited);

		if (must_wait &&
		    (patience == AT_ONCE || process == model->runner))
			return -EINPROGRESS;
		caller->holds = true;
		if (run && !must_wait)
			begin_run(model, process);
		if (!must_wait)
			return 0;
		queue = &model->run_queue;
	}
	if (patience != FOR_EVER)
		return patience == AT_ONCE ? -EBUSY : -ETIMEDOUT;
	queue->members[queue->count++] = process;
	caller->waits = true;
	caller->wants_run = run;
	return BLOCKS;
}

static long unless_owner(const struct model *model, int process)
{
	uid_t uid = model->processes[process].uid;

	if (uid == model->owner)
		return 0;
	if (!is_listed(model, uid))
		return -EACCES;
	return model->owner == NOBODY ? -ESRCH : -EBUSY;
}

long model_release(struct model *model, int process)
{
	if (!model->processes[process].holds)
		return unless_owner(model, process) ?: -ESRCH;
	if (model->runner == process)
		return -EINPROGRESS;
	model_exit(model, process);
	return 0;
}

void model_exit(struct model *model, int process)
{
	model_give_up(model, process);
	model->processes[process].holds = false;
	if (model->runner == process)
		end_run(model, SPECTROMETER_RESULT_ABORTED);
	settle(model);
}

static void drop_all_holds(struct model *model)
{
	while (model->run_queue.count)
		wake(model, model->run_queue.members[0], -ECANCELED);
	for (int i = 0; i < MODEL_PROCESSES; i++)
		model->processes[i].holds = false;
}

long model_handover(struct model *model, int process, uid_t to)
{
	if (!is_listed(model, model->processes[process].uid))
		return -EACCES;
	if (unless_owner(model, process))
		return unless_owner(model, process);
	if (model->runner != NO_PROCESS)
		return -EINPROGRESS;
	for (int i = 0; i < model->queue.count; i++) {
		if (model->processes[model->queue.members[i]].uid == to) {
			drop_all_holds(model);
			admit(model, to);
			settle(model);
			return 0;
		}
	}
	return -ESRCH;
}

long model_revoke(struct model *model, int process, bool aborts)
{
	uid_t uid = model->processes[process].uid;

	if (!is_listed(model, uid))
		return -EACCES;
	if (uid != KEEPER)
		return -EPERM;
	if (model->owner == NOBODY)
		return -ESRCH;
	if (model->runner != NO_PROCESS && !aborts)
		return -EINPROGRESS;
	if (model->runner != NO_PROCESS)
		end_run(model, SPECTROMETER_RESULT_ABORTED);
	drop_all_holds(model);
	settle(model);
	return 0;
}

long model_inhibit(struct model *model, int process, bool inhibited)
{
	if (model->processes[process].uid != KEEPER ||
	    !is_listed(model, KEEPER))
		return -EPERM;
	model->inhibited = inhibited;
	if (inhibited && model->runner != NO_PROCESS)
		end_run(model, SPECTROMETER_RESULT_ABORTED);
	settle(model);
	return 0;
}

long model_reclaim(struct model *model)
{
	if (model->runner != NO_PROCESS || model->run_queue.count)
		return -EINPROGRESS;
	if (!model->queue.count)
		return -ESRCH;
	drop_all_holds(model);
	settle(model);
	return 0;
}

long model_change_rules(const struct model *model)
{
	return model->runner == NO_PROCESS ? 0 : -EINPROGRESS;
}

void model_reload(struct model *model, uid_t unlisted)
{
	model->unlisted = unlisted;
	for (int i = 0; i < MODEL_PROCESSES; i++)
		if (model->processes[i].waits &&
		    model->processes[i].uid == unlisted)
			wake(model, i, -EACCES);
}

void model_load(struct model *model)
{
	model->programmer = SPECTROMETER_WAITING;
}

long model_end(struct model *model, int process, enum spectrometer_result how)
{
	long refusal = unless_owner(model, process);

	if (refusal == -EACCES ||
	    (refusal == -EBUSY && model->processes[process].uid != KEEPER))
		return refusal;
	if (model->runner != NO_PROCESS)
		end_run(model, how);
	settle(model);
	return 0;
}

static long unless_owner_of_run(const struct model *model, int process)
{
	return unless_owner(model, process)	   ?:
		       model->runner == NO_PROCESS ? -ESRCH :
						     0;
}

long model_pause(struct model *model, int process)
{
	long refusal = unless_owner_of_run(model, process);

	if (!refusal)
		model->programmer = SPECTROMETER_PAUSED;
	return refusal;
}

long model_continue(struct model *model, int process)
{
	long refusal = unless_owner_of_run(model, process);

	if (refusal || model->programmer != SPECTROMETER_PAUSED)
		return refusal ?: -ENOMSG;
	model->programmer = SPECTROMETER_WAITING;
	return 0;
}

long model_trigger(struct model *model, int process)
{
	long refusal = unless_owner_of_run(model, process);

	if (refusal || model->programmer != SPECTROMETER_WAITING)
		return refusal ?: -ENOMSG;
	end_run(model, SPECTROMETER_RESULT_COMPLETED);
	settle(model);
	return 0;
}
