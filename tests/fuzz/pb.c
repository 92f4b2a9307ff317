// SPDX-License-Identifier: GPL-2.0 OR MIT
/* A .pb file, and all that is made of it: its sums, its edges, its diagram. */
#include "program/diagram.h"
#include "program/edges.h"
#include "tests/fuzz/fuzz.h"

#define MOST_STEPS 2000

/* The list takes short cuts. The module's stepper, which takes none, judges. */
static void check_edges(const struct program *program)
{
	struct edge_walk walk = { .program = program };
	struct spm_stepper stepper = { 0 };
	uint64_t now = 0, outputs = 0;
	struct spectrometer_edge edge;
	struct spm_step step;

	spm_stepper_feed(&stepper, &program->tree.source.streamed[0]);
	for (int steps = 0; steps < MOST_STEPS; steps++) {
		if (spm_stepper_next(&stepper, program->tree.source.stored,
				     &step) != SPM_STEPPED) {
			assert(program->summary.extent == PROGRAM_FINITE);
			assert(program->summary.once.ns == now);
			assert(!now || (edge_next(&walk, &edge) == EDGE_END &&
					edge.time_ns == now));
			return;
		}
		if (step.duration_ns >= SPAN_MAX - now)
			return;
		if (step.duration_ns && (!now || step.outputs != outputs)) {
			outputs = step.outputs;
			assert(edge_next(&walk, &edge) == EDGE_CHANGE);
			assert(edge.time_ns == now && edge.outputs == outputs);
		}
		now += step.duration_ns;
	}
}

static void check_diagram(const struct program *program)
{
	struct conf conf;
	const struct diagram_options options = { .title = "file",
						 .conf = &conf,
						 .width = 80 };
	char *diagram;

	conf_defaults(&conf);
	diagram = diagram_text(program, &options);
	assert_printable(diagram, "\n");
	free(diagram);
}

static int read_file(struct text *text)
{
	struct program program;
	struct pb pb;
	int error = pb_parse(&pb, text);

	if (error)
		return error;
	assert(!program_from_pb(&program, &pb, 0));
	check_edges(&program);
	check_diagram(&program);
	program_free(&program);
	pb_free(&pb);
	return 0;
}

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size)
{
	fuzz_reader(bytes, size, read_file);
	return 0;
}
