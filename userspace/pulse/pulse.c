// SPDX-License-Identifier: GPL-2.0 OR MIT
/* A pulse program's life: its arguments and its runs. */
#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "base/escape.h"
#include "base/units.h"
#include "formats/flaw.h"
#include "formats/symbols.h"
#include "frontend/options.h"
#include "program/description.h"
#include "program/files.h"
#include "pulse/private.h"

_Static_assert(PULSE_FAILED == (int)STATUS_FAILED &&
		       PULSE_HALTED == (int)STATUS_HALTED &&
		       PULSE_ABORTED == (int)STATUS_ABORTED,
	       "an ending is an exit status");

static struct spectrometer_run_info last_run;
static struct run_record record = { .program = "/proc/self/exe",
				    .parameters = parameters_value };
static int description_fd = -1;
static pid_t run_process;

static _Noreturn void help(void)
{
	printf("Usage: %s [OPTION...] [NAME=VALUE...]\n"
	       "Play this pulse program. Its parameters are the NAME = VALUE lines of\n" SYMBOLS_FILE
	       " in the working directory; arguments override them.\n"
	       "Ctrl-C stops the run, and a second one aborts it.\n"
	       "`spectrometer show` draws the program instead of playing it.\n\n" FOREGROUND_HELP,
	       ESCAPED(context->name));
	exit(STATUS_DONE);
}

/* Returns the arguments that are not options. */
static char **parse_options(int argc, char **argv)
{
	static const struct option known[] = {
		FOREGROUND_OPTIONS, { "help", no_argument, NULL, 'h' }, { 0 }
	};
	struct message message;
	int option;

	/* Start afresh, in case the program has used getopt() itself. */
	optind = 0;
	while ((option = option_next(argc, argv, ":h", known, &message)) !=
	       -1) {
		if (option == 'h')
			help();
		if (option == OPTION_BAD ||
		    foreground_option(&context->options, option, optarg,
				      &message)) {
			message_add_line(&message, "Try `%s --help`.", argv[0]);
			context_check(STATUS_USAGE, &message);
		}
	}
	return argv + optind;
}

/* A pulse program that this one starts finds the descriptor closed, and exits. */
static bool is_being_shown(void)
{
	const char *number = getenv(DESCRIPTION_VARIABLE);
	uint64_t fd;

	if (!number)
		return false;
	if (parse_unsigned(number, &fd) || fd > INT_MAX ||
	    fcntl(fd, F_SETFD, FD_CLOEXEC))
		context_fail(STATUS_USAGE,
			     DESCRIPTION_VARIABLE " names no open descriptor");
	description_fd = fd;
	return true;
}

static void open_device(void)
{
	struct message message;

	context->dev = spectrometer_open();
	if (!context->dev)
		context_check(explain_open(&message, errno), &message);
	live_survey();
}

static void load_configuration(void)
{
	struct diagnostics diagnostics = { 0 };

	if (conf_load(&context->conf, &diagnostics)) {
		diagnostics_print(&diagnostics, stderr);
		exit(STATUS_USAGE);
	}
	diagnostics_free(&diagnostics);
}

/* Playing yesterday's program by mistake could waste a night. */
static void warn_if_stale(void)
{
	char self[PATH_MAX], source[PATH_MAX + sizeof(SOURCE_SUFFIX)];

	if (!realpath("/proc/self/exe", self))
		return;
	snprintf(source, sizeof(source), "%s" SOURCE_SUFFIX, self);
	if (file_is_newer(source, self))
		fprintf(stderr,
			"%s: warning: it has changed since it was compiled; `spectrometer make` compiles it\n",
			ESCAPED(basename(source)));
}

void pulse_init(int argc, char **argv)
{
	char **symbols;

	if (context->name)
		context_fail(STATUS_USAGE, "pulse_init() is called twice");
	message_reserve_streams();
	context->name = argc ? basename(argv[0]) : "pulse program";
	symbols = parse_options(argc, argv);
	if (context->options.record)
		context->record = &record;

	context->showing = is_being_shown();
	if (!context->showing)
		open_device();
	load_configuration();
	if (context->showing)
		context->can = any_backend;
	parameters_load(symbols);
	warn_if_stale();
}

void pulse_own(void)
{
	struct spectrometer_claim claim;
	struct message message;

	context_need_init("pulse_own()");
	if (context->showing)
		return;
	context_check(claim_prepare(context->dev, &context->options.claim,
				    &claim, &message),
		      &message);
	context_check(claim_acquire(context->dev, &claim, context->name,
				    &message),
		      &message);
}

static void need_rest(const char *call)
{
	context_need_init(call);
	if (context->sink || context->foreground)
		context_fail(STATUS_USAGE, "%s is called inside a sequence",
			     call);
}

void pulse_auto_unblank(void)
{
	if (context->sink)
		context_fail(
			STATUS_USAGE,
			"pulse_auto_unblank() belongs before pulse_play(), not in the sequence");
	context->unblanks = true;
}

void pulse_after_scan(int (*function)(const struct pulse_played *played))
{
	need_rest("pulse_after_scan()");
	context->after_scan = function;
}

void pulse_keep_time(bool exact)
{
	need_rest("pulse_keep_time()");
	context->keeps_time = exact;
}

void pulse_defer_interrupt(void)
{
	need_rest("pulse_defer_interrupt()");
	if (!context->showing)
		foreground_keep_interrupts(context->name);
}

static void warn(const struct program *program)
{
	struct diagnostics diagnostics = { 0 };

	rehearsal_warn(program, &diagnostics);
	diagnostics_print(&diagnostics, stderr);
	diagnostics_free(&diagnostics);
}

/*
 * exit() during a run. A failure aborts. A success plays what the sequence has
 * given, or halts if it comes from the function after each scan.
 */
static void finish_before_exit(int status, void *unused)
{
	int ending;

	(void)unused;
	if (!context->foreground || getpid() != run_process)
		return;
	if (status)
		foreground_abandon(context->foreground, status, NULL);
	else if (context->sink)
		context_call_sequence(unblank_finish, context->sink);
	else
		foreground_stop(context->foreground);
	ending = live_finish(NULL);
	if (!status && ending) {
		fflush(NULL);
		_exit(ending);
	}
}

int pulse_play(void (*sequence)(void))
{
	struct program program;
	int status;

	need_rest("pulse_play()");
	if (context->showing)
		describe_and_exit(sequence, description_fd, true);

	/* The back end may have changed since the last run. */
	live_survey();
	describe_in_child(sequence, &program);
	warn(&program);
	if (!run_process && on_exit(finish_before_exit, NULL))
		context_fail(STATUS_FAILED, "out of memory");
	run_process = getpid();
	status = live_play(sequence, &program, &last_run);
	program_free(&program);
	engine_reset();
	return status;
}

const struct spectrometer_run_info *pulse_result(void)
{
	return &last_run;
}

bool pulse_showing(void)
{
	return context->showing || getenv(DESCRIPTION_VARIABLE);
}
