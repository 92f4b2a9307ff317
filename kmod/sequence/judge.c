// SPDX-License-Identifier: GPL-2.0 OR MIT
/*
 * A plain streamed state is judged against all the rules at once. Any other is
 * walked through with the stepper: once for the rules about edges, and once
 * for each rule about duty, because each can skip different passes of a loop.
 *
 * From its second pass on, a loop's edges stand in the same relation to each
 * other, so the rest are skipped. Its windows repeat once it has filled one, so
 * the passes after that are skipped too. Until then, passes that are shorter
 * than a bin are taken a bin's worth at a time. An endless round is a loop that
 * lasts until the horizon.
 */
#include "judge.h"

/* 146 years in. Nothing later is ever played, so no sum can overflow. */
#define HORIZON (SPM_JUDGE_ORIGIN + 4 * SPECTROMETER_MAX_DURATION_NS)

/* A step's cost, beside 1 for each line, rule and bin that it touches */
#define STEP_WORK 8

#define WORK_BETWEEN_BREAKS (1U << 15)

/* The mark that serves an endless round, of which a walk meets only one */
#define ROUND_LEVEL SPM_LEVELS

static __u64 least(__u64 a, __u64 b)
{
	return a < b ? a : b;
}

static __u64 multiply(__u64 ns, __u64 times)
{
	return __builtin_mul_overflow(ns, times, &ns) ? SPM_NEVER : ns;
}

static void pass_time(struct spm_judge *judge, __u64 ns)
{
	judge->now += least(ns, HORIZON - judge->now);
}

static void note_breach(struct spm_judge *judge, __u32 kind,
			const struct spectrometer_rule *rule, __u64 value_ns,
			__u64 limit_ns)
{
	const struct spm_stepper *stepper = &judge->walk.stepper;
	__u64 time_ns = judge->now - SPM_JUDGE_ORIGIN;

	if (judge->breach.kind && judge->breach.time_ns <= time_ns)
		return;
	judge->breach = (struct spectrometer_breach){
		.kind = kind,
		.address = stepper->stored ? stepper->base + stepper->index :
					     SPECTROMETER_NO_ADDRESS,
		.state = judge->states,
		.time_ns = time_ns,
		.value_ns = value_ns,
		.limit_ns = limit_ns,
		.rule = *rule,
	};
}

/* ---- The rules about edges ---- */

static void breach_max_on(struct spm_judge *judge, __u32 kind,
			  unsigned int line, __u64 on_ns)
{
	struct spectrometer_rule rule = {
		.kind = SPECTROMETER_RULE_MAX_ON,
		.line = line,
		.on_ns = judge->rules.max_on_ns[line],
	};

	note_breach(judge, kind, &rule, on_ns, rule.on_ns);
}

/* The lines that are on stay so for @ns more, but for those in @except. */
static inline void hold_lines(struct spm_judge *judge, __u64 ns, __u64 except)
{
	__u64 on = judge->lines.on & judge->timed & ~except, on_ns;
	unsigned int line;

	spm_for_each_line(line, on) {
		judge->work++;
		on_ns = judge->now + ns - judge->lines.since[line];
		if (ns >= HORIZON - judge->now)
			on_ns = SPM_NEVER;
		if (on_ns <= judge->longest_ns[line])
			continue;
		judge->longest_ns[line] = on_ns;
		if (judge->rules.limited & SPM_LINE(line) &&
		    on_ns > judge->rules.max_on_ns[line])
			breach_max_on(judge, SPECTROMETER_BREACH_TOO_LONG, line,
				      on_ns);
	}
}

/* Measures the time since @line last changed, which is at least @limit_ns. */
static inline void measure(struct spm_judge *judge, __u32 kind,
			   const struct spectrometer_rule *rule,
			   unsigned int line, __u64 *least_ns, __u64 limit_ns)
{
	__u64 ns = judge->now - judge->lines.since[line];

	if (ns >= *least_ns || !judge->lines.since[line])
		return;
	*least_ns = ns;
	if (ns < limit_ns)
		note_breach(judge, kind, rule, ns, limit_ns);
}

static inline void judge_pair(struct spm_judge *judge,
			      struct spm_judged_pair *pair, __u64 changed)
{
	const struct spectrometer_rule *rule = &judge->rules.list[pair->rule];
	__u64 on = judge->lines.on & pair->lines, line = SPM_LINE(rule->line);

