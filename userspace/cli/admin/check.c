// SPDX-License-Identifier: GPL-2.0 OR MIT
#include <errno.h>
#include <fnmatch.h>
#include <sys/stat.h>

#include "base/array.h"
#include "base/escape.h"
#include "base/plural.h"
#include "cli/cli.h"
#include "cli/config_report.h"
#include "config/configuration.h"
#include "formats/pb.h"
#include "formats/symbols.h"
#include "program/program.h"

static void print_sound(const char *path)
{
	printf("%s: OK, ", ESCAPED(path));
}

/* Resolves one of the two files, since only that shows an unknown name. */
static int check_names(const struct users *users,
		       const struct projects *projects, struct text *text,
		       struct policy *policy)
{
	const struct policy_source source = { .users = users,
					      .users_path = text->name,
					      .projects = projects,
					      .projects_path = text->name };

	return policy_resolve(policy, &source, text->diagnostics);
}

static int check_users(struct text *text)
{
	struct policy policy = { 0 };
	struct users users;
	int error = users_parse(&users, text);

	if (!error)
		error = check_names(&users, &(struct projects){ 0 }, text,
				    &policy);
	if (!error) {
		print_sound(text->name);
		print_policy_summary(&policy, 0);
	}
	policy_free(&policy);
	users_free(&users);
	return error;
}

static int check_projects(struct text *text)
{
	struct policy policy = { 0 };
	struct projects projects;
	int error = projects_parse(&projects, text);

	if (!error)
		error = check_names(&(struct users){ 0 }, &projects, text,
				    &policy);
	if (!error) {
		print_sound(text->name);
		printf("%zu project%s with %zu threshold%s", projects.count,
		       plural(projects.count), policy.nr_thresholds,
		       plural(policy.nr_thresholds));
	}
	policy_free(&policy);
	projects_free(&projects);
	return error;
}

static int check_conf(struct text *text)
{
	struct conf conf;
	int error = conf_parse(&conf, text);

	if (!error) {
		print_sound(text->name);
		printf("back end: %s", conf_backend_name(conf.backend));
	}
	conf_free(&conf);
	return error;
}

/* Release 1.0.0 passed a file that is over a max-on, so that only warns. */
static int check_rules(const struct pb *pb, struct text *text)
{
	const struct spectrometer_breach *breach;
	struct program program;
	struct conf conf;
	bool refused;
	int error;

	if (conf_load(&conf, NULL))
		diagnose(text->diagnostics, SEVERITY_WARNING, text->name, 0,
			 "not judged against the line rules: " CONF_FILE
			 " cannot be read");
	error = program_from_pb(&program, pb, conf.kernel.idle);
	if (error) {
		conf_free(&conf);
		return text_out_of_memory(text);
	}
	program_judge_pb(&program, pb, text->name, &conf);
	breach = &program.verdict.breach;
	refused = breach->kind && conf.protection.nr_rules &&
		  breach->rule.kind != SPECTROMETER_RULE_MAX_ON;
	verdict_report(&program.verdict, text->name,
		       refused ? SEVERITY_ERROR : SEVERITY_WARNING,
		       text->diagnostics);
	program_free(&program);
	conf_free(&conf);
	return refused ? -EINVAL : 0;
}

static int check_pb(struct text *text)
{
	struct pb pb;
	int error = pb_parse(&pb, text) ?: check_rules(&pb, text);

	if (!error) {
		print_sound(text->name);
		printf("%u state%s", pb.count, plural(pb.count));
	}
	pb_free(&pb);
	return error;
}

static int check_symbols(struct text *text)
{
	struct symbols symbols;
	int error = symbols_parse(&symbols, text);

	if (!error) {
		print_sound(text->name);
		printf("%zu symbol%s", symbols.count, plural(symbols.count));
	}
	symbols_free(&symbols);
	return error;
}

enum kind {
	PB,
	SYMBOLS,
	CONF,
	PROJECTS,
	USERS,
	NR_KINDS
};

static const struct {
	const char *name;
	const char *file_names;
	int (*check)(struct text *text);
	/* It is loaded into the kernel, so who can write it matters. */
	bool loaded;
} kinds[NR_KINDS] = {
	[PB] = { "pb", "*.pb?(.*)", check_pb, false },
	[SYMBOLS] = { "symbols", "*.sym?(.*)", check_symbols, false },
	[CONF] = { "conf", "*.conf?(.*)", check_conf, true },
	[PROJECTS] = { "projects", "project?(s)?(.*)", check_projects, true },
	[USERS] = { "users", "users?(.*)", check_users, true },
};

