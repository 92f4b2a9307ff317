/* SPDX-License-Identifier: (GPL-2.0 WITH Linux-syscall-note) OR MIT */
/*
 * The interface of /dev/spectrometer.
 *
 * 32- and 64-bit callers share one layout. A call's argument can grow: its size
 * is part of the ioctl number, and bytes that the module does not know must be
 * zero (E2BIG). A structure that is embedded in another, is an array's element
 * or is read() keeps its size, and gains fields from its spare ones. Unknown
 * flags, and reserved or spare fields that are not zero, are EINVAL. A call
 * that fails changes nothing, unless its description says otherwise.
 *
 * Uids are those of the initial user namespace. Times named *_real_ns are on
 * CLOCK_REALTIME, other points in time on the initial time namespace's
 * CLOCK_MONOTONIC. Text ends in a NUL and is passed on unexamined: escape it
 * before showing it.
 *
 * Errors that mean the same in every call:
 *
 * EACCES	the caller is not in the list of users
 * EPERM	it takes a super user, CAP_SYS_ADMIN, or the run's own process
 * EBUSY	another user owns the instrument
 * EINPROGRESS	a run is in progress
 * ESRCH	there is no such run, hold, ownership or waiter
 * EIO		faulted: the outputs are not confirmed idle
 * ENODEV	the back end is unavailable
 * EOPNOTSUPP	the back end cannot do that
 * ESHUTDOWN	the instrument is inhibited
 */
#ifndef _UAPI_SPECTROMETER_H
#define _UAPI_SPECTROMETER_H

#include <linux/ioctl.h>
#include <linux/types.h>

#include "limits.h"

#define SPECTROMETER_DEVICE "/dev/spectrometer"

/* Rises whenever the interface gains something. Nothing is ever taken away. */
#define SPECTROMETER_ABI 2

#define SPECTROMETER_NO_UID 0xffffffffU
#define SPECTROMETER_NO_PROJECT 0xffffffffU
#define SPECTROMETER_FOREVER 0xffffffffffffffffULL

#define SPECTROMETER_COMMAND_SIZE 16
#define SPECTROMETER_NAME_SIZE 64
#define SPECTROMETER_NOTE_SIZE 128
#define SPECTROMETER_MESSAGE_SIZE 192

/* ---- Pulse programs ---- */

/*
 * What follows a state. A streamed state is NEXT or CALL. A stored one may be
 * any, and its target counts from the start of its own subprogram.
 */
enum spectrometer_op {
	/* Play count times (0 is once), then go on. */
	SPECTROMETER_OP_NEXT = 0,
	/* From here to the END_LOOP, both included, plays count >= 1 times. */
	SPECTROMETER_OP_LOOP = 1,
	/* The target is the LOOP. */
	SPECTROMETER_OP_END_LOOP = 2,
	/*
	 * Stored: play this state, then the routine at the target.
	 * Streamed: play the subprogram whose address is the target, count
	 * times (0 is once). It takes no time itself: all other fields are 0.
	 */
	SPECTROMETER_OP_CALL = 3,
	/* To after the CALL, which may be the streamed one. */
	SPECTROMETER_OP_RETURN = 4,
	SPECTROMETER_OP_JUMP = 5,
	/* Complete the run. It takes no time: all other fields are 0. */
	SPECTROMETER_OP_END = 6,
};

/* Set the outputs and wait for a trigger; the duration starts with it. */
#define SPECTROMETER_STATE_WAIT (1U << 0)
/*
 * A gate: the run's process is told when this state begins, and play goes on
 * past its end only once that process has called RUN_OPEN_GATE. The outputs
 * must be the idle word, with no strobe and no wait.
 */
#define SPECTROMETER_STATE_GATE (1U << 1)

#define SPECTROMETER_COND_SCAN (1U << 0)
#define SPECTROMETER_COND_EXPERIMENT (1U << 1)
#define SPECTROMETER_COND_3 (1U << 2)
#define SPECTROMETER_COND_4 (1U << 3)
#define SPECTROMETER_COND_ALL 0xfU

/**
 * struct spectrometer_state - one state of the outputs
 * @duration_ns: 1 to SPECTROMETER_MAX_DURATION_NS
 * @outputs: the level of each line
 * @strobe: lines that are the opposite of @outputs at the state's start
 * @strobe_ns: for how long: less than @duration_ns; 0 if @strobe is
 * @count: see enum spectrometer_op; 0 where that gives it no use
 * @target: likewise
 * @op: enum spectrometer_op
 * @conditions: SPECTROMETER_COND_*, met at the end of each playing
 * @flags: SPECTROMETER_STATE_*
 */
struct spectrometer_state {
	__aligned_u64 duration_ns;
	__aligned_u64 outputs;
	__aligned_u64 strobe;
	__u32 strobe_ns;
	__u32 count;
	__u32 target;
	__u8 op;
	__u8 conditions;
	__u16 flags;
};

/**
 * struct spectrometer_edge - a change of the outputs
 * @time_ns: as scheduled, from the run's start, waits and pauses included
 * @outputs: the new levels
 */
struct spectrometer_edge {
	__aligned_u64 time_ns;
	__aligned_u64 outputs;
};

/* ---- Back ends ---- */

enum spectrometer_backend_kind {
	SPECTROMETER_BACKEND_SIMULATOR = 0,
	SPECTROMETER_BACKEND_GPIO = 1,
	SPECTROMETER_BACKEND_EXTERNAL = 2,
};

/* Plays while it is fed. Otherwise the whole stream must fit in the FIFO. */
#define SPECTROMETER_CAN_STREAM (1U << 0)
/* Can time a stop, and so pause and act on conditions. */
#define SPECTROMETER_CAN_PAUSE (1U << 1)
#define SPECTROMETER_CAN_WAIT (1U << 2)
/* SPECTROMETER_IOC_TRIGGER releases a wait. */
#define SPECTROMETER_CAN_TRIGGER (1U << 3)
#define SPECTROMETER_CAN_TRACE (1U << 4)
/* All of ABI 1, for good */
#define SPECTROMETER_CAN_ALL 0x1fU
#define SPECTROMETER_CAN_GATE (1U << 5)

/**
 * struct spectrometer_abilities - what a back end can play
 * @lines: a bit for each line that it has
 * @shortest_ns: its shortest state, and each part of a strobed one
 * @features: SPECTROMETER_CAN_*
 * @reserved: 0
 * @name: to show to users
 * @spare: 0
 */
struct spectrometer_abilities {
	__aligned_u64 lines;
	__aligned_u64 shortest_ns;
	__u32 features;
	__u32 reserved;
	char name[SPECTROMETER_NAME_SIZE];
	__aligned_u64 spare[4];
};

