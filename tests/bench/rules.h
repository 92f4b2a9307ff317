/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* A lab's worth of rules, and an echo that keeps to them. */
#ifndef BENCH_RULES_H
#define BENCH_RULES_H

#include <spectrometer/spectrometer.h>

enum {
	TX,
	UNBLANK,
	RX,
	GRADIENT,
	ACQUIRE
};

#define RULE(name, about, ...)                                                 \
	{                                                                      \
		.kind = SPECTROMETER_RULE_##name, .line = (about), __VA_ARGS__ \
	}

static const struct spectrometer_protection eight_rules = {
	.nr_rules = 8,
	.rules = {
		RULE(MAX_DUTY, TX, .on_ns = 3000000, .window_ns = 30000000),
		RULE(MAX_DUTY, TX, .on_ns = 200000000, .window_ns = 10000000000),
		RULE(MAX_DUTY, UNBLANK, .on_ns = 6000000, .window_ns = 30000000),
		RULE(MAX_DUTY, GRADIENT, .on_ns = 100000000, .window_ns = 1000000000),
		RULE(NEEDS, TX, .other = UNBLANK, .before_ns = 1000, .after_ns = 200),
		RULE(NEEDS, ACQUIRE, .other = RX),
		RULE(EXCLUDES, TX, .other = RX, .apart_ns = 5000),
		RULE(EXCLUDES, GRADIENT, .other = RX),
	},
};

static const struct spectrometer_state echo[] = {
	{ .duration_ns = 100000 },
	{ .duration_ns = 1000, .outputs = 1 << UNBLANK },
	{ .duration_ns = 10000, .outputs = 1 << UNBLANK | 1 << TX },
	{ .duration_ns = 200, .outputs = 1 << UNBLANK },
	{ .duration_ns = 50000, .outputs = 1 << GRADIENT },
	{ .duration_ns = 100000 },
	{ .duration_ns = 10000, .outputs = 1 << RX | 1 << ACQUIRE },
	{ .duration_ns = 800000, .outputs = 1 << RX },
};

#endif
