// SPDX-License-Identifier: GPL-2.0 OR MIT
/* The shortcuts of "show" against playing every state of random programs. */
#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>
#include <stdlib.h>

#include <cmocka.h>

#include "naive_player.h"
#include "program/diagram.h"
#include "program/edges.h"

#define SAMPLES 10000

static const unsigned int used_lines[] = { 0, 1, 63 };

static struct playing played;

/* Loads a random program of the kind that a .pb file gives, and plays it. */
static enum fate load_random(struct program *program)
{
	struct sample sample;
	enum fate fate;

	do {
		generate(&sample);
		fate = naive_fate(&sample);
	} while (fate == FATE_FAULT || fate == FATE_RETURNED);

	assert_int_equal(program_from_pb(program,
					 &(struct pb){ .states = sample.states,
						       .count = sample.count },
					 below(4)),
			 0);
	assert_int_equal(program->summary.extent,
			 fate == FATE_ENDED ? PROGRAM_FINITE : PROGRAM_ENDLESS);
	played.count = 0;
	return naive_play(&sample, &played, false);
}

/* Returns the time played. */
static uint64_t compare_edges(struct edge_walk *walk)
{
	struct spectrometer_edge edge;
	uint64_t time = 0, outputs = 0;

	for (size_t i = 0; i < played.count; i++) {
		const struct spm_step *step = &played.steps[i];

		if (!step->duration_ns)
			continue;
		if (!time || step->outputs != outputs) {
			assert_int_equal(edge_next(walk, &edge), EDGE_CHANGE);
			assert_int_equal(edge.time_ns, time);
			assert_int_equal(edge.outputs, step->outputs);
		}
		outputs = step->outputs;
		time += step->duration_ns;
	}
	return time;
}

static void jumping_over_quiet_loops_loses_no_edge(void **unused)
{
	unsigned int steady = 0;

	(void)unused;
	for (int i = 0; i < SAMPLES; i++) {
		struct program program;
		enum fate fate = load_random(&program);
		struct edge_walk walk = { .program = &program };
		uint64_t time = compare_edges(&walk);
		struct spectrometer_edge edge;
		enum edge_kind next;

		if (!time)
			assert_int_equal(edge_next(&walk, &edge), EDGE_CHANGE);
		next = edge_next(&walk, &edge);
		steady += next == EDGE_STEADY;
		if (fate == FATE_ENDED) {
			assert_int_equal(next, EDGE_END);
			assert_int_equal(edge.time_ns, time);
		} else if (next != EDGE_STEADY) {
			assert_true(edge.time_ns >= time);
		}
		program_free(&program);
	}
	assert_true(steady > 100);
}

struct on_time {
	uint64_t on_ns, tail_ns, longest_ns;
};

static struct on_time measure(unsigned int line, uint64_t idle)
{
	struct on_time measured = { 0 };

	for (size_t i = 0; i < played.count; i++) {
		const struct spm_step *step = &played.steps[i];

		if ((step->outputs ^ idle) >> line & 1) {
			measured.on_ns += step->duration_ns;
			measured.tail_ns += step->duration_ns;
		} else {
			measured.tail_ns = 0;
		}
		if (measured.longest_ns < measured.tail_ns)
			measured.longest_ns = measured.tail_ns;
	}
	return measured;
}

static struct span count_up(void)
{
	struct span counted = { 0 };

	for (size_t i = 0; i < played.count; i++) {
		counted.ns += played.steps[i].duration_ns;
		counted.waits += !played.steps[i].duration_ns;
		counted.scans += played.steps[i].conditions & 1;
		counted.experiments += played.steps[i].conditions >> 1 & 1;
	}
	return counted;
}

static void multiplying_gives_the_sums_of_a_finite_program(void **unused)
{
	(void)unused;
	for (int done = 0; done < SAMPLES / 2;) {
		struct program program;
		enum fate fate = load_random(&program);
		const struct span *once = &program.summary.once;

		if (fate == FATE_ENDED) {
			struct span counted = count_up();

			assert_int_equal(once->ns, counted.ns);
			assert_int_equal(once->waits, counted.waits);
			assert_int_equal(once->scans, counted.scans);
			assert_int_equal(once->experiments,
					 counted.experiments);
			for (size_t i = 0; i < 3; i++) {
				struct on_time line =
					measure(used_lines[i],
						program.tree.source.idle);

				assert_int_equal(once->on_ns[used_lines[i]],
						 line.on_ns);
				assert_int_equal(
					program.summary
						.longest_ns[used_lines[i]],
					line.longest_ns);
			}
			done++;
		}
		program_free(&program);
	}
}

static void
an_endless_program_has_the_on_times_of_its_first_rounds(void **unused)
{
	(void)unused;
	for (int done = 0; done < SAMPLES / 4;) {
		struct program program;
		const struct program_summary *summary = &program.summary;

		load_random(&program);
		if (summary->extent == PROGRAM_ENDLESS &&
		    count_up().ns > summary->once.ns + 2 * summary->round.ns) {
			for (size_t i = 0; i < 3; i++) {
				struct on_time line =
					measure(used_lines[i],
						program.tree.source.idle);

				assert_int_equal(
					summary->longest_ns[used_lines[i]],
					line.tail_ns >= summary->round.ns ?
						SPAN_MAX :
						line.longest_ns);
			}
			done++;
		}
		program_free(&program);
	}
}

static size_t widest_line(const char *text)
{
	size_t widest = 0;

	for (; *text; text += strcspn(text, "\n") + 1)
		if (strncmp(text, "Total", 5) != 0 &&
		    widest < strcspn(text, "\n"))
			widest = strcspn(text, "\n");
	return widest;
}

static void a_diagram_keeps_to_its_width(void **unused)
{
	struct conf conf;

	(void)unused;
	conf_defaults(&conf);
	for (int i = 0; i < SAMPLES / 10; i++) {
		struct diagram_options options = {
			.title = "random",
			.conf = &conf,
			.scans = below(9),
			.width = 45 + below(90),
			.ascii = true,
		};
		struct program program;
		char *text;

		load_random(&program);
		text = diagram_text(&program, &options);
		assert_non_null(text);
		assert_in_range(widest_line(text), 1, options.width);
		free(text);
		program_free(&program);
	}
	conf_free(&conf);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(jumping_over_quiet_loops_loses_no_edge),
		cmocka_unit_test(
			multiplying_gives_the_sums_of_a_finite_program),
		cmocka_unit_test(
			an_endless_program_has_the_on_times_of_its_first_rounds),
		cmocka_unit_test(a_diagram_keeps_to_its_width),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