#define SPECTROMETER_GPIO_TRIGGER (1U << 0)
#define SPECTROMETER_GPIO_TRIGGER_FALLING (1U << 1)

/**
 * struct spectrometer_gpio_config - the lines of the GPIO back end
 * @chip: the chip's label
 * @active_low: a bit for each line whose pin is low for a 1
 * @nr_lines: 1 to SPECTROMETER_MAX_LINES
 * @flags: SPECTROMETER_GPIO_*
 * @trigger: the trigger input's offset on the chip, if the flag is set
 * @reserved: 0
 * @offsets: each line's offset on the chip; 0 beyond @nr_lines
 */
struct spectrometer_gpio_config {
	char chip[SPECTROMETER_NAME_SIZE];
	__aligned_u64 active_low;
	__u32 nr_lines;
	__u32 flags;
	__u32 trigger;
	__u32 reserved;
	__u16 offsets[SPECTROMETER_MAX_LINES];
};

/**
 * struct spectrometer_backend_config - argument of SET_BACKEND
 * @kind: enum spectrometer_backend_kind
 * @reserved: 0
 * @idle: the outputs between runs; a line is on while it differs from this
 * @max_on_ns: each line's longest continuous on-time; 0 for no limit
 * @gpio: all 0 for another kind
 *
 * The configuration in force may be set again at any time; another is
 * EINPROGRESS during a run. Missing hardware is no error: the back end is
 * installed as unavailable, and setting it again tries again.
 */
struct spectrometer_backend_config {
	__u32 kind;
	__u32 reserved;
	__aligned_u64 idle;
	__aligned_u64 max_on_ns[SPECTROMETER_MAX_LINES];
	struct spectrometer_gpio_config gpio;
};

/* Result of GET_BACKEND. While it is unavailable, only the name is filled. */
struct spectrometer_backend_info {
	struct spectrometer_abilities abilities;
	struct spectrometer_backend_config config;
};

/* ---- Protection ---- */

/* A line is on while it differs from the idle word. */
enum spectrometer_rule_kind {
	/* At most on_ns at a stretch. It is set in the back end's config. */
	SPECTROMETER_RULE_MAX_ON = 1,
	/*
	 * At most on_ns in any window_ns. A program that keeps to on_ns in a
	 * window 10% longer is always accepted; one in between may not be.
	 */
	SPECTROMETER_RULE_MAX_DUTY = 2,
	/* On only while the other is, from before_ns ahead to after_ns past. */
	SPECTROMETER_RULE_NEEDS = 3,
	/* Never on with the other, nor less than apart_ns from it. */
	SPECTROMETER_RULE_EXCLUDES = 4,
};

/**
 * struct spectrometer_rule - a rule about a line; what its kind leaves is 0
 * @kind: enum spectrometer_rule_kind
 * @line: the line that it is about
 * @other: another line
 * @reserved: 0
 * @on_ns: at least 1, and less than @window_ns
 * @window_ns: SPECTROMETER_MIN_WINDOW_NS to SPECTROMETER_MAX_RULE_NS
 * @before_ns: at most SPECTROMETER_MAX_RULE_NS
 * @after_ns: likewise
 * @apart_ns: likewise
 */
struct spectrometer_rule {
	__u16 kind;
	__u8 line;
	__u8 other;
	__u32 reserved;
	__aligned_u64 on_ns;
	__aligned_u64 window_ns;
	__aligned_u64 before_ns;
	__aligned_u64 after_ns;
	__aligned_u64 apart_ns;
};

#define SPECTROMETER_INTERLOCK_ACTIVE_LOW (1U << 0)

/**
 * struct spectrometer_interlock - an input that inhibits the instrument
 * @chip: its GPIO chip's label; with none, the whole structure is 0
 * @offset: its offset on the chip
 * @flags: SPECTROMETER_INTERLOCK_*
 */
struct spectrometer_interlock {
	char chip[SPECTROMETER_NAME_SIZE];
	__u32 offset;
	__u32 flags;
};

/**
 * struct spectrometer_protection - of SET_PROTECTION and GET_PROTECTION
 * @nr_rules: how many of @rules are used; the rest are 0
 * @reserved: 0
 * @interlock: the input
 * @rules: of any kind but SPECTROMETER_RULE_MAX_ON
 *
 * What is in force may be set again at any time; anything else is EINPROGRESS
 * during a run. An interlock that cannot be read is no error, but inhibits the
 * instrument; setting it again tries again.
 */
struct spectrometer_protection {
	__u32 nr_rules;
	__u32 reserved;
	struct spectrometer_interlock interlock;
	struct spectrometer_rule rules[SPECTROMETER_MAX_RULES];
};

enum spectrometer_breach_kind {
	SPECTROMETER_BREACH_NONE = 0,
	/* On for value_ns, at a stretch or in a window; limit_ns is the most */
	SPECTROMETER_BREACH_TOO_LONG = 1,
	/* On in a wait, which may last for ever */
	SPECTROMETER_BREACH_IN_WAIT = 2,
	/* On without the line that it needs, or with one that it excludes */
	SPECTROMETER_BREACH_WITHOUT = 3,
	SPECTROMETER_BREACH_TOGETHER = 4,
	/* The time before, after or apart is value_ns; limit_ns is the least */
	SPECTROMETER_BREACH_BEFORE = 5,
	SPECTROMETER_BREACH_AFTER = 6,
	SPECTROMETER_BREACH_APART = 7,
	/* Judging it would take too long. The rule is all 0. */
	SPECTROMETER_BREACH_TOO_COMPLEX = 8,
};

#define SPECTROMETER_NO_ADDRESS 0xffffffffU

/**
 * struct spectrometer_breach - result of RUN_BREACH: the first rule broken
 * @kind: enum spectrometer_breach_kind
 * @address: of the stored state that breaks it, or SPECTROMETER_NO_ADDRESS
 * @state: how many streamed states come before that which breaks it, or calls
 *	the subprogram that does; all of them if it is the return to idle
 * @time_ns: when that state begins, if waits take no time
 * @value_ns: see enum spectrometer_breach_kind
 * @limit_ns: likewise
 * @rule: the rule
 */
struct spectrometer_breach {
	__u32 kind;
	__u32 address;
	__aligned_u64 state;
	__aligned_u64 time_ns;
	__aligned_u64 value_ns;
	__aligned_u64 limit_ns;
	struct spectrometer_rule rule;
};

/* Out of service by a command, or by the interlock, until it is cleared */
#define SPECTROMETER_INHIBIT_COMMAND (1U << 0)
#define SPECTROMETER_INHIBIT_INTERLOCK (1U << 1)
/* These two only tell of the interlock's input now: active, or unreadable. */
#define SPECTROMETER_INHIBIT_ACTIVE (1U << 2)
#define SPECTROMETER_INHIBIT_UNREADABLE (1U << 3)

