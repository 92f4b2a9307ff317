// SPDX-License-Identifier: GPL-2.0 OR MIT
/* Takes the instrument, plays a stored loop, and prints what it learns. */
#include <errno.h>
#include <poll.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

#include <spectrometer/client.h>
#include <spectrometer/shared_ownership.h>

#define MUST(call) must((call), #call)

static int must(int result, const char *call)
{
	if (result >= 0)
		return result;
	perror(call);
	exit(1);
}

static void print_settings(struct spectrometer *dev)
{
	struct spectrometer_backend_info backend;
	struct spectrometer_caller caller;

	MUST(spectrometer_get_caller(dev, &caller));
	printf("caller %#x, project %u\n", caller.flags, caller.project);
	MUST(spectrometer_get_backend(dev, &backend));
	printf("%s, idle %#llx\n", backend.abilities.name, backend.config.idle);
	for (int line = 0; line < SPECTROMETER_MAX_LINES; line++)
		if (backend.config.max_on_ns[line])
			printf("max-on %d %llu\n", line,
			       backend.config.max_on_ns[line]);
}

static void print_ownership(struct spectrometer *dev)
{
	const SHARED_OWNERSHIP *page = mmap(NULL, sizeof(*page), PROT_READ,
					    MAP_SHARED, spectrometer_fd(dev),
					    0);
	struct spectrometer_process *holders;
	struct spectrometer_status status;
	struct spectrometer_tag tag;
	char self[MAX_STRING];
	int count;

	MUST(page == MAP_FAILED ? -1 : 0);
	snprintf(self, sizeof(self), "/proc/%d", getpid());
	printf("page: mine %d, holder %d, connected %d\n",
	       page->UID == getuid(), !strcmp(page->proc[0], self),
	       page->owned && page->connected == page->owned);
	spectrometer_get_status(dev, &status);
	printf("status: flags %#x, project %u, note %s\n", status.owner.flags,
	       status.owner.project, status.note);
	MUST(spectrometer_get_tag(dev, &tag));
	printf("tag: %.*s\n", (int)tag.size, tag.bytes);
	count = MUST(
		spectrometer_list(dev, SPECTROMETER_LIST_HOLDERS, &holders));
	for (int i = 0; i < count; i++)
		printf("holder: %s\n", holders[i].command);
	free(holders);
}

static void play(struct spectrometer *dev)
{
	static const struct spectrometer_state stored[] = {
		{ .duration_ns = 1000, .outputs = 1 },
		{ .duration_ns = 2000,
		  .conditions = SPECTROMETER_COND_SCAN,
		  .op = SPECTROMETER_OP_RETURN },
	};
	static const struct spectrometer_begin begin = {
		.flags = SPECTROMETER_BEGIN_TRACE,
		.name = "loop",
	};
	struct spectrometer_state call = { .op = SPECTROMETER_OP_CALL,
					   .count = 2 };
	struct pollfd end = { .fd = spectrometer_fd(dev), .events = POLLPRI };
	struct spectrometer_edge edges[8];
	struct spectrometer_run_info run;
	int count;

	MUST(spectrometer_run_begin(dev, &begin));
	call.target = MUST(spectrometer_run_store(dev, stored, 2));
	MUST(spectrometer_run_write(dev, &call, 1, SPECTROMETER_WRITE_LAST));
	MUST(poll(&end, 1, -1));
	count = MUST(spectrometer_run_trace(dev, edges, 8));
	for (int i = 0; i < count; i++)
		printf("edge %llu %#llx\n", edges[i].time_ns, edges[i].outputs);
	MUST(spectrometer_run_get_info(dev, &run));
	printf("%s: result %u, %llu scans, %llu ns\n", run.name, run.result,
	       run.scans, run.played_ns);
}

static void print_ownership_events(struct spectrometer *dev)
{
	struct spectrometer_event event;

	while (MUST(spectrometer_read_events(dev, &event, 1, 0)))
		if (event.type <= SPECTROMETER_EVENT_HOLDER_REMOVED)
			printf("event %u, project %u\n", event.type,
			       event.project);
}

int main(void)
{
	static const struct spectrometer_claim claim = {
		.flags = SPECTROMETER_CLAIM_PROJECT,
		.project = 100,
		.note = "glycine",
	};
	struct spectrometer *dev = spectrometer_open();

	MUST(dev ? 0 : -1);
	print_settings(dev);
	if (spectrometer_acquire(dev, &claim)) {
		printf("refused: errno %d\n", errno);
		return 0;
	}
	print_ownership(dev);
	play(dev);
	MUST(spectrometer_stop(dev, 0, 0, 0));
	MUST(spectrometer_abort(dev, 0));
	MUST(spectrometer_release(dev, 0));
	print_ownership_events(dev);
	spectrometer_close(dev);
	return 0;
}
