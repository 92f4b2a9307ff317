/* SPDX-License-Identifier: GPL-2.0 */
#ifndef SPM_PROGRAMMER_H
#define SPM_PROGRAMMER_H

#include <linux/sched.h>
#include <linux/wait.h>

#include "../base/events.h"
#include "backend.h"
#include "run.h"

/**
 * struct spm_programmer - the pulse programmer, under the instrument's lock
 * @events: where it reports, and the way to the status page
 * @state: enum spectrometer_programmer
 * @run: the run in progress, from LOADING to ENDING; a counted reference
 * @last_id: of the newest run
 * @last_aborted: the run that ended last was aborted
 * @spent: ended runs whose reference is to be put once the lock is dropped
 * @confirm_by_ns: when ENDING turns into FAULTED; otherwise SPM_NEVER
 * @backend: the back end in use
 * @outputs: what the outputs should be
 * @driven: what they were last set to
 * @unsure: and that failed
 * @order: rises whenever a player has something new to do
 * @players: the module's own player, woken then
 * @external: likewise, the poll queue of the external player; NULL for none
 * @users: calls that sleep until the state changes, or the run's buffers move
 * @suspending: the host is, so no run may begin
 */
struct spm_programmer {
	struct spm_events *events;
	enum spectrometer_programmer state;
	struct spm_run *run;
	u64 last_id;
	bool last_aborted;
	struct list_head spent;
	u64 confirm_by_ns;
	struct spm_backend backend;
	u64 outputs;
	u64 driven;
	bool unsure;
	u32 order;
	struct wait_queue_head players;
	struct wait_queue_head *external;
	struct wait_queue_head users;
	bool suspending;
};

/* Whether there is a run that nothing has ended yet. */
static inline bool spm_programmer_is_live(const struct spm_programmer *prog)
{
	return prog->run && prog->state != SPECTROMETER_ENDING;
}

/* Whether a player is yet to say that the outputs are idle. */
static inline bool spm_programmer_wants_idle(const struct spm_programmer *prog)
{
	return prog->state == SPECTROMETER_ENDING ||
	       prog->state == SPECTROMETER_FAULTED;
}

/* It starts idle, on the simulator. */
void spm_programmer_init(struct spm_programmer *prog,
			 struct spm_events *events);

/* With no run in progress. The back end is unavailable until it is declared. */
void spm_programmer_configure(struct spm_programmer *prog,
			      const struct spm_backend_ops *ops,
			      const struct spectrometer_backend_config *config);
/* The back end is ready, with its outputs idle. */
void spm_programmer_declare(struct spm_programmer *prog,
			    const struct spectrometer_abilities *abilities,
			    struct spm_act act);
/* The back end has become unavailable, which ends any run. */
void spm_programmer_withdraw(struct spm_programmer *prog, int error,
			     struct spm_act act);

/* Returns why the run could not begin even if the programmer were free. */
int spm_programmer_vet(const struct spm_programmer *prog,
		       const struct spm_run *run);
void spm_programmer_begin(struct spm_programmer *prog, struct spm_run *run,
			  u64 now);
/* The run's process has put @count states in the FIFO, with these flags. */
void spm_programmer_fed(struct spm_programmer *prog, u32 count, u32 flags,
			struct spm_act act);

/*
 * A run ends in two steps. The first settles the result, and calls for idle
 * outputs; it does nothing to a run that is already ENDING. The second, one of
 * confirm and fault, hands out the result.
 */
void spm_programmer_end(struct spm_programmer *prog,
			enum spectrometer_result result,
			enum spectrometer_cause cause, struct spm_act act);
void spm_programmer_confirm(struct spm_programmer *prog, u64 now);
void spm_programmer_fault(struct spm_programmer *prog,
			  enum spectrometer_cause cause, u64 now);
/* While ENDING: the second step, if it needs no player or none came in time. */
void spm_programmer_settle(struct spm_programmer *prog, u64 now);

/* For those who move a live run along */
void spm_programmer_set_state(struct spm_programmer *prog,
			      enum spectrometer_programmer state,
			      struct spm_act act);
void spm_programmer_set_outputs(struct spm_programmer *prog, u64 outputs,
				u64 time);
/* Counts the time played so far, and returns the time on the run's schedule. */
u64 spm_programmer_stop_clock(struct spm_programmer *prog, u64 now);
void spm_programmer_call_player(struct spm_programmer *prog);
void spm_programmer_wake_users(struct spm_programmer *prog);
void spm_programmer_publish(struct spm_programmer *prog);

#endif
