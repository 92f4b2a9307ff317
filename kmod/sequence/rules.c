// SPDX-License-Identifier: GPL-2.0 OR MIT
#include "rules.h"

bool spm_rule_is_valid(const struct spectrometer_rule *rule)
{
	bool pairs = rule->other < SPECTROMETER_MAX_LINES &&
		     rule->other != rule->line && !rule->on_ns &&
		     !rule->window_ns;

	if (rule->line >= SPECTROMETER_MAX_LINES || rule->reserved ||
	    rule->window_ns > SPECTROMETER_MAX_RULE_NS ||
	    rule->before_ns > SPECTROMETER_MAX_RULE_NS ||
	    rule->after_ns > SPECTROMETER_MAX_RULE_NS ||
	    rule->apart_ns > SPECTROMETER_MAX_RULE_NS)
		return false;

	switch (rule->kind) {
	case SPECTROMETER_RULE_MAX_DUTY:
		return rule->on_ns && rule->on_ns < rule->window_ns &&
		       rule->window_ns >= SPECTROMETER_MIN_WINDOW_NS &&
		       !(rule->other | rule->before_ns | rule->after_ns |
			 rule->apart_ns);
	case SPECTROMETER_RULE_NEEDS:
		return pairs && !rule->apart_ns;
	case SPECTROMETER_RULE_EXCLUDES:
		return pairs && !rule->before_ns && !rule->after_ns;
	default:
		return false;
	}
}

void spm_rules_set_limits(struct spm_rules *rules,
			  const struct spectrometer_backend_config *config)
{
	unsigned int line;

	rules->idle = config->idle;
	rules->limited = 0;
	for (line = 0; line < SPECTROMETER_MAX_LINES; line++) {
		__u64 limit_ns = config->max_on_ns[line];

		if (limit_ns > SPECTROMETER_MAX_DURATION_NS)
			limit_ns = SPECTROMETER_MAX_DURATION_NS;
		rules->max_on_ns[line] = limit_ns;
		if (limit_ns)
			rules->limited |= SPM_LINE(line);
	}
}

void spm_rules_set_list(struct spm_rules *rules,
			const struct spectrometer_protection *protection)
{
	const struct spectrometer_rule *rule = protection->rules;

	rules->named = 0;
	rules->heated = 0;
	for (rules->count = 0; rules->count < protection->nr_rules; rule++) {
		rules->list[rules->count++] = *rule;
		rules->named |= SPM_LINE(rule->line);
		if (rule->kind == SPECTROMETER_RULE_MAX_DUTY)
			rules->heated |= SPM_LINE(rule->line);
		else
			rules->named |= SPM_LINE(rule->other);
	}
}

__u64 spm_lines_deadline(const struct spm_lines *lines,
			 const struct spm_rules *rules, __u64 on, __u64 time,
			 unsigned int *first_line)
{
	__u64 first = SPM_NEVER, deadline;
	unsigned int line;

	on &= rules->limited;
	spm_for_each_line(line, on) {
		deadline = spm_lines_on_since(lines, line, time) +
			   rules->max_on_ns[line];
		if (deadline < first) {
			first = deadline;
			*first_line = line;
		}
	}
	return first;
}

static bool lengthen(__u64 *times_ns, __u64 *lines, unsigned int line, __u64 ns)
{
	if (ns <= times_ns[line])
		return false;
	times_ns[line] = ns;
	*lines |= SPM_LINE(line);
	return true;
}

/* Returns whether the rule asks for more than the ramp had. */
static bool plan_for(struct spm_ramp *ramp,
		     const struct spectrometer_rule *rule,
		     const struct spm_lines *lines, __u64 time)
{
	__u64 lag_ns = ramp->lag_ns[rule->line] + rule->after_ns;
	__u64 lead_ns = ramp->lead_ns[rule->line] + rule->before_ns;
	__u64 off_ns = time - lines->since[rule->line];
	__u64 on_ns = time - lines->since[rule->other];
	bool grew;

	if (rule->kind != SPECTROMETER_RULE_NEEDS ||
	    !(lines->on & SPM_LINE(rule->other)))
		return false;
	if (!(lines->on & SPM_LINE(rule->line)))
		lag_ns = lag_ns > off_ns ? lag_ns - off_ns : 0;
	if (lead_ns > on_ns)
		lead_ns = on_ns;
	grew = lengthen(ramp->lag_ns, &ramp->lagging, rule->other, lag_ns);
	return lengthen(ramp->lead_ns, &ramp->leading, rule->other, lead_ns) ||
	       grew;
}

