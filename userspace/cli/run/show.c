// SPDX-License-Identifier: GPL-2.0 OR MIT
#include <errno.h>
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "base/terminal.h"
#include "base/units.h"
#include "boards/forecast.h"
#include "cli/cli.h"
#include "formats/vcd.h"
#include "program/diagram.h"
#include "program/edges.h"

#define DEFAULT_VCD_EDGES 1000000
#define ENDLESS_VCD_EDGES 1000

struct show {
	const char *path;
	const char *svg;
	const char *vcd;
	bool list_edges;
	uint64_t edges;
	uint64_t scans;
	struct conf conf;
	struct program program;
};

static int report_overflow(const struct show *show)
{
	return cli_fail(STATUS_USAGE,
			"%s: the time overflows: it is more than 584 years",
			show->path);
}

static int list_edges(const struct show *show)
{
	enum edge_kind kind = edges_print(&show->program, show->edges, stdout);

	if (kind == EDGE_UNKNOWN)
		return cli_fail(
			STATUS_FAILED,
			"%s: the list stops here: only the first %u states that do not repeat are kept",
			show->path, show->program.tree.source.nr_streamed);
	return kind == EDGE_OVERFLOW ? report_overflow(show) : STATUS_DONE;
}

static int write_vcd(const struct show *show, FILE *file)
{
	const struct program_summary *summary = &show->program.summary;
	uint64_t left = summary->extent == PROGRAM_ENDLESS ? ENDLESS_VCD_EDGES :
							     DEFAULT_VCD_EDGES;
	struct edge_walk walk = { .program = &show->program };
	struct spectrometer_edge edge;
	struct vcd_writer vcd;
	enum edge_kind kind;
	uint64_t written = 0;

	if (show->list_edges)
		left = show->edges;

	vcd_begin(&vcd, file, summary_lines(summary), &show->conf);
	for (;
	     (kind = edge_next(&walk, &edge)) == EDGE_CHANGE && written < left;
	     written++)
		vcd_edge(&vcd, edge.time_ns, edge.outputs);
	if (kind == EDGE_END)
		vcd_edge(&vcd, edge.time_ns, show->program.tree.source.idle);
	if (kind == EDGE_END || kind == EDGE_STEADY)
		return vcd_end(&vcd, edge.time_ns, NULL);

	cli_error("warning: %s has only the first %" PRIu64 " edges%s",
		  show->vcd, written,
		  kind == EDGE_CHANGE ? "; --edges N sets how many" : "");
	return vcd_end(&vcd, kind == EDGE_OVERFLOW ? 0 : edge.time_ns,
		       "incomplete: the program goes on");
}

static struct diagram_options diagram_options(const struct show *show)
{
	return (struct diagram_options){
		.title = basename(show->path),
		.conf = &show->conf,
		.parameters = show->program.parameters,
		.scans = show->scans < UINT_MAX ? show->scans : UINT_MAX,
	};
}

static int write_svg(const struct show *show, FILE *file)
{
	struct diagram_options options = diagram_options(show);

	return diagram_svg(&show->program, &options, file);
}

static int write_file(const struct show *show, const char *path,
		      int (*writer)(const struct show *, FILE *))
{
	FILE *file;
	int error;

	if (!path)
		return STATUS_DONE;
	if (file_is_same(path, show->path))
		return cli_usage_error(
			"%s is the program itself; name another file to write",
			path);
	file = fopen(path, "we");
	if (!file)
		return cli_fail(STATUS_FAILED, "cannot write %s: %m", path);
	error = -writer(show, file);
	if (ferror(file) && !error)
		error = errno ?: EIO;
	if (fclose(file) && !error)
		error = errno;
	return error ? cli_fail(STATUS_FAILED, "cannot write %s: %s", path,
				strerror(error)) :
		       STATUS_DONE;
}

