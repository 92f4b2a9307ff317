// SPDX-License-Identifier: GPL-2.0
/*
 * Carries the rules over from one run to the next.
 *
 * The judge vouches for each window that lies within a run. A window that spans
 * a start holds at most the new run's first window and what is left of earlier
 * runs, so the start waits until those two fit. Each earlier run is entered as
 * one lump, at the latest time that any of it may have been played.
 */
#include <linux/minmax.h>
#include <linux/string.h>

#include "heat.h"

void spm_warmth_measure(struct spm_warmth *warmths,
			const struct spm_judge *judge)
{
	const struct spm_judged_duty *duty = judge->duties;

	for (; duty < judge->duties + judge->nr_duties; duty++) {
		struct spm_warmth *warmth = &warmths[duty->rule];

		warmth->opening_ns = duty->opening_ns;
		warmth->peak_ns = duty->peak_ns;
		warmth->closing_ns = duty->window.sum_ns;
		warmth->tail_ns = judge->now - duty->last_on;
		/* The rest of the first window is yet to be written. */
		if (!judge->over && judge->now - SPM_JUDGE_ORIGIN <=
					    spm_duty_memory(&duty->window))
			warmth->opening_ns =
				judge->rules.list[duty->rule].on_ns;
	}
}

static bool is_duty(const struct spectrometer_rule *rule)
{
	return rule->kind == SPECTROMETER_RULE_MAX_DUTY;
}

void spm_warmth_add_lags(struct spm_warmth *warmths,
			 const struct spm_rules *rules,
			 const struct spm_ramp *ramp)
{
	u32 i;

	for (i = 0; i < rules->count; i++) {
		const struct spectrometer_rule *rule = &rules->list[i];
		u64 peak_ns = warmths[i].peak_ns + ramp->lag_ns[rule->line];

		if (is_duty(rule))
			warmths[i].peak_ns = min(peak_ns, rule->window_ns);
	}
}

static void add_lump(struct spm_duty *window, u64 on_ns, u64 time)
{
	spm_duty_turn(window, time);
	spm_duty_add(window, on_ns);
}

static const struct spm_duty *find_window(const struct spm_heat *heat,
					  const struct spm_rules *rules,
					  const struct spectrometer_rule *rule)
{
	u32 i;

	for (i = 0; i < rules->count; i++) {
		if (!memcmp(rule, &rules->list[i], sizeof(*rule)))
			return &heat->windows[i];
	}
	return NULL;
}

/* No run was measured against a new rule, so the last may have used it up. */
struct spm_duty *
spm_heat_change_rules(struct spm_heat *heat, const struct spm_rules *old,
		      const struct spectrometer_protection *new,
		      struct spm_duty *windows)
{
	const struct spm_duty *kept;
	u32 i;

	for (i = 0; i < new->nr_rules; i++) {
		const struct spectrometer_rule *rule = &new->rules[i];

		kept = find_window(heat, old, rule);
		if (kept) {
			windows[i] = *kept;
		} else if (is_duty(rule)) {
			spm_duty_init(&windows[i], rule->window_ns);
			if (heat->last_end_ns)
				add_lump(&windows[i], rule->on_ns,
					 heat->last_end_ns);
		}
	}
	swap(heat->windows, windows);
	return windows;
}

void spm_heat_add_run(struct spm_heat *heat, const struct spm_rules *rules,
		      const struct spm_warmth *warmths, u64 began_ns, u64 now)
{
	u32 i;

	heat->last_end_ns = now;
	for (i = 0; i < rules->count; i++) {
		const struct spm_warmth *warmth = &warmths[i];

		if (!warmth->peak_ns)
			continue;
		if (began_ns)
			add_lump(&heat->windows[i], warmth->closing_ns,
				 now - min(warmth->tail_ns, now - began_ns));
		else
			add_lump(&heat->windows[i], warmth->peak_ns, now);
	}
}

void spm_heat_assume_worst(struct spm_heat *heat, const struct spm_rules *rules,
			   u64 now)
{
	u32 i;

	heat->last_end_ns = now;
	for (i = 0; i < rules->count; i++) {
		if (is_duty(&rules->list[i]))
			add_lump(&heat->windows[i], rules->list[i].on_ns, now);
	}
}

u64 spm_heat_allows_start(const struct spm_heat *heat,
			  const struct spm_rules *rules,
			  const struct spm_warmth *warmths, bool rounded)
{
	u64 start = 0, room_ns;
	u32 i;

	for (i = 0; i < rules->count; i++) {
		const struct spectrometer_rule *rule = &rules->list[i];

		if (rule->apart_ns && heat->last_end_ns)
			start = max(start, heat->last_end_ns + rule->apart_ns);
		if (!warmths[i].opening_ns)
			continue;
		/* Half a tick on a state of five ticks is less than an eighth. */
		room_ns = rule->on_ns - (rounded ? rule->on_ns / 8 : 0);
		room_ns -= min(room_ns, warmths[i].opening_ns);
		start = max(start,
			    spm_duty_cools_at(&heat->windows[i], room_ns));
	}
	return start;
}
