// SPDX-License-Identifier: GPL-2.0 OR MIT
#include <errno.h>
#include <libgen.h>
#include <limits.h>
#include <spawn.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/wait.h>
#include <unistd.h>

#include "cli/cli.h"
#include "program/files.h"

/* More than the words that compile() adds to the user's */
#define FIXED_WORDS 32
#define PATH_ROOM (PATH_MAX + 32)

struct build {
	char source[PATH_ROOM];
	char output[PATH_ROOM];
	char include[PATH_ROOM];
	char lib[PATH_ROOM];
};

static bool has_file(const char *folder, const char *name)
{
	char path[2 * PATH_ROOM];

	snprintf(path, sizeof(path), "%s/%s", folder, name);
	return !access(path, R_OK);
}

/* Those beside this very command come first: it may be in a build tree. */
static void find_library(struct build *build)
{
	char self[PATH_MAX];

	if (realpath("/proc/self/exe", self)) {
		const char *prefix = dirname(dirname(self));

		snprintf(build->include, PATH_ROOM, "%s/include", prefix);
		snprintf(build->lib, PATH_ROOM, "%s/lib", prefix);
		if (has_file(build->include, "spectrometer/pulse.h") &&
		    has_file(build->lib, "libspectrometer.so"))
			return;
	}
	snprintf(build->include, PATH_ROOM, "%s", INCLUDEDIR);
	snprintf(build->lib, PATH_ROOM, "%s", LIBDIR);
}

/* A compiler takes a name that starts with '-' or '@' for options. */
static void set_path(char out[PATH_ROOM], const char *path, size_t length)
{
	snprintf(out, PATH_ROOM, "%s%.*s", strchr("-@", *path) ? "./" : "",
		 (int)length, path);
}

static int run_compiler(const char *const *words)
{
	pid_t child;
	int status;
	int error = posix_spawnp(&child, words[0], NULL, NULL,
				 (char *const *)words, environ);

	if (error)
		return cli_fail(
			STATUS_FAILED,
			"cannot run the C compiler '%s': %s; install gcc, or set CC",
			words[0], strerror(error));
	if (TEMP_FAILURE_RETRY(waitpid(child, &status, 0)) < 0 ||
	    !WIFEXITED(status))
		return cli_fail(STATUS_FAILED, "the C compiler did not finish");
	return status ? STATUS_USAGE : STATUS_DONE;
}

static int compile(const struct build *build, char **extra, int nr_extra)
{
	/* clang-format off */
	const char *const fixed[] = {
		"-O2", "-g", "-Wall", "-Wextra",
		/* For a time where lines belong, or cut to whole seconds */
		"-Wfloat-conversion",
		"-Werror=implicit-function-declaration",
		"-I", build->include, "-o", build->output, build->source,
	};
	const char *const linking[] = {
		"-L", build->lib, "-Xlinker", "-rpath", "-Xlinker", build->lib,
		"-lspectrometer", "-lm",
	};
	/* clang-format on */
	char *compiler = strdup(getenv("CC") ?: ""), *rest = NULL;
	const char **words =
		compiler ? calloc(strlen(compiler) + FIXED_WORDS + nr_extra,
				  sizeof(*words)) :
			   NULL;
	const char **next = words;
	int status;

	if (!words) {
		free(compiler);
		return cli_fail(STATUS_FAILED, "out of memory");
	}
	/* CC may have words of its own, as in "ccache gcc". */
	for (char *word = strtok_r(compiler, " ", &rest); word;
	     word = strtok_r(NULL, " ", &rest))
		*next++ = word;
	if (next == words)
		*next++ = "cc";
	next = mempcpy(next, fixed, sizeof(fixed));
	next = mempcpy(next, extra, nr_extra * sizeof(*extra));
	memcpy(next, linking, sizeof(linking));

	status = run_compiler(words);
	free(words);
	free(compiler);
	return status;
}

static int make_main(int argc, char **argv)
{
	static const struct option known[] = {
		{ "output", required_argument, NULL, 'o' }, { 0 }
	};
	const char *output = NULL, *source;
	struct build build;

	while (cli_option(argc, argv, "o:", known) != -1)
		output = optarg;
	cli_expect_arguments(argc, argv, 1, -1);
	source = argv[optind++];
	if (!file_is_source(source))
		return cli_usage_error(
			"%s is not a C file: its name must end in .c; a .pb file needs no compiling",
			source);
	if (access(source, R_OK))
		return cli_fail(STATUS_USAGE, "%s: %m", source);
	if (output && (!*output || file_is_source(output)))
		return cli_usage_error("'%s' is no name for the executable",
				       output);

	set_path(build.source, source, strlen(source));
	set_path(build.output, output ?: source,
		 output ? strlen(output) :
			  strlen(source) - strlen(SOURCE_SUFFIX));
	find_library(&build);
	if (!has_file(build.include, "spectrometer/pulse.h"))
		return cli_fail(
			STATUS_FAILED,
			"%s/spectrometer/pulse.h is missing: install the library's headers",
			build.include);
	return compile(&build, argv + optind, argc - optind);
}

COMMAND(make) = {
	.name = "make",
	.group = GROUP_PROGRAMS,
	.summary = "compile a pulse program written in C",
	.arguments = "PROGRAM.c [-o FILE] [-- COMPILER-ARGUMENT...]",
	.help = "Compile PROGRAM.c to the executable PROGRAM beside it, with the compiler that\n"
		"CC names, or cc. Needs neither ownership nor the device. There are examples in\n" DATADIR
		"/spectrometer/examples.\n\n"
		"  -o, --output FILE  name the executable\n",
	.run = make_main,
};
