// SPDX-License-Identifier: GPL-2.0 OR MIT
/*
 * The trace. One thread fetches edges from the module and another writes them,
 * with a backlog between, so a slow file loses no edge and delays no state.
 */
#include <errno.h>
#include <fcntl.h>
#include <poll.h>
#include <stdbool.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "formats/conf.h"
#include "formats/vcd.h"
#include "frontend/foreground_parts.h"

#define CHUNK_EDGES 4096
/* Past this the module's buffer is left to overflow, which it reports. */
#define MAX_BACKLOG_BYTES (256 << 20)
#define FULL_BACKLOG_NAP_MS 10

struct chunk {
	struct chunk *next;
	size_t count;
	struct spectrometer_edge edges[];
};

struct trace {
	const char *path;
	FILE *file;
	bool created;
	struct spectrometer *dev;
	/* Borrowed. With it there are no threads. */
	struct loaded_trace *loaded;
	pthread_t fetcher, writer;
	bool fetching, writing;
	/* The fetcher's */
	struct spectrometer_edge batch[CHUNK_EDGES];
	int fetch_error;
	/* The writer's */
	struct vcd_writer vcd;
	int write_error;
	/* Protects the rest. */
	pthread_mutex_t lock;
	pthread_cond_t changed;
	struct chunk *first, **last;
	size_t backlog_bytes;
	bool complete;
};

static size_t chunk_bytes(size_t count)
{
	return sizeof(struct chunk) + count * sizeof(struct spectrometer_edge);
}

static bool backlog_is_full(struct trace *trace)
{
	bool full;

	pthread_mutex_lock(&trace->lock);
	full = trace->backlog_bytes > MAX_BACKLOG_BYTES;
	pthread_mutex_unlock(&trace->lock);
	return full;
}

/* Returns how many edges it has moved to the backlog, or -1. */
static int fetch_chunk(struct trace *trace)
{
	int count =
		spectrometer_run_trace(trace->dev, trace->batch, CHUNK_EDGES);
	struct chunk *chunk;

	if (count <= 0)
		return count;
	chunk = malloc(chunk_bytes(count));
	if (!chunk)
		return -1;
	chunk->next = NULL;
	chunk->count = count;
	memcpy(chunk->edges, trace->batch, count * sizeof(*chunk->edges));

	pthread_mutex_lock(&trace->lock);
	*trace->last = chunk;
	trace->last = &chunk->next;
	trace->backlog_bytes += chunk_bytes(count);
	pthread_cond_signal(&trace->changed);
	pthread_mutex_unlock(&trace->lock);
	return count;
}

static void *fetch_edges(void *argument)
{
	struct trace *trace = argument;
	struct pollfd wanted = { .fd = spectrometer_fd(trace->dev) };
	int count = 0;

	/* It takes an empty fetch after the end to know that none are left. */
	while (count > 0 || !(wanted.revents & POLLPRI)) {
		bool full = backlog_is_full(trace);

		wanted.events = full ? POLLPRI : POLLPRI | POLLRDBAND;
		if (poll(&wanted, 1, full ? FULL_BACKLOG_NAP_MS : -1) <= 0)
			continue;
		count = fetch_chunk(trace);
		if (count < 0) {
			trace->fetch_error = errno;
			break;
		}
	}
	return NULL;
}

/* NULL once the backlog is empty for good. */
static struct chunk *next_chunk(struct trace *trace)
{
	struct chunk *chunk;

	pthread_mutex_lock(&trace->lock);
	while (!trace->first && !trace->complete)
		pthread_cond_wait(&trace->changed, &trace->lock);
	chunk = trace->first;
	if (chunk) {
		trace->first = chunk->next;
		if (!trace->first)
			trace->last = &trace->first;
		trace->backlog_bytes -= chunk_bytes(chunk->count);
	}
	pthread_mutex_unlock(&trace->lock);
	return chunk;
}

static void *write_edges(void *argument)
{
	struct trace *trace = argument;
	struct chunk *chunk;

	while ((chunk = next_chunk(trace))) {
		for (size_t i = 0; i < chunk->count; i++)
			vcd_edge(&trace->vcd, chunk->edges[i].time_ns,
				 chunk->edges[i].outputs);
		if (!trace->write_error && ferror(trace->file))
			trace->write_error = errno ?: EIO;
		free(chunk);
	}
	return NULL;
}

struct trace *trace_open(const char *path)
{
	const int flags = O_WRONLY | O_CREAT | O_CLOEXEC | O_NOCTTY;
	struct trace *trace = calloc(1, sizeof(*trace));
	int fd;

	if (!trace)
		return NULL;
	fd = open(path, flags | O_EXCL, 0666);
	trace->created = fd >= 0;
	if (fd < 0 && errno == EEXIST)
		fd = open(path, flags, 0666);
	if (fd >= 0 && !(trace->file = fdopen(fd, "w")))
		close(fd);
	if (!trace->file) {
		free(trace);
		return NULL;
	}
	trace->path = path;
	trace->last = &trace->first;
	pthread_mutex_init(&trace->lock, NULL);
	pthread_cond_init(&trace->changed, NULL);
	return trace;
}

static int free_trace(struct trace *trace)
{
	int error = fclose(trace->file) ? errno : 0;

	pthread_cond_destroy(&trace->changed);
	pthread_mutex_destroy(&trace->lock);
	free(trace);
	return error;
}

void trace_discard(struct trace *trace)
{
	if (!trace)
		return;
	if (trace->created)
		unlink(trace->path);
	free_trace(trace);
}

static void write_heading(struct trace *trace, uint64_t lines)
{
	struct conf conf;

	conf_load(&conf, NULL);
	vcd_begin(&trace->vcd, trace->file, lines, &conf);
	conf_free(&conf);
}

int trace_start(struct trace *trace, struct spectrometer *dev, uint64_t lines,
		struct loaded_trace *loaded)
{
	int fd = fileno(trace->file), error;
	struct stat file;

	trace->dev = dev;
	if (!fstat(fd, &file) && S_ISREG(file.st_mode) && ftruncate(fd, 0))
		return errno;
	write_heading(trace, lines);
	trace->loaded = loaded;
	if (loaded)
		return 0;
	error = start_quiet_thread(&trace->writer, write_edges, trace);
	trace->writing = !error;
	if (error)
		return error;
	error = start_quiet_thread(&trace->fetcher, fetch_edges, trace);
	trace->fetching = !error;
	return error;
}

void trace_gather(struct trace *trace)
{
	if (trace->fetching)
		pthread_join(trace->fetcher, NULL);
	pthread_mutex_lock(&trace->lock);
	trace->complete = true;
	pthread_cond_signal(&trace->changed);
	pthread_mutex_unlock(&trace->lock);
}

int trace_close(struct trace *trace, const struct spectrometer_run_info *run,
		bool *whole)
{
	int error = 0, close_error;

	*whole = !run->lost_edges && !trace->fetch_error;
	if (trace->loaded)
		error = loaded_trace_write(trace->loaded, &trace->vcd,
					   run->played_ns, whole);
	if (trace->writing) {
		pthread_join(trace->writer, NULL);
		/* A trace that was cut short must not show levels past the cut. */
		error = -vcd_end(&trace->vcd, *whole ? run->elapsed_ns : 0,
				 *whole ? NULL :
					  "incomplete: later edges were lost");
	}
	if (trace->write_error || trace->fetch_error)
		error = trace->write_error ?: trace->fetch_error;
	close_error = free_trace(trace);
	return error ?: close_error;
}