/**
 * struct spectrometer_inhibit - part of the status, and argument of INHIBIT
 * @flags: SPECTROMETER_INHIBIT_*; no run begins unless it is 0
 * @uid: who gave the command, or SPECTROMETER_NO_UID
 * @since_real_ns: since when
 * @error: the errno that makes the interlock unreadable
 * @reserved: 0
 * @reason: the command's
 *
 * To inhibit, which aborts any run as ABORT does, give _COMMAND and a reason.
 * To clear, give all 0: ESHUTDOWN if the input is active or unreadable. To
 * restore after a reboot, an administrator may also give _INTERLOCK, @uid and
 * @since_real_ns; while that time is 0, so is @uid.
 */
struct spectrometer_inhibit {
	__u32 flags;
	__u32 uid;
	__aligned_u64 since_real_ns;
	__u32 error;
	__u32 reserved;
	char reason[SPECTROMETER_NOTE_SIZE];
};

/* ---- Status ---- */

enum spectrometer_programmer {
	SPECTROMETER_IDLE = 0,
	/* A run has begun, and has not yet played an edge. */
	SPECTROMETER_LOADING = 1,
	SPECTROMETER_RUNNING = 2,
	SPECTROMETER_PAUSED = 3,
	SPECTROMETER_WAITING = 4,
	/* The run is over, and the back end has yet to confirm idle outputs. */
	SPECTROMETER_ENDING = 5,
	SPECTROMETER_FAULTED = 6,
};

enum spectrometer_result {
	SPECTROMETER_RESULT_NONE = 0,
	SPECTROMETER_RESULT_COMPLETED = 1,
	SPECTROMETER_RESULT_HALTED = 2,
	SPECTROMETER_RESULT_ABORTED = 3,
	SPECTROMETER_RESULT_ERROR = 4,
};

enum spectrometer_cause {
	/* The program's end, or a plain stop or abort */
	SPECTROMETER_CAUSE_NONE = 0,
	/* Halted: a conditional stop */
	SPECTROMETER_CAUSE_CONDITION = 1,
	/* Aborted: the run's process died */
	SPECTROMETER_CAUSE_DIED = 2,
	/* Aborted: the ownership was revoked */
	SPECTROMETER_CAUSE_REVOKED = 3,
	/* Aborted: the host is shutting down */
	SPECTROMETER_CAUSE_SHUTDOWN = 4,
	/* The rest are errors, unless noted. The FIFO ran empty. */
	SPECTROMETER_CAUSE_UNDERRUN = 5,
	/* A line would have been on for longer than limit_ns. */
	SPECTROMETER_CAUSE_ON_TIME = 6,
	/* An edge was later than limit_ns. */
	SPECTROMETER_CAUSE_LATE = 7,
	/* The stream overflowed a back end that takes it whole. */
	SPECTROMETER_CAUSE_TOO_LONG = 8,
	/* The external player will not play it; see the message. */
	SPECTROMETER_CAUSE_REFUSED = 9,
	/* The back end failed or went away; the message may say more. */
	SPECTROMETER_CAUSE_BACKEND = 10,
	/* The back end did not confirm idle outputs in time. */
	SPECTROMETER_CAUSE_UNCONFIRMED = 11,
	/* It would break another rule about a line; see RUN_BREACH. */
	SPECTROMETER_CAUSE_RULE = 12,
	/* It is too complex to be judged against the rules. */
	SPECTROMETER_CAUSE_TOO_COMPLEX = 13,
	/* A gate was still shut at its end; see SPECTROMETER_BEGIN_EXACT. */
	SPECTROMETER_CAUSE_OVERRUN = 14,
	/* Aborted: the instrument was inhibited, by a command */
	SPECTROMETER_CAUSE_INHIBITED = 15,
	/* Aborted: likewise, by the interlock */
	SPECTROMETER_CAUSE_INTERLOCK = 16,
	/* Halted or aborted, before it began; see SPECTROMETER_BEGIN_SERIES */
	SPECTROMETER_CAUSE_BETWEEN_RUNS = 17,
};

enum spectrometer_request {
	SPECTROMETER_REQUEST_NONE = 0,
	SPECTROMETER_REQUEST_STOP = 1,
	SPECTROMETER_REQUEST_PAUSE = 2,
};

/**
 * struct spectrometer_run_info - a run, in progress or ended
 * @id: counts from 1 since the module was loaded; 0 for no run
 * @uid: who began it
 * @ended_by: who stopped or aborted it, or SPECTROMETER_NO_UID
 * @result: enum spectrometer_result; NONE until it has ended
 * @cause: enum spectrometer_cause
 * @request: enum spectrometer_request, due at the end of the present state
 * @conditional: enum spectrometer_request, pending until @conditions are met
 * @conditions: SPECTROMETER_COND_*
 * @line: the line of SPECTROMETER_CAUSE_ON_TIME or _RULE
 * @limit_ns: the limit of SPECTROMETER_CAUSE_ON_TIME, _RULE or _LATE
 * @started_ns: the first edge; 0 before it
 * @elapsed_ns: once ended: from the first edge, waits and pauses included
 * @played_ns: time played as of @played_at_ns, without waits and pauses
 * @played_at_ns: while RUNNING, add the time since then to @played_ns
 * @state_ends_ns: while RUNNING, when the present state ends; 0 if unknown
 * @scans: states played that had SPECTROMETER_COND_SCAN
 * @experiments: states played that had SPECTROMETER_COND_EXPERIMENT
 * @expected_ns: as given to RUN_BEGIN
 * @expected_scans: as given to RUN_BEGIN
 * @worst_late_ns: how far behind its schedule the player has been
 * @lost_edges: edges dropped because the trace was not read in time
 * @cooling_until_ns: unless 0, it waits until then to start or to continue,
 *	because earlier pulses still count against a rule
 * @gates: gates that have begun
 * @shut_gates: how many of those are yet to be opened, up to 2^32 - 1
 * @pauses: how often it has paused
 * @reserved: 0
 * @name: as given to RUN_BEGIN
 * @message: the external player's explanation of an error, or of a request
 *	that it has declined
 */
struct spectrometer_run_info {
	__aligned_u64 id;
	__u32 uid;
	__u32 ended_by;
	__u8 result;
	__u8 cause;
	__u8 request;
	__u8 conditional;
	__u16 conditions;
	__u16 line;
	__aligned_u64 limit_ns;
	__aligned_u64 started_ns;
	__aligned_u64 elapsed_ns;
	__aligned_u64 played_ns;
	__aligned_u64 played_at_ns;
	__aligned_u64 state_ends_ns;
	__aligned_u64 scans;
	__aligned_u64 experiments;
	__aligned_u64 expected_ns;
	__aligned_u64 expected_scans;
	__aligned_u64 worst_late_ns;
	__aligned_u64 lost_edges;
	__aligned_u64 cooling_until_ns;
	__aligned_u64 gates;
	__u32 shut_gates;
	__u32 pauses;
	__u32 reserved[2];
	char name[SPECTROMETER_NAME_SIZE];
	char message[SPECTROMETER_MESSAGE_SIZE];
};

