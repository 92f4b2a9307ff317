// SPDX-License-Identifier: GPL-2.0 OR MIT
/*
 * Puts the board drivers in the hands of a test, with no module and no daemon.
 *
 * Usage: play CONFIGURATION USB_DEVICES_FOLDER
 *
 * Each line of stdin is a command, and is answered by "ok [RESULT]" or by
 * "failed CAUSE":
 *
 * open, load, start, arm, poll, trigger, idle, close	the driver's calls
 * read FILE	a .pb file, or else two 32-bit counts and that many stored and
 *		streamed states
 * compile [triggered]	checks the on-time limits, too
 * segment NS	compiles the next, cut at the first scan's end after NS if not
 *		sooner; gives its words
 * cut		the start and end of its cut, its tail, and the scans by then
 * progress NS	time, scans and experiments of the states that are over by then
 * steps N	the first N steps of the module's stepper, as NS:OUTPUTS
 */
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "boards/board.h"
#include "boards/pulseblaster/vendor.h"
#include "boards/segment.h"
#include "formats/conf.h"
#include "formats/flaw.h"
#include "formats/pb.h"

static struct spectrometer_state stored[SPECTROMETER_MAX_STORED];
static struct spectrometer_state streamed[SPECTROMETER_FIFO_STATES];
static struct tree_source source = { .stored = stored, .streamed = streamed };
static struct schedule schedule;
static struct segment segment;
static struct spm_judge judge;
static struct board board;
static struct conf conf;

static int read_pb(const char *path)
{
	struct diagnostics diagnostics = { 0 };
	struct pb pb;

	if (pb_read(&pb, path, &diagnostics))
		return fail_because(&board.cause, "%s",
				    diagnostics_first_error(&diagnostics));
	memcpy(stored, pb.states, pb.count * sizeof(*stored));
	streamed[0] = (struct spectrometer_state){ .op = SPECTROMETER_OP_CALL };
	source.nr_stored = pb.count;
	source.nr_streamed = 1;
	pb_free(&pb);
	return 0;
}

/* The module would not pass on a run that fails this. */
static int check_subprograms(void)
{
	static struct spm_check_note notes[SPECTROMETER_MAX_STORED];

	for (uint32_t i = 0; i < source.nr_streamed; i++) {
		uint32_t base = streamed[i].target, where;
		uint32_t count = source.nr_stored - base;

		if (streamed[i].op != SPECTROMETER_OP_CALL)
			continue;
		memset(notes, 0, count * sizeof(*notes));
		if (spm_check_subprogram(stored + base, count, &any_backend,
					 notes, &where))
			return fail_because(&board.cause, "flawed at %u",
					    base + where);
	}
	return 0;
}

static int read_states(const char *path)
{
	FILE *file = fopen(path, "rbe");
	uint32_t counts[2];
	bool whole;

	if (!file)
		return fail_because(&board.cause, "%m");
	whole = fread(counts, sizeof(counts), 1, file) == 1 &&
		counts[0] <= SPECTROMETER_MAX_STORED &&
		counts[1] <= SPECTROMETER_FIFO_STATES &&
		fread(stored, sizeof(*stored), counts[0], file) == counts[0] &&
		fread(streamed, sizeof(*stored), counts[1], file) == counts[1];
	fclose(file);
	if (!whole)
		return fail_because(&board.cause, "not a file of states");
	source.nr_stored = counts[0];
	source.nr_streamed = counts[1];
	return check_subprograms();
}

static int read_program(const char *path)
{
	schedule_free(&schedule);
	memset(&segment, 0, sizeof(segment));
	memset(&judge, 0, sizeof(judge));
	spm_rules_set_limits(&judge.rules, &conf.kernel);
	spm_judge_begin(&judge, 0);
	if (strstr(path, ".pb") ? read_pb(path) : read_states(path))
		return -1;
	return schedule_build(&schedule, source, segment.from, &board.code);
}

