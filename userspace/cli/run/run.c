// SPDX-License-Identifier: GPL-2.0 OR MIT
#include <errno.h>
#include <limits.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

#include "cli/cli.h"
#include "frontend/foreground.h"
#include "frontend/snapshot.h"
#include "program/program.h"

static int reject_file(struct diagnostics *diagnostics, int error)
{
	diagnostics_print(diagnostics, stderr);
	diagnostics_free(diagnostics);
	return error == -ENOMEM ? STATUS_FAILED : STATUS_USAGE;
}

/*
 * A pulse program takes the same options, which getopt_long() has moved to the
 * front. It takes this process's place, so it is the one that holds and ends.
 */
static int run_executable(int argc, char **argv)
{
	struct diagnostics diagnostics = { 0 };
	char *file = argv[optind], path[PATH_MAX];
	int error = program_check_executable(file, &diagnostics);

	if (error)
		return reject_file(&diagnostics, error);
	snprintf(path, sizeof(path), "%s%s", strchr(file, '/') ? "" : "./",
		 file);
	memmove(argv + optind, argv + optind + 1,
		(argc - optind) * sizeof(*argv));
	argv[0] = file;
	execv(path, argv);
	return cli_fail(STATUS_USAGE, "%s: %s", file, strerror(errno));
}

/* Also warns of what the module will end the run for. */
static int plan_run(struct foreground_plan *plan, const struct pb *pb,
		    const struct spectrometer_backend_config *config,
		    struct diagnostics *diagnostics)
{
	struct program program;
	struct conf conf;
	int error = program_from_pb(&program, pb, config->idle);

	if (error) {
		cli_error("%s", strerror(-error));
		return error;
	}
	plan->expected_ns = summary_expected_ns(&program.summary);
	plan->expected_scans = summary_expected_scans(&program.summary);
	/* Line 0 at least, since none would mean all. */
	plan->lines = (summary_lines(&program.summary) | config->idle) ?: 1;
	conf_load(&conf, NULL);
	conf.kernel = *config;
	rules_in_force(cli_device(), &conf.protection);
	program_judge_pb(&program, pb, plan->name, &conf);
	verdict_report(&program.verdict, plan->name, SEVERITY_WARNING,
		       diagnostics);
	conf_free(&conf);
	program_free(&program);
	return 0;
}

static int play(const struct pb *pb, const struct foreground_options *options,
		const struct foreground_plan *plan)
{
	struct foreground_run *foreground;
	struct message message;
	int status = foreground_begin(&foreground, cli_device(), options, plan,
				      &message);
	int address;

	if (status)
		return cli_report(status, &message);
	address = foreground_store(foreground, pb->states, pb->count);
	if (address >= 0)
		foreground_put(foreground, &(struct spectrometer_state){
						   .op = SPECTROMETER_OP_CALL,
						   .target = address });
	foreground_complete(foreground);
	return foreground_finish(foreground, NULL);
}

static int run_pb(const char *path, char *const *symbols,
		  const struct foreground_options *options,
		  const struct spectrometer_backend_info *backend)
{
	struct run_record record = { .program = path };
	struct foreground_plan plan = {
		.speaker = cli_name(),
		.name = path,
		.record = options->record ? &record : NULL,
	};
	struct diagnostics diagnostics = { 0 };
	struct pb pb;
	int error, status;

	error = program_read_pb(&pb, path, symbols, &diagnostics);
	if (!error)
		error = pb_check(&pb, path, &backend->abilities, &diagnostics);
	if (!error)
		error = plan_run(&plan, &pb, &backend->config, &diagnostics);
	if (error) {
		status = reject_file(&diagnostics, error);
	} else {
		diagnostics_print(&diagnostics, stderr);
		diagnostics_free(&diagnostics);
		status = play(&pb, options, &plan);
	}
	json_decref(record.object);
	pb_free(&pb);
	return status;
}

static int run_main(int argc, char **argv)
{
	static const struct option known[] = { FOREGROUND_OPTIONS, { 0 } };
	struct spectrometer_backend_info backend;
	struct foreground_options options = { 0 };
	struct message message;
	const char *file;
	int option, status;

	while ((option = cli_option(argc, argv, NULL, known)) != -1)
		if (foreground_option(&options, option, optarg, &message))
			return cli_usage_error("%s", message.text);
	cli_expect_arguments(argc, argv, 1, -1);
	file = argv[optind];

	status = foreground_survey(cli_device(), &backend, &message);
	if (status)
		return cli_report(status, &message);
	if (options.trace && file_is_same(options.trace, file))
		return cli_usage_error(
			"%s is the program itself; name another file to write",
			options.trace);
	if (file_is_compiled(file))
		return run_executable(argc, argv);
	return run_pb(file, argv + optind + 1, &options, &backend);
}

COMMAND(run) = {
	.name = "run",
	.group = GROUP_RUNS,
	.summary = "play a .pb file or a compiled pulse program",
	.arguments = "FILE [NAME=VALUE...] [OPTION...]",
	.help = "Take the instrument and play FILE in the foreground. The run survives a\n"
		"hang-up. Ctrl-C stops it, and a second Ctrl-C aborts it. NAME=VALUE overrides\n"
		"a compiled program's symbols.sym.\n\n" FOREGROUND_HELP "\n"
		"Exit status: 0 completed, 1 error, 2 bad file, 3 busy, 4 not authorized,\n"
		"5 halted, 6 aborted.\n",
	.run = run_main,
};