/* With no holders, this ownership is waiting for idle outputs. */
#define SPECTROMETER_OWNED (1U << 0)
/* Past a time limit: it ends with the run in progress. */
#define SPECTROMETER_EXPIRED (1U << 1)

/**
 * struct spectrometer_owner - the present ownership, or else the last
 * @flags: SPECTROMETER_OWNED, SPECTROMETER_EXPIRED
 * @uid: SPECTROMETER_NO_UID before the first
 * @project: what it is charged to, or SPECTROMETER_NO_PROJECT
 * @holders: how many processes hold it
 * @serial: counts ownerships from 1 since the module was loaded
 * @session: the session's handle
 * @since_real_ns: when it began
 * @since_ns: the same, for measuring
 * @expires_ns: when a time limit denies further use; 0 for never
 * @used_ns: when its last run ended, or else when it began
 * @spare: 0
 */
struct spectrometer_owner {
	__u32 flags;
	__u32 uid;
	__u32 project;
	__u32 holders;
	__aligned_u64 serial;
	__aligned_u64 session;
	__aligned_u64 since_real_ns;
	__aligned_u64 since_ns;
	__aligned_u64 expires_ns;
	__aligned_u64 used_ns;
	__u32 spare[2];
};

#define SPECTROMETER_STATUS_POLICY_LOADED (1U << 0)
/* A daemon guards other devices; see SPECTROMETER_IOC_GUARD. */
#define SPECTROMETER_STATUS_GUARD_ATTACHED (1U << 1)

/* The mmap offset of struct spectrometer_status */
#define SPECTROMETER_STATUS_OFFSET 0x10000000

/**
 * struct spectrometer_status - the read-only status page; it grows at the end
 * @sequence: odd while this page or the legacy one is changing. Read it, copy,
 *	and read it again, with read barriers between; retry unless both
 *	readings are the same even number.
 * @abi: the module's SPECTROMETER_ABI
 * @flags: SPECTROMETER_STATUS_*
 * @programmer: enum spectrometer_programmer
 * @owner: the ownership
 * @instance: random, chosen as the module is loaded; all counts restart with it
 * @policy_digest: as given to SET_POLICY
 * @last_event: the newest event's number
 * @guarded: the owner's serial that the guard last confirmed
 * @outputs: the present levels; always the idle word for an external back end
 * @waiters: how many wait for ownership or for the programmer
 * @backend: enum spectrometer_backend_kind
 * @backend_error: 0, or the errno that makes the back end unavailable
 * @reserved: 0
 * @backend_name: to show to users
 * @note: the owner's note
 * @run: the run in progress
 * @last_run: the run that ended last
 * @inhibit: whether the instrument is out of service
 */
struct spectrometer_status {
	__u32 sequence;
	__u32 abi;
	__u32 flags;
	__u32 programmer;
	struct spectrometer_owner owner;
	__aligned_u64 instance;
	__aligned_u64 policy_digest;
	__aligned_u64 last_event;
	__aligned_u64 guarded;
	__aligned_u64 outputs;
	__u32 waiters;
	__u32 backend;
	__u32 backend_error;
	__u32 reserved;
	char backend_name[SPECTROMETER_NAME_SIZE];
	char note[SPECTROMETER_NOTE_SIZE];
	struct spectrometer_run_info run;
	struct spectrometer_run_info last_run;
	struct spectrometer_inhibit inhibit;
};

#define SPECTROMETER_CALLER_LISTED (1U << 0)
#define SPECTROMETER_CALLER_SUPER (1U << 1)
#define SPECTROMETER_CALLER_OWNER (1U << 2)
#define SPECTROMETER_CALLER_HOLDER (1U << 3)
#define SPECTROMETER_CALLER_ADMIN (1U << 4)

/**
 * struct spectrometer_caller - result of GET_CALLER
 * @abi: the module's SPECTROMETER_ABI
 * @flags: SPECTROMETER_CALLER_*
 * @uid: who the module takes the caller to be
 * @project: the caller's default project, or SPECTROMETER_NO_PROJECT
 */
struct spectrometer_caller {
	__u32 abi;
	__u32 flags;
	__u32 uid;
	__u32 project;
};

/* A holder: its run is in progress. A waiter: it waits to begin one. */
#define SPECTROMETER_PROCESS_RUNS (1U << 0)
/* A stop or abort awaits its next run; see SPECTROMETER_BEGIN_SERIES. */
#define SPECTROMETER_PROCESS_STOPPED (1U << 1)
/* It has not collected the result of its last run. */
#define SPECTROMETER_PROCESS_UNCOLLECTED (1U << 2)

/**
 * struct spectrometer_process - a holder or a waiter
 * @ticket: rises along the list
 * @since_real_ns: when it began to hold or to wait
 * @uid: its user
 * @pid: in the viewer's namespace; 0 if it cannot be seen from there
 * @flags: SPECTROMETER_PROCESS_*
 * @reserved: 0
 * @command: its name
 * @note: a waiter's note
 */
struct spectrometer_process {
	__aligned_u64 ticket;
	__aligned_u64 since_real_ns;
	__u32 uid;
	__s32 pid;
	__u32 flags;
	__u32 reserved;
	char command[SPECTROMETER_COMMAND_SIZE];
	char note[SPECTROMETER_NOTE_SIZE];
};

enum spectrometer_list {
	SPECTROMETER_LIST_HOLDERS = 0,
	/* Waiting for ownership */
	SPECTROMETER_LIST_QUEUE = 1,
	/* Holders waiting for the programmer */
	SPECTROMETER_LIST_RUN_QUEUE = 2,
};

/**
 * struct spectrometer_listing - argument of LIST
 * @processes: address of an array of struct spectrometer_process
 * @after: 0, or the last ticket of the previous call
 * @capacity: of the array
 * @list: enum spectrometer_list
 *
 * Returns how many it filled, which may be fewer than fit; 0 ends the list.
 */
struct spectrometer_listing {
	__aligned_u64 processes;
	__aligned_u64 after;
	__u32 capacity;
	__u32 list;
};

/* ---- Ownership ---- */

/* The holder is the caller's parent. Not for RUN_BEGIN. */
#define SPECTROMETER_CLAIM_PARENT (1U << 0)
/* The project, session or tag is given; otherwise those fields are 0. */
#define SPECTROMETER_CLAIM_PROJECT (1U << 1)
#define SPECTROMETER_CLAIM_SESSION (1U << 2)
#define SPECTROMETER_CLAIM_TAG (1U << 3)