static int print_diagram(const struct show *show)
{
	struct diagram_options options = diagram_options(show);
	char *text;

	options.ascii = !terminal_is_unicode();
	options.colour = isatty(STDOUT_FILENO) && terminal_wants_colour();
	options.width = terminal_columns(STDOUT_FILENO);
	text = diagram_text(&show->program, &options);
	if (!text)
		return cli_fail(STATUS_FAILED, "out of memory");
	fputs(text, stdout);
	free(text);
	return STATUS_DONE;
}

static int present(const struct show *show)
{
	const struct program_summary *summary = &show->program.summary;
	bool diagram = !show->list_edges && !show->vcd && !show->svg;
	int status;

	if ((!show->list_edges || show->svg) &&
	    (summary->once.ns == SPAN_MAX || summary->round.ns == SPAN_MAX))
		return report_overflow(show);
	if (diagram)
		return print_diagram(show);

	status = write_file(show, show->svg, write_svg) ?:
			 write_file(show, show->vcd, write_vcd);
	if (!status && show->list_edges && !show->vcd)
		status = list_edges(show);
	return status;
}

static int load_and_present(struct show *show, char *const *symbols,
			    struct diagnostics *diagnostics)
{
	int error, status;

	/* Warnings about the configuration are for its administrator. */
	if (conf_load(&show->conf, diagnostics))
		return STATUS_USAGE;
	diagnostics_free(diagnostics);

	error = program_load(&show->program, show->path, symbols, &show->conf,
			     diagnostics);
	if (error)
		return error == -EIO || error == -ENOMEM || error == -EPROTO ?
			       STATUS_FAILED :
			       STATUS_USAGE;
	board_forecast(&show->program, show->program.flags, show->path,
		       &show->conf, diagnostics);
	status = present(show);
	program_free(&show->program);
	return status;
}

static int take_option(struct show *show, int option)
{
	const char *cause = NULL;

	if (option == 'g')
		show->svg = optarg;
	else if (option == 'v')
		show->vcd = optarg;
	else
		cause = parse_unsigned(optarg, option == 'e' ? &show->edges :
							       &show->scans);
	show->list_edges |= option == 'e';
	if (cause)
		return cli_usage_error("--%s: '%s' %s",
				       option == 'e' ? "edges" : "scans",
				       optarg, cause);
	return STATUS_DONE;
}

static int show_main(int argc, char **argv)
{
	static const struct option known[] = {
		{ "edges", required_argument, NULL, 'e' },
		{ "scans", required_argument, NULL, 's' },
		{ "svg", required_argument, NULL, 'g' },
		{ "vcd", required_argument, NULL, 'v' },
		{ 0 },
	};
	struct diagnostics diagnostics = { 0 };
	struct show show = { 0 };
	int option, status;

	while ((option = cli_option(argc, argv, NULL, known)) != -1)
		if (take_option(&show, option))
			return STATUS_USAGE;
	cli_expect_arguments(argc, argv, 1, -1);
	show.path = argv[optind];

	status = load_and_present(&show, argv + optind + 1, &diagnostics);
	/* Warnings come last, where they are seen. */
	fflush(stdout);
	diagnostics_print(&diagnostics, stderr);
	diagnostics_free(&diagnostics);
	conf_free(&show.conf);
	return status;
}

COMMAND(show) = {
	.name = "show",
	.group = GROUP_PROGRAMS,
	.summary = "draw a pulse program, or list its edges",
	.arguments = "FILE [NAME=VALUE...] [OPTION...]",
	.help = "Draw the timing diagram of a .pb file or a compiled pulse program, with its\n"
		"total time, each line's duty cycle and each line rule's margin. Needs neither\n"
		"ownership nor the device.\n\n"
		"  --scans N      draw N scans instead of one\n"
		"  --svg OUT.svg  write the diagram to a file\n"
		"  --vcd OUT.vcd  write the edges to a file, for a waveform viewer\n"
		"  --edges N      list at most N edges as TIME_NS 0xOUTPUTS; with --vcd, put\n"
		"                 that many in the file instead\n",
	.run = show_main,
};
