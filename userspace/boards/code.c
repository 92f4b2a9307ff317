// SPDX-License-Identifier: GPL-2.0 OR MIT
#include "boards/code.h"

#include <stdlib.h>

#include "base/units.h"

int board_code_init(struct board_code *code,
		    const struct board_settings *settings, uint64_t idle,
		    struct cause *cause)
{
	*code = (struct board_code){
		.settings = settings,
		.idle = idle,
		.cause = cause,
		.words = calloc(settings->memory, sizeof(*code->words)),
		.capacity = settings->memory,
	};
	return code->words ? 0 : fail_because(cause, "out of memory");
}

static int explain(struct cause *cause,
		   const struct spectrometer_breach *breach)
{
	const struct spectrometer_rule *rule = &breach->rule;

	switch (breach->kind) {
	case SPECTROMETER_BREACH_TOO_COMPLEX:
		return fail_because(
			cause,
			"the board's instructions are too complex to be judged against the line rules");
	case SPECTROMETER_BREACH_IN_WAIT:
		return fail_because(
			cause,
			"line %u is on during a wait, so the board cannot keep to its limit of %s",
			rule->line, DURATION_TEXT(breach->limit_ns));
	case SPECTROMETER_BREACH_TOO_LONG:
		return fail_because(
			cause,
			"on the board's clock, line %u would be on for %s%s, and its limit is %s",
			rule->line,
			breach->value_ns == SPM_NEVER ?
				"ever" :
				DURATION_TEXT(breach->value_ns),
			rule->window_ns ? " in one window" : "",
			DURATION_TEXT(breach->limit_ns));
	default:
		return fail_because(
			cause,
			"on the board's clock, the edges of lines %u and %u would be %s apart, and their rule asks for %s",
			rule->line, rule->other,
			DURATION_TEXT(breach->value_ns),
			DURATION_TEXT(breach->limit_ns));
	}
}

int board_code_judge(const struct board_code *code, struct spm_judge *judge,
		     uint64_t idle_ns)
{
	const struct spectrometer_state idle = { .duration_ns = idle_ns ?: 1,
						 .outputs = code->idle };

	if (!judge->ruled)
		return 0;
	if (code->count && code->settings->coder->judge(code, judge))
		return -1;
	spm_judge_states(judge, &idle, 1, NULL);
	return judge->breach.kind ? explain(code->cause, &judge->breach) : 0;
}
