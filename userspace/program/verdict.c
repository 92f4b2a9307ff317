// SPDX-License-Identifier: GPL-2.0 OR MIT
#include "program/verdict.h"

#include <stdio.h>
#include <string.h>

#include "base/units.h"

bool conf_has_rules(const struct conf *conf)
{
	struct spm_rules rules;

	spm_rules_set_limits(&rules, &conf->kernel);
	return rules.limited || conf->protection.nr_rules;
}

static struct spectrometer_rule max_on(const struct spm_rules *rules,
				       unsigned int line)
{
	return (struct spectrometer_rule){ .kind = SPECTROMETER_RULE_MAX_ON,
					   .line = line,
					   .on_ns = rules->max_on_ns[line] };
}

static struct margin *add_margin(struct verdict *verdict,
				 const struct spectrometer_rule *rule,
				 const struct conf *conf)
{
	struct margin *margin = &verdict->margins[verdict->nr_margins++];

	rule_text(margin->rule, rule, conf);
	return margin;
}

static void put_use(struct margin *margin, uint64_t ns, uint64_t limit_ns)
{
	if (ns == SPM_NEVER)
		snprintf(margin->text, sizeof(margin->text), "on for ever");
	else
		snprintf(margin->text, sizeof(margin->text), "%s on, %s %s",
			 DURATION_TEXT(ns),
			 DURATION_TEXT(ns > limit_ns ? ns - limit_ns :
						       limit_ns - ns),
			 ns > limit_ns ? "too much" : "to spare");
}

static void put_gap(struct margin *margin, uint64_t ns, const char *word)
{
	size_t used = strlen(margin->text);

	if (ns != SPM_NEVER)
		snprintf(margin->text + used, sizeof(margin->text) - used,
			 "%s%s %s", used ? ", " : "at least ",
			 DURATION_TEXT(ns), word);
}

static void put_pair(struct margin *margin, const struct spm_judge *judge,
		     const struct spm_judged_pair *pair)
{
	const struct spectrometer_rule *rule = &judge->rules.list[pair->rule];
	bool needs = rule->kind == SPECTROMETER_RULE_NEEDS;

	if (!judge->breach.limit_ns &&
	    !memcmp(rule, &judge->breach.rule, sizeof(*rule))) {
		strcpy(margin->text, "broken");
		return;
	}
	put_gap(margin, pair->least_before_ns, needs ? "before" : "apart");
	put_gap(margin, pair->least_after_ns, "after");
	if (!margin->text[0])
		strcpy(margin->text, "no gap to measure");
}

static void list_margins(struct verdict *verdict, const struct spm_judge *judge,
			 const struct conf *conf)
{
	const struct spm_rules *rules = &judge->rules;
	uint64_t limited = rules->limited;
	unsigned int line;

	spm_for_each_line(line, limited) {
		struct spectrometer_rule rule = max_on(rules, line);

		put_use(add_margin(verdict, &rule, conf),
			judge->longest_ns[line], rule.on_ns);
	}
	for (uint32_t i = 0; i < judge->nr_duties; i++) {
		const struct spectrometer_rule *rule =
			&rules->list[judge->duties[i].rule];

		put_use(add_margin(verdict, rule, conf),
			judge->duties[i].peak_ns, rule->on_ns);
	}
	for (uint32_t i = 0; i < judge->nr_pairs; i++)
		put_pair(add_margin(verdict, &rules->list[judge->pairs[i].rule],
				    conf),
			 judge, &judge->pairs[i]);
}

static void tell_breach(struct verdict *verdict, const struct trial *trial,
			const struct defendant *defendant,
			const struct conf *conf)
{
	const struct spectrometer_breach *breach = &verdict->breach;
	const struct origin *origin =
		defendant->find(defendant, &trial->culprit, breach->address);
	char what[BREACH_TEXT_SIZE], hint[BREACH_TEXT_SIZE];
	struct advice advice;

	if (origin)
		memcpy(verdict->where, origin->where, ORIGIN_SIZE);
	breach_text(what, breach, conf);
	if (advice_find(&advice, trial, defendant, conf))
		snprintf(verdict->text, sizeof(verdict->text),
			 "%s; to pass, %s at %s from %s to %s", what,
			 advice.new_ns > advice.origin.asked_ns ?
				 "lengthen the delay" :
				 "shorten the pulse",
			 advice.origin.where,
			 DURATION_TEXT(advice.origin.asked_ns),
			 DURATION_TEXT(advice.new_ns));
	else
		snprintf(verdict->text, sizeof(verdict->text), "%s; %s", what,
			 breach_hint(hint, breach, conf));
}

/* The player can cut the line off, so the program is let through. */
static void tell_risk(struct verdict *verdict, const struct spm_rules *rules,
		      unsigned int line, const struct conf *conf)
{
	struct spectrometer_rule rule = max_on(rules, line);
	char text[RULE_TEXT_SIZE];

	snprintf(
		verdict->text, sizeof(verdict->text),
		"line %u is on during a wait: a late trigger would take it over its limit of %s [%s]",
		line, DURATION_TEXT(rule.on_ns), rule_text(text, &rule, conf));
}

void verdict_reach(struct verdict *verdict, const struct trial *trial,
		   const struct defendant *defendant, const struct conf *conf)
{
	const struct spm_judge *judge = &trial->judge;
	uint64_t at_risk = judge->on_in_wait & judge->rules.limited;

	*verdict = (struct verdict){ .breach = judge->breach };
	if (judge->breach.kind != SPECTROMETER_BREACH_TOO_COMPLEX)
		list_margins(verdict, judge, conf);
	if (judge->breach.kind)
		tell_breach(verdict, trial, defendant, conf);
	else if (at_risk)
		tell_risk(verdict, &judge->rules, spm_first_line(at_risk),
			  conf);
	else if (trial->partial)
		strcpy(verdict->text,
		       "only its start could be judged ahead; the module judges the rest as it is written");
}

void verdict_report(const struct verdict *verdict, const char *path,
		    enum severity severity, struct diagnostics *diagnostics)
{
	if (verdict->text[0])
		diagnose(diagnostics,
			 verdict->breach.kind ? severity : SEVERITY_WARNING,
			 verdict->where[0] ? verdict->where : path, 0, "%s",
			 verdict->text);
}