	if (rule->kind == SPECTROMETER_RULE_EXCLUDES) {
		if (on == pair->lines)
			note_breach(judge, SPECTROMETER_BREACH_TOGETHER, rule,
				    0, 0);
		else if (on & changed)
			measure(judge, SPECTROMETER_BREACH_APART, rule,
				on == line ? rule->other : rule->line,
				&pair->least_before_ns, rule->apart_ns);
	} else if (on == line) {
		note_breach(judge, SPECTROMETER_BREACH_WITHOUT, rule, 0, 0);
	} else if (on & changed & line) {
		measure(judge, SPECTROMETER_BREACH_BEFORE, rule, rule->other,
			&pair->least_before_ns, rule->before_ns);
	} else if (!on && changed & pair->lines & ~line) {
		measure(judge, SPECTROMETER_BREACH_AFTER, rule, rule->line,
			&pair->least_after_ns, rule->after_ns);
	}
}

/* Returns the lines that have changed. */
static inline __u64 judge_edges(struct spm_judge *judge, __u64 on, __u64 ns)
{
	__u64 changed = spm_lines_set(&judge->lines, on, judge->now);
	struct spm_judged_pair *pair = judge->pairs;

	for (; changed && pair < judge->pairs + judge->nr_pairs; pair++) {
		if (changed & pair->lines)
			judge_pair(judge, pair, changed);
	}
	hold_lines(judge, ns, 0);
	return changed;
}

static void judge_wait(struct spm_judge *judge, __u64 on)
{
	__u64 limited = on & judge->rules.limited;
	const struct spm_judged_duty *duty = judge->duties;

	judge->on_in_wait |= on;
	if (limited && !(judge->flags & SPM_JUDGE_CUTS_OFF))
		breach_max_on(judge, SPECTROMETER_BREACH_IN_WAIT,
			      spm_first_line(limited), SPM_NEVER);
	for (; duty < judge->duties + judge->nr_duties; duty++) {
		const struct spectrometer_rule *rule =
			&judge->rules.list[duty->rule];

		if (on & duty->line)
			note_breach(judge, SPECTROMETER_BREACH_IN_WAIT, rule,
				    SPM_NEVER, rule->on_ns);
	}
	judge->work += judge->nr_duties;
}

/* ---- The rules about duty ---- */

/* Enters on-time that lies at most one bin before @ends. */
static inline void add_duty(struct spm_judge *judge,
			    struct spm_judged_duty *duty, __u64 ends,
			    __u64 on_ns)
{
	struct spm_duty *window = &duty->window;
	const struct spectrometer_rule *rule;

	if (ends > window->bin_ends)
		judge->work += 1 + spm_duty_turn(window, ends - 1);
	spm_duty_add(window, on_ns);
	duty->total_ns += on_ns;
	duty->last_on = ends;
	if (ends - SPM_JUDGE_ORIGIN <= spm_duty_memory(window))
		duty->opening_ns = duty->total_ns;
	if (window->sum_ns <= duty->peak_ns)
		return;
	duty->peak_ns = window->sum_ns;
	rule = &judge->rules.list[duty->rule];
	if (duty->peak_ns > rule->on_ns)
		note_breach(judge, SPECTROMETER_BREACH_TOO_LONG, rule,
			    duty->peak_ns, rule->on_ns);
}

/* The line is on for @ns. More than fills the bins makes no difference. */
static inline void judge_duty(struct spm_judge *judge,
			      struct spm_judged_duty *duty, __u64 ns)
{
	__u64 time = judge->now, part_ns;

	for (ns = least(ns, spm_duty_memory(&duty->window)); ns;
	     ns -= part_ns) {
		part_ns = least(ns, duty->window.bin_ns);
		time += part_ns;
		add_duty(judge, duty, time, part_ns);
	}
}

/* ---- Skipping passes ---- */

/* Each returns how many of the @left passes it has accounted for. */
static __u64 skip_edges(struct spm_judge *judge,
			const struct spm_walk_mark *mark, __u64 left)
{
	__u64 ns = multiply(judge->now - mark->ended, left);
	__u64 rest = judge->ruled, changing = 0;
	unsigned int line;

	ns = least(ns, HORIZON - judge->now);
	spm_for_each_line(line, rest) {
		judge->work++;
		if (judge->walk.changed_in_step[line] <= mark->steps)
			continue;
		changing |= SPM_LINE(line);
		judge->lines.since[line] += ns;
	}
	hold_lines(judge, ns, changing);
	pass_time(judge, ns);
	return left;
}