/**
 * struct spectrometer_claim - argument of ACQUIRE
 * @flags: SPECTROMETER_CLAIM_*
 * @project: what to charge instead of the user's default project
 * @wait_ns: how long to queue; 0 not to; or SPECTROMETER_FOREVER
 * @session: a handle instead of the next one; for super users
 * @tag: address of the session's tag, instead of the site's default
 * @tag_size: its bytes, at most SPECTROMETER_MAX_TAG
 * @reserved: 0
 * @note: unless empty, replaces the ownership's note
 * @spare: 0
 *
 * Holds are not counted: to hold twice is to hold once. Further errors:
 *
 * ETIMEDOUT	@wait_ns has passed
 * EINTR	a signal; the caller has left the queue. Calling again on the
 *		same descriptor regains the place, unless it has been passed.
 * ECHILD	the parent has gone, or is init or a subreaper
 * EXDEV	the parent is another user's
 * ENOKEY	not a member of that project, or without a default one
 * EEXIST	the user's present ownership has another project, handle or tag
 * ETIME	the ownership has reached its time limit
 * EDQUOT	the project allows no more holders
 * EUSERS	SPECTROMETER_MAX_HOLDERS is reached
 * ENOBUFS	SPECTROMETER_MAX_WAITERS is reached, and the user is one of them
 */
struct spectrometer_claim {
	__u32 flags;
	__u32 project;
	__aligned_u64 wait_ns;
	__aligned_u64 session;
	__aligned_u64 tag;
	__u32 tag_size;
	__u32 reserved;
	char note[SPECTROMETER_NOTE_SIZE];
	__aligned_u64 spare[2];
};

/* Drop the parent's hold instead of the caller's. */
#define SPECTROMETER_RELEASE_PARENT (1U << 0)

/* Argument of RELEASE. A process cannot let go during its own run. */
struct spectrometer_release {
	__u32 flags;
	__u32 reserved;
};

/* Argument of HANDOVER: drop every hold, and let this waiting user in. */
struct spectrometer_handover {
	__u32 uid;
	__u32 reserved;
};

/* Abort a run in progress, and wait for idle outputs, instead of refusing. */
#define SPECTROMETER_REVOKE_ABORT (1U << 0)

/* Argument of REVOKE. The serial names the ownership; 0 is the present one. */
struct spectrometer_revoke {
	__u32 flags;
	__u32 reserved;
	__aligned_u64 serial;
};

/**
 * struct spectrometer_reclaim - argument of RECLAIM, which ends an ownership
 *	that has lain idle while others wait
 * @serial: the ownership's
 * @used_ns: as in struct spectrometer_owner
 *
 * EINPROGRESS: it has been used since, or a run is in progress or queued.
 * ESRCH: it is over, or no other user is waiting.
 */
struct spectrometer_reclaim {
	__aligned_u64 serial;
	__aligned_u64 used_ns;
};

/**
 * struct spectrometer_session - argument of SET_SESSION
 * @flags: SPECTROMETER_CLAIM_SESSION, SPECTROMETER_CLAIM_TAG: what to change
 * @tag_size: as in struct spectrometer_claim
 * @session: likewise
 * @tag: likewise
 */
struct spectrometer_session {
	__u32 flags;
	__u32 tag_size;
	__aligned_u64 session;
	__aligned_u64 tag;
};

/* Result of GET_TAG: the tag of the ownership with this serial. */
struct spectrometer_tag {
	__aligned_u64 serial;
	__u32 size;
	__u32 reserved;
	__u8 bytes[SPECTROMETER_MAX_TAG];
};

/* ---- Runs ---- */

/* Keep the edges for RUN_TRACE. */
#define SPECTROMETER_BEGIN_TRACE (1U << 0)
/* If the very first state waits, the start is its trigger. */
#define SPECTROMETER_BEGIN_TRIGGERED (1U << 1)
/* Keep time: a gate that is shut at its end is an error, not a delay. */
#define SPECTROMETER_BEGIN_EXACT (1U << 2)
/*
 * One of a series. A later STOP or ABORT that names no run, and finds none, is
 * kept for as long as this process holds. It ends that process's next run with
 * this flag as soon as it begins, and is then forgotten.
 */
#define SPECTROMETER_BEGIN_SERIES (1U << 3)

/**
 * struct spectrometer_begin - argument of RUN_BEGIN
 * @flags: SPECTROMETER_BEGIN_*
 * @reserved: 0
 * @max_late_ns: an edge later than this ends the run as an error; 0 for any
 * @expected_ns: for showing progress; 0 if unknown
 * @expected_scans: likewise
 * @name: the program's name
 * @claim: as for ACQUIRE; the wait covers the programmer too
 *
 * The other RUN_* calls take the same descriptor, in the same process. Poll it
 * for POLLOUT (room in the FIFO), POLLRDBAND (edges in the trace), POLLWRBAND
 * (a gate is shut) and POLLPRI (the run has ended). A claim that waits also
 * waits out an inhibition. A caller that gave up waiting for the programmer
 * keeps the hold that it has gained. ECANCELED: it lost that hold meanwhile.
 */
struct spectrometer_begin {
	__u32 flags;
	__u32 reserved;
	__aligned_u64 max_late_ns;
	__aligned_u64 expected_ns;
	__aligned_u64 expected_scans;
	char name[SPECTROMETER_NAME_SIZE];
	struct spectrometer_claim claim;
};

/* Once all of these are taken: start playing; the program is complete. */
#define SPECTROMETER_WRITE_START (1U << 0)
#define SPECTROMETER_WRITE_LAST (1U << 1)
/* EAGAIN instead of blocking, as with O_NONBLOCK. */
#define SPECTROMETER_WRITE_NONBLOCK (1U << 2)

/**
 * struct spectrometer_states - argument of RUN_WRITE and RUN_STORE
 * @states: address of an array of struct spectrometer_state
 * @count: its length; RUN_WRITE accepts 0
 * @flags: SPECTROMETER_WRITE_* for RUN_WRITE, else 0
 *
 * RUN_WRITE blocks until the FIFO has room, and returns how many states it
 * took, which may be fewer than @count. RUN_STORE stores one subprogram, which
 * is entered at its first state, and returns its address.
 *
 * RUN_WRITE judges the states, and all of each subprogram that they call,
 * against the rules about lines. If they break one, it succeeds but none of
 * them is played: the run ends as if stopped, with an error. Further errors:
 *
 * EINVAL	a malformed state or subprogram, or a gate that is not idle
 * ERANGE	a line that the back end lacks, or a state too short for it
 * ELOOP	loops or calls deeper than SPECTROMETER_MAX_DEPTH
 * ENOSPC	more than SPECTROMETER_MAX_STORED states in all
 * EALREADY	the program is complete
 * EPIPE	the run has ended
 */
