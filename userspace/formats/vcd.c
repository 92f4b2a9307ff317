// SPDX-License-Identifier: GPL-2.0 OR MIT
#include "formats/vcd.h"

#include <errno.h>
#include <inttypes.h>

#include <spectrometer/limits.h>

/* From '%' on, so that no code is the '#' of a time or the '$' of a keyword. */
static char wire_code(unsigned int line)
{
	return '%' + line;
}

/* Writes only what cannot be taken for the format's own syntax. */
static void put_text(FILE *file, const char *text, char blank)
{
	for (; *text; text++) {
		if (*text == ' ')
			putc(blank, file);
		else if (*text < '!' || *text > '~' || *text == '$')
			putc('_', file);
		else
			putc(*text, file);
	}
}

void vcd_begin(struct vcd_writer *vcd, FILE *file, uint64_t lines,
	       const struct conf *conf)
{
	/* Readers refuse a dump without wires. */
	*vcd = (struct vcd_writer){ .file = file, .lines = lines ? lines : 1 };

	fputs("$version spectrometer " VERSION " $end\n"
	      "$timescale 1 ns $end\n"
	      "$scope module spectrometer $end\n",
	      file);
	for (unsigned int line = 0; line < SPECTROMETER_MAX_LINES; line++) {
		if (!(vcd->lines >> line & 1))
			continue;
		fprintf(file, "$var wire 1 %c ", wire_code(line));
		if (conf->line_names[line][0])
			put_text(file, conf->line_names[line], '_');
		else
			fprintf(file, "line%u", line);
		fputs(" $end\n", file);
	}
	fputs("$upscope $end\n$enddefinitions $end\n", file);
}

void vcd_edge(struct vcd_writer *vcd, uint64_t time_ns, uint64_t outputs)
{
	uint64_t changed = vcd->lines;

	if (vcd->started)
		changed &= outputs ^ vcd->outputs;
	if (!changed)
		return;

	if (!vcd->started || time_ns != vcd->time_ns)
		fprintf(vcd->file, "#%" PRIu64 "\n", time_ns);
	for (; changed; changed &= changed - 1) {
		unsigned int line = __builtin_ctzll(changed);

		putc_unlocked(outputs >> line & 1 ? '1' : '0', vcd->file);
		putc_unlocked(wire_code(line), vcd->file);
		putc_unlocked('\n', vcd->file);
	}
	vcd->outputs = outputs;
	vcd->time_ns = time_ns;
	vcd->started = true;
}

int vcd_end(struct vcd_writer *vcd, uint64_t time_ns, const char *comment)
{
	/* A reader drops a last edge that no time follows. */
	if (time_ns <= vcd->time_ns)
		time_ns = vcd->time_ns + 1;
	if (vcd->started)
		fprintf(vcd->file, "#%" PRIu64 "\n", time_ns);
	if (comment) {
		fputs("$comment ", vcd->file);
		put_text(vcd->file, comment, ' ');
		fputs(" $end\n", vcd->file);
	}
	if (fflush(vcd->file))
		return -errno;
	return ferror(vcd->file) ? -EIO : 0;
}
