// SPDX-License-Identifier: GPL-2.0 OR MIT
/* Whatever the checker passes, the stepper can play and a board can be given. */
#include "base/array.h"
#include "boards/prawndo/code.h"
#include "boards/pulseblaster/code.h"
#include "kmod/sequence/sequence.h"
#include "tests/fuzz/fuzz.h"

#define MOST_STEPS 2000
#define MOST_WORK 100000
#define BOARD_WORDS 512
#define CLOCK_HZ 100000000

/* Small fields, so that most inputs get past the first checks. */
struct sketch {
	uint8_t op, target, count, length, outputs;
};

static struct spectrometer_state fill_in(const struct sketch *sketch)
{
	bool strobes = sketch->op & 0x80;

	return (struct spectrometer_state){
		.duration_ns = (sketch->length & 0xf) * 100ULL
			       << (sketch->length >> 4) * 3,
		.outputs = sketch->outputs,
		.strobe = strobes,
		.strobe_ns = strobes ? 50 : 0,
		.count = (sketch->count & 0x7U) << (sketch->count >> 3),
		.target = sketch->target,
		.op = sketch->op & 0x7,
		.conditions = sketch->op >> 3 & 0x3,
		.flags = sketch->op >> 5 & 0x3,
	};
}

static void play(const struct tree_source *source)
{
	struct spm_stepper stepper = { 0 };
	struct spm_step step;

	spm_stepper_feed(&stepper, source->streamed);
	for (int steps = 0; steps < MOST_STEPS; steps++) {
		if (spm_stepper_next(&stepper, source->stored, &step) !=
		    SPM_STEPPED)
			return;
		assert(stepper.nr_loops <= SPECTROMETER_MAX_DEPTH);
		assert(stepper.nr_returns <= SPECTROMETER_MAX_DEPTH);
		assert(step.duration_ns <= SPECTROMETER_MAX_DURATION_NS);
	}
}

static void compile(const struct tree_source *source)
{
	static const struct board_coder *const coders[] = { &pulseblaster_coder,
							    &prawndo_coder };
	static struct board_settings settings = { .clock_hz = CLOCK_HZ,
						  .memory = BOARD_WORDS,
						  .shortest_cycles = 5 };
	struct tree tree = { 0 };
	bool built = !tree_build(&tree, source);

	for (size_t i = 0; built && i < ARRAY_SIZE(coders); i++) {
		struct cause cause = { "" };
		struct board_code code;

		settings.coder = coders[i];
		assert(!board_code_init(&code, &settings, 0, &cause));
		assert(!coders[i]->compile(&code, &tree, false) || *cause.text);
		free(code.words);
	}
	tree_free(&tree);
}

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size)
{
	static const struct spectrometer_abilities can = {
		.lines = UINT64_MAX,
		.shortest_ns = 1,
		.features = SPM_CAN_EVERYTHING,
	};
	static struct spectrometer_state call = {
		.op = SPECTROMETER_OP_CALL,
		.count = 2,
	};
	uint32_t count = size / sizeof(struct sketch), where = 0;
	struct spectrometer_state *states;
	struct spm_check_note *notes;

	if (!count)
		return 0;
	/* Not one more than needed, so that the sanitizer sees any stray. */
	states = calloc(count, sizeof(*states));
	notes = calloc(count, sizeof(*notes));
	for (uint32_t i = 0; i < count; i++)
		states[i] = fill_in((const struct sketch *)bytes + i);
	if (spm_check_subprogram(states, count, &can, notes, &where)) {
		assert(where < count);
	} else {
		const struct tree_source source = { .stored = states,
						    .streamed = &call,
						    .nr_stored = count,
						    .nr_streamed = 1,
						    .most_work = MOST_WORK };

		play(&source);
		compile(&source);
	}
	free(notes);
	free(states);
	return 0;
}