struct spectrometer_states {
	__aligned_u64 states;
	__u32 count;
	__u32 flags;
};

/*
 * Argument of RUN_TRACE, which never blocks and returns how many edges it
 * filled. A trace has the outputs at time 0 and each change, the return to
 * idle included. Once it has lost an edge it takes no more, so it has no gaps.
 */
struct spectrometer_trace {
	__aligned_u64 edges;
	__u32 capacity;
	__u32 reserved;
};

/* For STOP: cut the present state short, as abort does. */
#define SPECTROMETER_CONTROL_NOW (1U << 0)

/**
 * struct spectrometer_control - argument of STOP, ABORT, PAUSE, CONTINUE and
 *	TRIGGER
 * @flags: SPECTROMETER_CONTROL_*
 * @reserved: 0
 * @run: the run's id, so as not to hit its successor; 0 for the present one
 * @wait_ns: how long STOP and PAUSE wait to take effect; 0 for the others.
 *	After ETIMEDOUT or EINTR the request stands, and may be repeated.
 *
 * STOP and ABORT succeed where there is no such run. ABORT returns when the
 * outputs are idle. With EIO they have still ended the run, as has REVOKE.
 * CONTINUE also withdraws a pause that is still due. ENOMSG: CONTINUE found no
 * pause, or TRIGGER no wait. An ABORT that names no run, and finds none, signals
 * any holder but the caller that has left a result uncollected, as if that run
 * were aborted.
 */
struct spectrometer_control {
	__u32 flags;
	__u32 reserved;
	__aligned_u64 run;
	__aligned_u64 wait_ns;
};

/**
 * struct spectrometer_condition - argument of CONDITION
 * @request: enum spectrometer_request; NONE cancels
 * @conditions: the SPECTROMETER_COND_* that one state must all have
 * @run: as in struct spectrometer_control
 */
struct spectrometer_condition {
	__u32 request;
	__u32 conditions;
	__aligned_u64 run;
};

/* ---- Events ---- */

/*
 * Unless noted, uid and pid are those of the process or ownership concerned,
 * and the text is that process's name.
 */
enum spectrometer_event_type {
	SPECTROMETER_EVENT_OWNED = 1,
	/* code: enum spectrometer_ending; value: nanoseconds owned */
	SPECTROMETER_EVENT_RELEASED = 2,
	/* value: how many holders there are now */
	SPECTROMETER_EVENT_HOLDER_ADDED = 3,
	/*
	 * Likewise; code: 1 if the process exited with status 0. Holds that are
	 * all dropped at once give one event, with pid 0.
	 */
	SPECTROMETER_EVENT_HOLDER_REMOVED = 4,
	/* detail: enum spectrometer_list */
	SPECTROMETER_EVENT_QUEUED = 5,
	/* Likewise; code: 0 if its turn has come, else its errno */
	SPECTROMETER_EVENT_DEQUEUED = 6,
	/*
	 * The text is a piece, with no NUL if it is full. detail: its offset;
	 * value: the size of the whole. The pieces follow each other. After
	 * OWNED they are sent only for a note or tag that is not empty.
	 */
	SPECTROMETER_EVENT_NOTE = 7,
	SPECTROMETER_EVENT_TAG = 8,
	/* The handle has changed; value: the old one */
	SPECTROMETER_EVENT_SESSION = 9,
	/* text: the run's name */
	SPECTROMETER_EVENT_RUN_BEGAN = 10,
	/* code: enum spectrometer_programmer, which it has just become */
	SPECTROMETER_EVENT_PROGRAMMER = 11,
	/* code: enum spectrometer_request; detail: the conditions, if any */
	SPECTROMETER_EVENT_REQUEST = 12,
	/*
	 * code: enum spectrometer_result; detail: enum spectrometer_cause;
	 * value: nanoseconds played; count: scans; text: the run's name
	 */
	SPECTROMETER_EVENT_RUN_ENDED = 13,
	/* code: the errno; detail: the call's _IOC_NR; uid: who was refused */
	SPECTROMETER_EVENT_REFUSED = 14,
	/* A super user acts on another's ownership. detail: the _IOC_NR */
	SPECTROMETER_EVENT_OVERRIDE = 15,
	/* value: the digest; count: users */
	SPECTROMETER_EVENT_POLICY = 16,
	/* code: 0 or why it is unavailable; detail: its kind; text: its name */
	SPECTROMETER_EVENT_BACKEND = 17,
	/* code: the action; detail: the resource; value: the threshold */
	SPECTROMETER_EVENT_THRESHOLD = 18,
	/* code: 1 if a guard is attached; value: the serial it confirmed */
	SPECTROMETER_EVENT_GUARD = 19,
	/* code: the signal that the module sends to this holder */
	SPECTROMETER_EVENT_SIGNAL = 20,
	/*
	 * code: the new SPECTROMETER_INHIBIT_*; detail: the error; value: the
	 * time since_real_ns; uid: who gave the command, whose reason follows
	 */
	SPECTROMETER_EVENT_INHIBIT = 21,
	/* In pieces, like a note */
	SPECTROMETER_EVENT_REASON = 22,
	/* count: how many rules there are now */
	SPECTROMETER_EVENT_PROTECTION = 23,
	/* value: how long the run waits, to keep to a rule */
	SPECTROMETER_EVENT_COOLING = 24,
};

enum spectrometer_ending {
	/* The last holder exited or let go. */
	SPECTROMETER_ENDING_RELEASED = 0,
	SPECTROMETER_ENDING_HANDOVER = 1,
	SPECTROMETER_ENDING_REVOKED = 2,
	SPECTROMETER_ENDING_EXPIRED = 3,
	SPECTROMETER_ENDING_IDLE = 4,
};

/**
 * struct spectrometer_event - what read() gives, whole records only
 * @number: counts all events from 1
 * @change: counts all but refusals, so a gap shows that a change was missed
 * @missed: how many events this reader has lost just before this one
 * @time_real_ns: when it happened
 * @time_ns: the same, for measuring
 * @serial: the ownership at that time; 0 for none
 * @session: its handle
 * @run: the run at that time; 0 for none
 * @value: see enum spectrometer_event_type
 * @count: likewise
 * @type: enum spectrometer_event_type; skip those that you do not know
 * @code: see there
 * @detail: likewise
 * @uid: likewise, or SPECTROMETER_NO_UID
 * @pid: likewise; 0 for a reader outside the initial PID namespace
 * @actor: who did it, or SPECTROMETER_NO_UID if nobody did
 * @project: the ownership's project
 * @text: see enum spectrometer_event_type
 * @spare: 0
 *
 * A new descriptor starts after the newest event. SEEK_EVENTS takes the number
 * to start after, and refuses one that is still to come.
 */
