// SPDX-License-Identifier: GPL-2.0 OR MIT
#include <errno.h>
#include <fcntl.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <sys/prctl.h>
#include <sys/wait.h>
#include <unistd.h>

#include "base/terminal.h"
#include "manager/diagram_worker.h"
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
	if (path && !program_load(&program, path, NULL, &conf, &diagnostics)) {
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

static void give_up(struct diagram_worker *worker, int error)
{
	worker->size = snprintf(worker->work, DIAGRAM_WORKER_BYTES,
				"%cCannot draw it: %s", '\0', strerror(error));
}

void diagram_worker_start(struct diagram_worker *worker, const char *path,
			  int width)
{
	int ends[2];

	diagram_worker_stop(worker);
	worker->size = 0;
	worker->work[0] = '\0';
	if (pipe2(ends, O_CLOEXEC)) {
		give_up(worker, errno);
		return;
	}
	worker->child = fork();
	if (!worker->child)
		work_in_child(path, width, ends[1]);
	if (worker->child > 0) {
		worker->output = ends[0];
	} else {
		give_up(worker, errno);
		close(ends[0]);
	}
	close(ends[1]);
}

void diagram_worker_read(struct diagram_worker *worker)
{
	ssize_t got = read(worker->output, worker->work + worker->size,
			   DIAGRAM_WORKER_BYTES - 1 - worker->size);

	if (got > 0)
		worker->size += got;
	else
		diagram_worker_stop(worker);
	worker->work[worker->size] = '\0';
}

void diagram_worker_stop(struct diagram_worker *worker)
{
	if (worker->output < 0)
		return;
	close(worker->output);
	worker->output = -1;
	/* It may have started the program, or not yet have a group of its own. */
	kill(-worker->child, SIGKILL);
	kill(worker->child, SIGKILL);
	waitpid(worker->child, NULL, 0);
}

const char *diagram_worker_symbols(const struct diagram_worker *worker)
{
	return worker->work;
}

const char *diagram_worker_picture(const struct diagram_worker *worker)
{
	size_t start = strlen(worker->work) + 1;

	return start < worker->size ? worker->work + start : "";
}
