// SPDX-License-Identifier: GPL-2.0 OR MIT
/*
 * Plays a file of states through the module.
 *
 * Usage: feed FILE BEGIN_FLAGS MAX_LATE_NS GATE_MS
 *
 * The file has two 32-bit counts, one subprogram, and the stream. Each gate is
 * opened GATE_MS after it is seen to begin. Prints what happens as JSON.
 */
#include <poll.h>
#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>

#include <spectrometer/client.h>

static struct spectrometer *dev;

/* A run that ends early tells why by its result. */
static void *stream(void *file)
{
	static struct spectrometer_state states[SPECTROMETER_MAX_STORED];
	uint32_t counts[2];
	int taken = 0, count;

	if (!fread(counts, sizeof(counts), 1, file) ||
	    fread(states, sizeof(*states), counts[0], file) != counts[0] ||
	    (counts[0] && spectrometer_run_store(dev, states, counts[0])))
		exit(1);
	while (taken >= 0 && (count = fread(states, sizeof(*states),
					    SPECTROMETER_MAX_STORED, file)))
		for (int done = 0; taken >= 0 && done < count; done += taken)
			taken = spectrometer_run_write(dev, states + done,
						       count - done, 0);
	spectrometer_run_write(dev, states, 0, SPECTROMETER_WRITE_LAST);
	return NULL;
}

static void follow(struct spectrometer_run_info *run, int gate_ms)
{
	struct pollfd news = { spectrometer_fd(dev), POLLPRI | POLLWRBAND, 0 };
	struct pollfd end = { spectrometer_fd(dev), POLLPRI, 0 };

	while (poll(&news, 1, -1) > 0 && !spectrometer_run_get_info(dev, run) &&
	       !run->result)
		if (!poll(&end, 1, gate_ms))
			spectrometer_call(dev, SPECTROMETER_IOC_RUN_OPEN_GATE,
					  &run->gates);
}

int main(int argc, char **argv)
{
	FILE *file = argc == 5 ? fopen(argv[1], "rbe") : NULL;
	struct spectrometer_run_info run = { 0 };
	struct spectrometer_begin begin = { 0 };
	struct spectrometer_edge edge;
	const char *comma = "";
	pthread_t writer;

	dev = spectrometer_open();
	if (!file || !dev)
		return 1;
	begin.flags = strtoul(argv[2], NULL, 10);
	begin.max_late_ns = strtoull(argv[3], NULL, 10);
	if (spectrometer_run_begin(dev, &begin) ||
	    pthread_create(&writer, NULL, stream, file))
		return 1;
	follow(&run, strtol(argv[4], NULL, 10));

	printf("{\"result\": %d, \"cause\": %d, \"scans\": %llu, \"gates\": %llu, "
	       "\"played_ns\": %llu, \"late_ns\": %llu, \"message\": \"%s\", \"edges\": [",
	       run.result, run.cause, run.scans, run.gates, run.played_ns,
	       run.worst_late_ns, run.message);
	for (; spectrometer_run_trace(dev, &edge, 1) > 0; comma = ", ")
		printf("%s[%llu, %llu]", comma, edge.time_ns, edge.outputs);
	puts("]}");
	return 0;
}