struct spectrometer_event {
	__aligned_u64 number;
	__aligned_u64 change;
	__aligned_u64 missed;
	__aligned_u64 time_real_ns;
	__aligned_u64 time_ns;
	__aligned_u64 serial;
	__aligned_u64 session;
	__aligned_u64 run;
	__aligned_u64 value;
	__aligned_u64 count;
	__u16 type;
	__u16 code;
	__u32 detail;
	__u32 uid;
	__s32 pid;
	__u32 actor;
	__u32 project;
	char text[SPECTROMETER_NAME_SIZE];
	__aligned_u64 spare;
};

/* ---- The policy ---- */

#define SPECTROMETER_USER_SUPER (1U << 0)

/* The project is the user's default, or SPECTROMETER_NO_PROJECT. */
struct spectrometer_user {
	__u32 uid;
	__u32 flags;
	__u32 project;
	__u32 reserved;
};

/* A member of SPECTROMETER_NO_UID opens the project to every listed user. */
struct spectrometer_member {
	__u32 project;
	__u32 uid;
};

enum spectrometer_resource {
	/* Seconds; crossed when the ownership has lasted that long */
	SPECTROMETER_RESOURCE_HOLD_TIME = 0,
	/* Crossed by a request for more holders than that */
	SPECTROMETER_RESOURCE_HOLDERS = 1,
};

enum spectrometer_action {
	SPECTROMETER_ACTION_NONE = 0,
	SPECTROMETER_ACTION_SIGNAL = 1,
	SPECTROMETER_ACTION_DENY = 2,
};

/* One action of a project's resource control. The signal is 0 for the rest. */
struct spectrometer_threshold {
	__u32 project;
	__u8 resource;
	__u8 action;
	__u16 signal;
	__aligned_u64 value;
};

/* Every ownership must be charged to a project. */
#define SPECTROMETER_POLICY_PROJECTS (1U << 0)

/**
 * struct spectrometer_policy - argument of SET_POLICY, which replaces it whole
 * @flags: SPECTROMETER_POLICY_*
 * @nr_users: at most SPECTROMETER_MAX_USERS (E2BIG)
 * @nr_members: at most SPECTROMETER_MAX_MEMBERS
 * @nr_thresholds: at most SPECTROMETER_MAX_THRESHOLDS
 * @users: address of the struct spectrometer_user; any order, no uid twice
 * @members: address of the struct spectrometer_member, in any order
 * @thresholds: address of the struct spectrometer_threshold, in any order
 * @digest: anything; the status repeats it, to tell what is loaded
 * @session_first: the range of session handles; both 0 for all but 0
 * @session_last: handles wrap round after this one
 * @session_next: if it is in the range, handles go on from here or later
 * @tag: address of the default tag
 * @tag_size: its bytes
 * @reserved: 0
 */
struct spectrometer_policy {
	__u32 flags;
	__u32 nr_users;
	__u32 nr_members;
	__u32 nr_thresholds;
	__aligned_u64 users;
	__aligned_u64 members;
	__aligned_u64 thresholds;
	__aligned_u64 digest;
	__aligned_u64 session_first;
	__aligned_u64 session_last;
	__aligned_u64 session_next;
	__aligned_u64 tag;
	__u32 tag_size;
	__u32 reserved;
};

/* ---- The external player ---- */

/*
 * PLAYER_ATTACH makes a descriptor the external back end's one player (EBUSY)
 * and vouches that the outputs are idle, which ends a fault. Closing it, or a
 * change of back end, detaches it; from then on its calls give ENOTCONN. Poll
 * it for POLLPRI, then ask PLAYER_ORDER what is wanted. A player may declare
 * any feature but SPECTROMETER_CAN_TRACE.
 */
enum spectrometer_order_kind {
	SPECTROMETER_ORDER_NONE = 0,
	/* Fetch this run, if it is new, and play it. */
	SPECTROMETER_ORDER_PLAY = 1,
	/* Idle the outputs at once, and report SPECTROMETER_REPORT_IDLE. */
	SPECTROMETER_ORDER_IDLE = 2,
	/* Stay at rest; see SPECTROMETER_REPORT_RESTING. */
	SPECTROMETER_ORDER_REST = 3,
};

/**
 * struct spectrometer_order - result of PLAYER_ORDER
 * @run: the run's id; 0 for none
 * @kind: enum spectrometer_order_kind
 * @flags: the run's SPECTROMETER_BEGIN_*
 * @nr_stored: states of all its subprograms
 * @nr_streamed: states in its FIFO
 * @triggers: how often its owner has released a wait
 * @opened_gates: how many gates its process has opened
 * @max_late_ns: as given to RUN_BEGIN
 * @complete: 1 if no more states will be written
 * @request: as in struct spectrometer_run_info
 * @conditional: likewise
 * @conditions: likewise
 * @reserved: 0
 */
struct spectrometer_order {
	__aligned_u64 run;
	__u32 kind;
	__u32 flags;
	__u32 nr_stored;
	__u32 nr_streamed;
	__aligned_u64 triggers;
	__aligned_u64 opened_gates;
	__aligned_u64 max_late_ns;
	__u8 complete;
	__u8 request;
	__u8 conditional;
	__u8 conditions;
	__u32 reserved;
};

/*
 * Argument of PLAYER_FETCH, which copies the first states of the memory and of
 * the FIFO. The lengths are those in the order; a player that can stream may
 * ask for fewer, and takes the streamed ones out of the FIFO.
 */
struct spectrometer_fetch {
	__aligned_u64 run;
	__aligned_u64 stored;
	__aligned_u64 streamed;
	__u32 nr_stored;
	__u32 nr_streamed;
};

enum spectrometer_report_kind {
	SPECTROMETER_REPORT_RUNNING = 0,
	SPECTROMETER_REPORT_WAITING = 1,
	/* The outputs are idle: the run is complete, or stopped as asked. */
	SPECTROMETER_REPORT_IDLE = 2,
	/* The outputs are idle, and the run has not played an edge. */
	SPECTROMETER_REPORT_REFUSED = 3,
	/* The outputs are idle, and the run has failed. */
	SPECTROMETER_REPORT_FAILED = 4,
	/* The outputs are unknown. The programmer is faulted until an IDLE. */
	SPECTROMETER_REPORT_LOST = 5,
	/*
	 * The board has been stopped, with idle outputs, where it can go on
	 * from. A request, or a condition that is met, now takes effect. The
	 * next order says whether to play on, to rest, or to end.
	 */
	SPECTROMETER_REPORT_RESTING = 6,
	/* It cannot pause, nor act on the conditions; the message says why. */
	SPECTROMETER_REPORT_DECLINED = 7,
};

