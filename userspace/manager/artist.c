// SPDX-License-Identifier: GPL-2.0 OR MIT
#include <errno.h>
#include <fcntl.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <sys/prctl.h>
#include <sys/wait.h>
#include <unistd.h>

#include "formats/terminal.h"
#include "manager/artist.h"
#include "program/diagram.h"

/* Until a program can say which it reads, all of the file's are shown. */
static void list_symbols_file(char out[SYMBOLS_LIST_SIZE])
{
	struct symbols symbols;

	symbols_read(&symbols, SYMBOLS_FILE, NULL);
	symbols_list(&symbols, false, out);
	symbols_free(&symbols);
}

static void draw_program(const char *path, int width, FILE *out)
{
	struct diagnostics diagnostics = { 0 };
	struct program program = { 0 };
	struct conf conf;
	const struct diagram_options options = {
		.conf = &conf,
		.width = width,
		.compact = true,
		.ascii = !terminal_is_unicode(),
	};
	char *text = NULL;

	conf_load(&conf, NULL);
	if (path && !program_load(&program, path, NULL, conf.kernel.idle,
				  &diagnostics)) {
		summary_check_limits(&program.summary, path, &conf,
				     &diagnostics);
		text = diagram_text(&program, &options);
	} else {
		list_symbols_file(program.parameters);
	}
	fwrite(program.parameters, 1, strlen(program.parameters) + 1, out);
	diagnostics_print(&diagnostics, out);
	if (text)
		fputs(text, out);
	free(text);
}

/* It must leave the terminal alone, whatever becomes of it. */
static _Noreturn void work_in_child(const char *path, int width, int output)
{
	int nothing = open("/dev/null", O_RDWR | O_CLOEXEC);
	sigset_t none;

	setsid();
	prctl(PR_SET_PDEATHSIG, SIGKILL);
	dup2(nothing, STDIN_FILENO);
	dup2(nothing, STDOUT_FILENO);
	dup2(output, STDERR_FILENO);
	sigemptyset(&none);
	sigprocmask(SIG_SETMASK, &none, NULL);
	draw_program(path, width, stderr);
	_exit(0);
}

static void give_up(struct artist *artist, int error)
{
	artist->size = snprintf(artist->work, ARTIST_BYTES,
				"%cCannot draw it: %s", '\0', strerror(error));
}

void artist_start(struct artist *artist, const char *path, int width)
{
	int ends[2];

	artist_dismiss(artist);
	artist->size = 0;
	artist->work[0] = '\0';
	if (pipe2(ends, O_CLOEXEC)) {
		give_up(artist, errno);
		return;
	}
	artist->child = fork();
	if (!artist->child)
		work_in_child(path, width, ends[1]);
	if (artist->child > 0) {
		artist->output = ends[0];
	} else {
		give_up(artist, errno);
		close(ends[0]);
	}
	close(ends[1]);
}

void artist_read(struct artist *artist)
{
	ssize_t got = read(artist->output, artist->work + artist->size,
			   ARTIST_BYTES - 1 - artist->size);

	if (got > 0)
		artist->size += got;
	else
		artist_dismiss(artist);
	artist->work[artist->size] = '\0';
}

void artist_dismiss(struct artist *artist)
{
	if (artist->output < 0)
		return;
	close(artist->output);
	artist->output = -1;
	/* It may have started the program, or not yet have a group of its own. */
	kill(-artist->child, SIGKILL);
	kill(artist->child, SIGKILL);
	waitpid(artist->child, NULL, 0);
}

const char *artist_symbols(const struct artist *artist)
{
	return artist->work;
}

const char *artist_diagram(const struct artist *artist)
{
	size_t start = strlen(artist->work) + 1;

	return start < artist->size ? artist->work + start : "";
}