/* A line that is needed may need another, so it goes round until all agree. */
void spm_ramp_plan(struct spm_ramp *ramp, const struct spm_rules *rules,
		   const struct spm_lines *lines, __u64 time)
{
	bool grew = true;
	__u32 round, i;

	*ramp = (struct spm_ramp){};
	for (round = 0; grew && round < rules->count; round++) {
		grew = false;
		for (i = 0; i < rules->count; i++)
			grew |= plan_for(ramp, &rules->list[i], lines, time);
	}
}

/* Takes @ns off the time of each of the lines @on, and drops those used up. */
static __u64 use_up(__u64 *times_ns, __u64 *lines, __u64 on, __u64 ns)
{
	__u64 rest = on;
	unsigned int line;

	spm_for_each_line(line, rest) {
		times_ns[line] -= ns;
		if (!times_ns[line])
			*lines &= ~SPM_LINE(line);
	}
	return on;
}

__u64 spm_ramp_down(struct spm_ramp *ramp, __u64 *duration_ns)
{
	__u64 rest = ramp->lagging;
	unsigned int line;

	*duration_ns = SPM_NEVER;
	spm_for_each_line(line, rest) {
		if (ramp->lag_ns[line] < *duration_ns)
			*duration_ns = ramp->lag_ns[line];
	}
	return use_up(ramp->lag_ns, &ramp->lagging, ramp->lagging,
		      *duration_ns);
}

/* Those with the longest lead are on, until the next longest is due. */
__u64 spm_ramp_up(struct spm_ramp *ramp, __u64 *duration_ns)
{
	__u64 rest = ramp->leading, longest = 0, next = 0, on = 0;
	unsigned int line;

	spm_for_each_line(line, rest) {
		__u64 lead_ns = ramp->lead_ns[line];

		if (lead_ns > longest) {
			next = longest;
			longest = lead_ns;
			on = 0;
		}
		if (lead_ns == longest)
			on |= SPM_LINE(line);
		else if (lead_ns > next)
			next = lead_ns;
	}
	*duration_ns = longest - next;
	return use_up(ramp->lead_ns, &ramp->leading, on, *duration_ns);
}

void spm_duty_init(struct spm_duty *duty, __u64 window_ns)
{
	*duty = (struct spm_duty){
		.bin_ns = (window_ns + SPM_WINDOW_BINS - 1) / SPM_WINDOW_BINS,
	};
}

__u32 spm_duty_turn(struct spm_duty *duty, __u64 time)
{
	__u32 cleared;

	for (cleared = 0; time >= duty->bin_ends && duty->sum_ns; cleared++) {
		if (++duty->present == SPM_DUTY_BINS)
			duty->present = 0;
		duty->sum_ns -= duty->bins[duty->present];
		duty->bins[duty->present] = 0;
		duty->bin_ends += duty->bin_ns;
	}
	/* Once they are all empty, the bins may begin anywhere. */
	if (time >= duty->bin_ends)
		duty->bin_ends = time + duty->bin_ns;
	return cleared;
}

__u64 spm_duty_cools_at(const struct spm_duty *duty, __u64 most_ns)
{
	__u64 sum_ns = duty->sum_ns, time = 0;
	__u32 turns;

	for (turns = 0; sum_ns > most_ns; turns++) {
		sum_ns -=
			duty->bins[(duty->present + 1 + turns) % SPM_DUTY_BINS];
		time = duty->bin_ends + turns * duty->bin_ns;
	}
	return time;
}