/* Compiles and judges what follows the last segment. Returns its words. */
static int compile(struct segment_request request)
{
	request.from = segment.cut.end;
	schedule_pass(&schedule, request.from.ns);
	if (segment_compile(&segment, &schedule, &board.code, &request) ||
	    segment_judge(&segment, &board.code, &judge))
		return -1;
	return board.code.count;
}

static int compile_segment(uint64_t ns)
{
	struct query query = { .from_ns = span_add(segment.cut.end.ns, ns),
			       .until_ns = SPAN_MAX,
			       .relaxes = true };
	struct segment_request request = { 0 };
	struct place limit;

	if (schedule_find(&schedule, query, &limit))
		request.limit = &limit;
	return compile(request);
}

static void print_steps(uint64_t limit)
{
	struct spm_stepper stepper = { 0 };
	struct spm_step step;
	uint32_t fed = 0;

	while (limit) {
		enum spm_stepped got =
			spm_stepper_next(&stepper, stored, &step);

		if (got == SPM_STEPPED) {
			printf(" %llu:%llu", step.duration_ns, step.outputs);
			limit--;
		} else if (got == SPM_HUNGRY && fed < source.nr_streamed) {
			spm_stepper_feed(&stepper, &streamed[fed++]);
		} else {
			printf(" end");
			return;
		}
	}
}

static int call_driver(const char *command)
{
	const struct board_driver *driver = board.driver;
	const struct {
		const char *name;
		int (*call)(struct board *board);
	} calls[] = {
		{ "arm", driver->arm },		{ "load", driver->load },
		{ "start", driver->start },	{ "poll", driver->poll },
		{ "trigger", driver->trigger }, { "idle", driver->make_idle },
	};

	for (size_t i = 0; i < sizeof(calls) / sizeof(*calls); i++)
		if (!strcmp(command, calls[i].name) && calls[i].call)
			return calls[i].call(&board);
	if (strcmp(command, "close") != 0)
		return fail_because(&board.cause, "no such command");
	board_close(&board);
	return 0;
}

static void obey(const char *command, const char *argument)
{
	uint64_t number = strtoull(argument, NULL, 10);
	int result;

	if (!strcmp(command, "steps")) {
		printf("ok");
		print_steps(number);
		return;
	}
	if (!strcmp(command, "progress")) {
		struct tally done = schedule_locate(&schedule, number).start;

		printf("ok %" PRIu64 " %" PRIu64 " %" PRIu64, done.ns,
		       done.scans, done.experiments);
		return;
	}
	if (!strcmp(command, "cut")) {
		printf("ok %" PRIu64 " %" PRIu64 " %" PRIu64 " %" PRIu64,
		       segment.cut.start.ns, segment.cut.end.ns,
		       segment.tail_ns, segment.cut.end.scans);
		return;
	}

	if (!strcmp(command, "read"))
		result = read_program(argument);
	else if (!strcmp(command, "compile"))
		result = compile((struct segment_request){
			.whole = true,
			.flags = *argument ? SPECTROMETER_BEGIN_TRIGGERED :
					     0 });
	else if (!strcmp(command, "segment"))
		result = compile_segment(number);
	else if (!strcmp(command, "open"))
		result = board_open(&board, conf.kernel.idle);
	else
		result = call_driver(command);
	if (result < 0)
		printf("failed %s", board.cause.text);
	else
		printf("ok %d", result);
}

int main(int argc, char **argv)
{
	struct diagnostics diagnostics = { 0 };
	char line[PATH_MAX];

	vendor_serve_if_child(argc, argv);
	if (argc != 3 || conf_read(&conf, argv[1], 0, &diagnostics)) {
		diagnostics_print(&diagnostics, stderr);
		return 2;
	}
	board_settings_from(&board.settings, &conf);
	board.usb_devices = argv[2];

	while (fgets(line, sizeof(line), stdin)) {
		char *argument = line;
		const char *command = strsep(&argument, " \n");

		obey(command, strsep(&argument, "\n"));
		printf("\n");
		fflush(stdout);
	}
	board_close(&board);
	schedule_free(&schedule);
	conf_free(&conf);
	return 0;
}