/**
 * struct spectrometer_report - argument of PLAYER_REPORT
 * @run: the run's id; IDLE and LOST may give 0, when there is none
 * @kind: enum spectrometer_report_kind
 * @reserved: 0
 * @played_ns: as in struct spectrometer_run_info
 * @scans: likewise
 * @experiments: likewise
 * @message: the cause of REFUSED, FAILED, LOST or DECLINED
 * @gates: as in struct spectrometer_run_info
 * @late_ns: by how much the host has lengthened a delay, at worst
 * @conditions: for RESTING, those of the state in which the board has stopped
 * @cause: for FAILED, 0 or SPECTROMETER_CAUSE_OVERRUN or _UNDERRUN
 */
struct spectrometer_report {
	__aligned_u64 run;
	__u32 kind;
	__u32 reserved;
	__aligned_u64 played_ns;
	__aligned_u64 scans;
	__aligned_u64 experiments;
	char message[SPECTROMETER_MESSAGE_SIZE];
	__aligned_u64 gates;
	__aligned_u64 late_ns;
	__u32 conditions;
	__u32 cause;
};

/* ---- The calls ---- */

#define SPECTROMETER_IOC_TYPE 0xb9
#define SPECTROMETER_IOR(nr, type) _IOR(SPECTROMETER_IOC_TYPE, nr, type)
#define SPECTROMETER_IOW(nr, type) _IOW(SPECTROMETER_IOC_TYPE, nr, type)

/* Anyone */
#define SPECTROMETER_IOC_GET_CALLER \
	SPECTROMETER_IOR(0x00, struct spectrometer_caller)
#define SPECTROMETER_IOC_GET_BACKEND \
	SPECTROMETER_IOR(0x01, struct spectrometer_backend_info)
#define SPECTROMETER_IOC_GET_TAG SPECTROMETER_IOR(0x02, struct spectrometer_tag)
#define SPECTROMETER_IOC_LIST \
	SPECTROMETER_IOW(0x03, struct spectrometer_listing)
#define SPECTROMETER_IOC_SEEK_EVENTS SPECTROMETER_IOW(0x04, __u64)
#define SPECTROMETER_IOC_GET_PROTECTION \
	SPECTROMETER_IOR(0x05, struct spectrometer_protection)

/* Ownership */
#define SPECTROMETER_IOC_ACQUIRE \
	SPECTROMETER_IOW(0x08, struct spectrometer_claim)
#define SPECTROMETER_IOC_RELEASE \
	SPECTROMETER_IOW(0x09, struct spectrometer_release)
#define SPECTROMETER_IOC_HANDOVER \
	SPECTROMETER_IOW(0x0a, struct spectrometer_handover)
#define SPECTROMETER_IOC_REVOKE \
	SPECTROMETER_IOW(0x0b, struct spectrometer_revoke)
#define SPECTROMETER_IOC_SET_SESSION \
	SPECTROMETER_IOW(0x0c, struct spectrometer_session)
/* A super user or an administrator */
#define SPECTROMETER_IOC_INHIBIT \
	SPECTROMETER_IOW(0x0d, struct spectrometer_inhibit)

/* The run's own process */
#define SPECTROMETER_IOC_RUN_BEGIN \
	SPECTROMETER_IOW(0x10, struct spectrometer_begin)
#define SPECTROMETER_IOC_RUN_STORE \
	SPECTROMETER_IOW(0x11, struct spectrometer_states)
#define SPECTROMETER_IOC_RUN_WRITE \
	SPECTROMETER_IOW(0x12, struct spectrometer_states)
#define SPECTROMETER_IOC_RUN_TRACE \
	SPECTROMETER_IOW(0x13, struct spectrometer_trace)
/* Never blocks. Once it gives a result, that result counts as collected. */
#define SPECTROMETER_IOC_RUN_INFO \
	SPECTROMETER_IOR(0x14, struct spectrometer_run_info)
#define SPECTROMETER_IOC_RUN_BREACH \
	SPECTROMETER_IOR(0x15, struct spectrometer_breach)
/* Takes how many of the gates that have begun are now open, in all. */
#define SPECTROMETER_IOC_RUN_OPEN_GATE SPECTROMETER_IOW(0x16, __u64)

/* Control of the run */
#define SPECTROMETER_IOC_STOP \
	SPECTROMETER_IOW(0x18, struct spectrometer_control)
#define SPECTROMETER_IOC_ABORT \
	SPECTROMETER_IOW(0x19, struct spectrometer_control)
#define SPECTROMETER_IOC_PAUSE \
	SPECTROMETER_IOW(0x1a, struct spectrometer_control)
#define SPECTROMETER_IOC_CONTINUE \
	SPECTROMETER_IOW(0x1b, struct spectrometer_control)
#define SPECTROMETER_IOC_TRIGGER \
	SPECTROMETER_IOW(0x1c, struct spectrometer_control)
#define SPECTROMETER_IOC_CONDITION \
	SPECTROMETER_IOW(0x1d, struct spectrometer_condition)

/* CAP_SYS_ADMIN in the initial user namespace */
#define SPECTROMETER_IOC_SET_POLICY \
	SPECTROMETER_IOW(0x20, struct spectrometer_policy)
#define SPECTROMETER_IOC_SET_BACKEND \
	SPECTROMETER_IOW(0x21, struct spectrometer_backend_config)
/*
 * Makes this descriptor the one guard (EBUSY) until it is closed, and confirms
 * that other devices are ready for the ownership with the given serial.
 */
#define SPECTROMETER_IOC_GUARD SPECTROMETER_IOW(0x22, __u64)
#define SPECTROMETER_IOC_PLAYER_ATTACH \
	SPECTROMETER_IOW(0x23, struct spectrometer_abilities)
#define SPECTROMETER_IOC_PLAYER_ORDER \
	SPECTROMETER_IOR(0x24, struct spectrometer_order)
#define SPECTROMETER_IOC_PLAYER_FETCH \
	SPECTROMETER_IOW(0x25, struct spectrometer_fetch)
#define SPECTROMETER_IOC_PLAYER_REPORT \
	SPECTROMETER_IOW(0x26, struct spectrometer_report)
#define SPECTROMETER_IOC_SET_PROTECTION \
	SPECTROMETER_IOW(0x27, struct spectrometer_protection)
#define SPECTROMETER_IOC_RECLAIM \
	SPECTROMETER_IOW(0x28, struct spectrometer_reclaim)
/*
 * Keep at least this many changes from now on, up to
 * SPECTROMETER_MAX_KEPT_EVENTS, so that a recorder can be away for longer.
 */
#define SPECTROMETER_IOC_KEEP_EVENTS SPECTROMETER_IOW(0x29, __u64)

#endif