static __u64 skip_duty(struct spm_judge *judge, struct spm_judged_duty *duty,
		       const struct spm_walk_mark *mark, __u64 left)
{
	__u64 filled_at = mark->first_ended + spm_duty_memory(&duty->window);
	__u64 on_ns = duty->total_ns - mark->total_ns;
	__u64 pass_ns = judge->now - mark->ended, bin_ns = duty->window.bin_ns;
	__u64 taken = 0, passes, before;

	while (on_ns && pass_ns <= bin_ns && judge->now < filled_at &&
	       judge->now < HORIZON && taken < left) {
		passes = least(spm_divide(bin_ns, pass_ns), left - taken);
		add_duty(judge, duty, judge->now + passes * pass_ns,
			 passes * on_ns);
		pass_time(judge, passes * pass_ns);
		judge->work += STEP_WORK;
		taken += passes;
	}
	if (on_ns && judge->now < filled_at)
		return taken;

	before = judge->now;
	pass_time(judge, multiply(pass_ns, left - taken));
	if (on_ns) {
		duty->window.bin_ends += judge->now - before;
		duty->last_on += judge->now - before;
	}
	return left;
}

/* A pass has ended, and @left are to come. Returns how many still are. */
static __u64 end_pass(struct spm_judge *judge, __u32 level, __u64 left)
{
	struct spm_walk *walk = &judge->walk;
	struct spm_walk_mark *mark = &walk->marks[level];

	if (!mark->set)
		mark->first_ended = judge->now;
	else if (left && walk->duty)
		left -= skip_duty(judge, walk->duty, mark, left);
	else if (left)
		left -= skip_edges(judge, mark, left);
	mark->set = left;
	mark->steps = walk->steps;
	mark->ended = judge->now;
	mark->total_ns = walk->duty ? walk->duty->total_ns : 0;
	return left;
}

/* Only a jump, or the way out of a loop, can lead back to an earlier state. */
static void look_for_round(struct spm_judge *judge, __u32 depth)
{
	struct spm_walk_round *round = &judge->walk.rounds[depth];
	__u32 index = judge->walk.stepper.index;

	if (round->visits && index == round->index) {
		round->found = true;
		end_pass(judge, ROUND_LEVEL, SPM_NEVER);
	} else if (!round->found && !(round->visits & (round->visits + 1))) {
		round->index = index;
	}
	round->visits++;
}

static void end_state(struct spm_judge *judge)
{
	struct spm_stepper *stepper = &judge->walk.stepper;
	__u32 depth = stepper->nr_loops + stepper->nr_returns, level;
	__u32 *left = spm_stepper_passes(stepper, &level);
	__u8 op = stepper->state.op;

	if (left && (*left || judge->walk.marks[level].set))
		*left = end_pass(judge, level, *left);
	if (op == SPECTROMETER_OP_END_LOOP || op == SPECTROMETER_OP_RETURN)
		judge->walk.rounds[depth].visits = 0;
	if (op == SPECTROMETER_OP_JUMP)
		look_for_round(judge, depth);
	else if (op == SPECTROMETER_OP_END_LOOP && left && !*left)
		look_for_round(judge, depth - 1);
}

/* ---- Going through a program ---- */

/* The player may be waiting for this CPU, with a line on. */
static inline void take_a_break(struct spm_judge *judge)
{
	if (judge->work < judge->break_at)
		return;
	judge->break_at = judge->work + WORK_BETWEEN_BREAKS;
	spm_let_others_run();
}

static void take_step(struct spm_judge *judge, const struct spm_step *step)
{
	__u64 on = (step->outputs ^ judge->rules.idle) & judge->ruled, changed;
	struct spm_walk *walk = &judge->walk;
	unsigned int line;

	walk->steps++;
	judge->work += STEP_WORK;
	if (!walk->duty) {
		changed = judge_edges(judge, on, step->duration_ns);
		judge->work += judge->nr_pairs;
		spm_for_each_line(line, changed) {
			walk->changed_in_step[line] = walk->steps;
			judge->work++;
		}
		if (!step->duration_ns)
			judge_wait(judge, on);
	} else if (on & walk->duty->line) {
		judge_duty(judge, walk->duty, step->duration_ns);
	}
	pass_time(judge, step->duration_ns);
	if (!step->rest_ns && judge->now < HORIZON)
		end_state(judge);
}