static enum kind kind_by_file_name(const char *path)
{
	enum kind kind = 0;

	while (kind < NR_KINDS &&
	       fnmatch(kinds[kind].file_names, basename(path),
		       FNM_EXTMATCH | FNM_CASEFOLD))
		kind++;
	return kind;
}

/* Goes by the first line that is no comment, and leaves the text unread. */
static enum kind kind_by_content(const struct text *text)
{
	const char *line = text->data + strspn(text->data, " \n");
	char start[256];

	while (*line == '#' || *line == ';') {
		line += strcspn(line, "\n");
		line += strspn(line, " \n");
	}
	snprintf(start, sizeof(start), "%.*s", (int)strcspn(line, "#\n"), line);
	if (!fnmatch("*:*:*", start, 0) && *start != '/')
		return PROJECTS;
	if (!fnmatch("@([/$]*|*:*|0[xXbBnN]*|[0-9]*,*)", start, FNM_EXTMATCH))
		return PB;
	return strchr(start, '=') ? CONF : USERS;
}

static unsigned int flags_for(enum kind kind, const char *path)
{
	char real[PATH_MAX];

	if (kind == NR_KINDS || !kinds[kind].loaded)
		return 0;
	if (realpath(path, real) &&
	    !strncmp(real, CONF_DIRECTORY "/", sizeof(CONF_DIRECTORY)))
		return TEXT_TRUSTED;
	return TEXT_DRAFT;
}

static int check_file(const char *path, enum kind kind,
		      struct diagnostics *diagnostics)
{
	struct text text;
	int error;

	if (kind == NR_KINDS)
		kind = kind_by_file_name(path);
	error = text_open(&text, path, flags_for(kind, path), diagnostics);
	if (error)
		return error;
	if (kind == NR_KINDS) {
		kind = kind_by_content(&text);
		cli_error("reading %s as '%s'; --as chooses another kind", path,
			  kinds[kind].name);
	}
	error = kinds[kind].check(&text);
	text_close(&text);
	return error;
}

static int check_directory(const char *path, struct diagnostics *diagnostics)
{
	struct configuration configuration;
	int error = configuration_read(&configuration, path, 0, diagnostics);

	if (!error) {
		print_sound(path);
		print_policy_summary(&configuration.policy,
				     configuration.projects.count);
		printf("; back end: %s",
		       conf_backend_name(configuration.conf.backend));
	}
	configuration_free(&configuration);
	return error;
}

static int check_path(const char *path, enum kind kind)
{
	struct diagnostics diagnostics = { 0 };
	struct stat status;
	int error;

	if (!stat(path, &status) && S_ISDIR(status.st_mode))
		error = check_directory(path, &diagnostics);
	else
		error = check_file(path, kind, &diagnostics);
	if (!error && diagnostics.warnings)
		printf("; %zu warning%s", diagnostics.warnings,
		       plural(diagnostics.warnings));
	if (!error)
		printf("\n");
	fflush(stdout);
	return report_diagnostics(error, &diagnostics);
}

static int check_main(int argc, char **argv)
{
	static const struct option options[] = {
		{ "as", required_argument, NULL, 'a' },
		{ 0 },
	};
	enum kind kind = NR_KINDS;
	int worst = STATUS_DONE;

	while (cli_option(argc, argv, NULL, options) != -1) {
		kind = 0;
		while (kind < NR_KINDS && strcmp(optarg, kinds[kind].name) != 0)
			kind++;
		if (kind == NR_KINDS)
			return cli_usage_error(
				"--as takes users, projects, conf, pb or symbols, not '%s'",
				optarg);
	}
	if (optind == argc && kind != NR_KINDS)
		return cli_usage_error("--as needs a FILE");
	if (optind == argc)
		return check_path(conf_directory(), kind);
	for (; optind < argc; optind++) {
		int status = check_path(argv[optind], kind);

		if (status > worst)
			worst = status;
	}
	return worst;
}

COMMAND(check) = {
	.name = "check",
	.group = GROUP_ADMINISTRATION,
	.summary = "judge the configuration, or a file, without loading it",
	.arguments = "[--as KIND] [FILE...]",
	.help = "Judge the configuration as `reload` would, and load nothing. A FILE is\n"
		"judged by itself; it may also be a folder laid out like " CONF_DIRECTORY
		".\n"
		"The exit status is 0 if there are at most warnings, and 2 for an error.\n"
		"\n"
		"  --as KIND  users, projects, conf, pb or symbols; by default the\n"
		"             file's name decides, or else its first line\n",
	.run = check_main,
};