/* Returns SPM_STEPPED if it has stopped at the horizon, or at @most_work. */
static enum spm_stepped walk_through(struct spm_judge *judge,
				     struct spm_judged_duty *duty,
				     const struct spectrometer_state *state,
				     const struct spectrometer_state *memory,
				     __u64 most_work)
{
	struct spm_walk *walk = &judge->walk;
	enum spm_stepped stepped = SPM_STEPPED;
	struct spm_step step;

	*walk = (struct spm_walk){ .duty = duty };
	judge->work += sizeof(*walk) / 64;
	spm_stepper_feed(&walk->stepper, state);
	while (judge->now < HORIZON && judge->work < most_work) {
		stepped = spm_stepper_next(&walk->stepper, memory, &step);
		if (stepped != SPM_STEPPED)
			break;
		take_step(judge, &step);
		take_a_break(judge);
	}
	return stepped;
}

static void judge_whole(struct spm_judge *judge,
			const struct spectrometer_state *state,
			const struct spectrometer_state *memory)
{
	static const struct spectrometer_rule no_rule;
	__u64 began = judge->now, most_work = judge->work + SPM_JUDGE_WORK;
	__u32 i;

	for (i = 0; i < judge->nr_duties; i++) {
		walk_through(judge, &judge->duties[i], state, memory,
			     most_work);
		judge->now = began;
	}
	if (walk_through(judge, NULL, state, memory, most_work) == SPM_ENDED)
		spm_judge_end(judge);
	if (judge->work >= most_work) {
		if (!judge->breach.kind)
			note_breach(judge, SPECTROMETER_BREACH_TOO_COMPLEX,
				    &no_rule, 0, 0);
		judge->over = true;
	}
	judge->walk.stepper.stored = false;
}

static inline void judge_plain(struct spm_judge *judge,
			       const struct spectrometer_state *state)
{
	__u64 on = (state->outputs ^ judge->rules.idle) & judge->ruled;
	struct spm_judged_duty *duty = judge->duties;
	__u64 ns = state->duration_ns;

	if (state->count > 1)
		ns = least(multiply(ns, state->count), HORIZON - judge->now);
	judge_edges(judge, on, ns);
	for (; on && duty < judge->duties + judge->nr_duties; duty++) {
		if (on & duty->line)
			judge_duty(judge, duty, ns);
	}
	pass_time(judge, ns);
}

__u32 spm_judge_states(struct spm_judge *judge,
		       const struct spectrometer_state *states, __u32 count,
		       const struct spectrometer_state *memory)
{
	__u64 most_work = judge->work + SPM_JUDGE_WORK;
	const struct spectrometer_state *state;

	for (state = states; state < states + count; state++) {
		if (judge->over)
			return count;
		if (judge->work >= most_work)
			break;
		if (state->op == SPECTROMETER_OP_NEXT && !state->strobe &&
		    !(state->flags & SPECTROMETER_STATE_WAIT))
			judge_plain(judge, state);
		else
			judge_whole(judge, state, memory);
		judge->work += judge->rules.count;
		judge->states++;
		judge->over |= judge->now == HORIZON;
		take_a_break(judge);
	}
	return state - states;
}

void spm_judge_end(struct spm_judge *judge)
{
	if (!judge->over)
		judge_edges(judge, 0, 0);
	judge->over = true;
}

void spm_judge_begin(struct spm_judge *judge, __u32 flags)
{
	const struct spm_rules *rules = &judge->rules;
	struct spm_judged_duty *duty;
	__u32 i;

	judge->now = SPM_JUDGE_ORIGIN;
	judge->flags = flags;
	judge->timed = flags & SPM_JUDGE_ALL_LINES ? ~0ULL : rules->limited;
	judge->ruled = judge->timed;
	for (i = 0; i < rules->count; i++) {
		const struct spectrometer_rule *rule = &rules->list[i];
		__u64 lines = SPM_LINE(rule->line);

		if (rule->kind == SPECTROMETER_RULE_MAX_DUTY) {
			duty = &judge->duties[judge->nr_duties++];
			duty->line = lines;
			duty->rule = i;
			spm_duty_init(&duty->window, rule->window_ns);
		} else {
			lines |= SPM_LINE(rule->other);
			judge->pairs[judge->nr_pairs++] =
				(struct spm_judged_pair){ lines, i, SPM_NEVER,
							  SPM_NEVER };
		}
		judge->ruled |= lines;
	}
}
