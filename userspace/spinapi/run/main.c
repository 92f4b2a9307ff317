// SPDX-License-Identifier: GPL-2.0 OR MIT
/*
 * spinapi-run holds the run that a SpinAPI client has started. The module ties a
 * run to its process, and signals that process if it ignores an abort. A client
 * expects neither: it exits while its pulses go on, or stays for days.
 */
#include <errno.h>
#include <fcntl.h>
#include <poll.h>
#include <signal.h>
#include <stdio.h>
#include <string.h>
#include <sys/param.h>
#include <sys/socket.h>
#include <sys/syscall.h>
#include <unistd.h>

#include "frontend/claim.h"
#include "frontend/snapshot.h"
#include "program/program.h"
#include "spinapi/helper.h"
#include "spinapi/run/dying.h"
#include "spinapi/run/translate.h"

#define LOADING_POLL_MS 1
/* A client that crashes may take long to dump its core, and so to exit. */
#define DYING_POLL_MS 250
#define EVENTS_AT_ONCE 32
/* From the trigger to the first instruction; long enough for any board */
#define ARMED_NS 120

static const char usage[] =
	"Usage: " HELPER_NAME " NAME [" HELPER_ARM "]\n"
	"\n"
	"The SpinAPI library starts this in pb_start, to hold the run.\n"
	"It is of no use by hand; see spinapi(3).\n";

static struct translation program;
static struct message broken_rule;

/* Nothing of the client's stays: no descriptor, terminal or signal setting. */
static int leave_client(void)
{
	sigset_t none;
	pid_t pid;

	closefrom(STDERR_FILENO);
	if (open("/dev/null", O_RDWR) != STDERR_FILENO || setsid() < 0)
		return -1;
	for (int number = 1; number < NSIG; number++)
		signal(number, SIG_DFL);
	signal(SIGHUP, SIG_IGN);
	sigemptyset(&none);
	sigprocmask(SIG_SETMASK, &none, NULL);

	pid = fork();
	if (pid > 0)
		_exit(0);
	return pid;
}

static int read_program(struct message *message)
{
	struct diagnostics diagnostics = { 0 };
	int count = memory_read_words(HELPER_MEMORY, program.words), err = 0;
	struct conf conf;

	if (count < 0 || memory_read_header(HELPER_MEMORY, &program.header) ||
	    dup2(STDERR_FILENO, HELPER_MEMORY) < 0)
		return message_set(message, -1, "cannot read the program: %s",
				   strerror(errno));
	program.nr_words = count;

	/* With the default in its place, the flags could mean something else. */
	if (conf_load(&conf, &diagnostics))
		err = message_set(message, -1, "%s",
				  diagnostics_first_error(&diagnostics));
	program.short_pulses = conf.spinapi.short_pulses;
	conf_free(&conf);
	diagnostics_free(&diagnostics);
	return err;
}

static uint64_t expected_ns(void)
{
	struct pb pb = { .states = program.states, .count = program.nr_states };
	struct program summed;
	uint64_t time;

	if (program_from_pb(&summed, &pb, 0))
		return 0;
	time = summary_expected_ns(&summed.summary);
	program_free(&summed);
	return time;
}

static const struct origin *
find_instruction(const struct defendant *defendant,
		 const struct spectrometer_state *state, uint32_t address)
{
	struct origin *origin = defendant->context;

	if (address >= program.nr_states)
		return NULL;
	snprintf(origin->where, sizeof(origin->where), "instruction %u",
		 address_of(&program, address - MIN(address, program.added)));
	origin->asked_ns = state->duration_ns;
	return origin;
}

/* The module has found a breach. Judging it again tells what would pass. */
static void explain_breach(struct spectrometer *dev,
			   const struct spectrometer_backend_config *config,
			   const struct spectrometer_breach *breach)
{
	struct spectrometer_state call = { .op = SPECTROMETER_OP_CALL };
	const struct tree_source source = { .stored = program.states,
					    .nr_stored = program.nr_states,
					    .streamed = &call,
					    .nr_streamed = 1,
					    .idle = config->idle };
	const struct defendant defendant = { .source = &source,
					     .find = find_instruction,
					     .context = &(struct origin){
						     .asked_ns = 0 } };
	static struct verdict verdict;
	struct trial trial;
	struct conf conf;

	conf_load(&conf, NULL);
	conf.kernel = *config;
	rules_in_force(dev, &conf.protection);
	trial_begin(&trial, &conf);
	trial_play(&trial, &source);
	verdict_reach(&verdict, &trial, &defendant, &conf);
	conf_free(&conf);
	if (verdict.where[0])
		message_add_line(&broken_rule, "%s: %s", verdict.where,
				 verdict.text);
	else
		add_breach(&broken_rule, breach);
}

static int submit(struct spectrometer *dev, const char *client, bool armed,
		  struct message *message)
{
	struct spectrometer_state stream[2] = { 0 };
	struct spectrometer_begin begin = {
		.flags = armed ? 0 : SPECTROMETER_BEGIN_TRIGGERED
	};
	int count = 0;
	struct spectrometer_backend_info backend;
	struct spectrometer_breach breach;
	int address;

	if (spectrometer_get_backend(dev, &backend))
		return explain_refusal(message, dev, errno);
	if (!backend.abilities.lines)
		return explain_refusal(message, dev, ENODEV);
	if (translate(&program, &backend.abilities, message) ||
	    (armed && pass_first_wait(&program, message)))
		return -1;
	if (armed)
		stream[count++] = (struct spectrometer_state){
			.duration_ns =
				MAX(backend.abilities.shortest_ns, ARMED_NS),
			.outputs = backend.config.idle,
			.flags = SPECTROMETER_STATE_WAIT,
		};

	begin.expected_ns = expected_ns();
	snprintf(begin.name, sizeof(begin.name), HELPER_RUN_PREFIX "%s",
		 client);
	if (spectrometer_run_begin(dev, &begin))
		return explain_refusal(message, dev, errno);
	address =
		spectrometer_run_store(dev, program.states, program.nr_states);
	stream[count++] =
		(struct spectrometer_state){ .op = SPECTROMETER_OP_CALL,
					     .target = address };
	/* A run that has been ended meanwhile tells why by its result. */
	if ((address < 0 ||
	     spectrometer_run_write(dev, stream, count,
				    SPECTROMETER_WRITE_LAST) != count) &&
	    errno != EPIPE)
		return explain_refusal(message, dev, errno);
	if (!spectrometer_run_get_breach(dev, &breach) && breach.kind)
		explain_breach(dev, &backend.config, &breach);
	return 0;
}

struct watch {
	struct spectrometer *dev;
	pid_t client;
	/* A pidfd; -1 once the run no longer depends on the client */
	int client_fd;
	bool hung_up;
	bool armed;
	struct spectrometer_run_info run;
};

/* _exit() runs no handler, and only the module sees its status. */
static bool exited_well(const struct watch *watch)
{
	struct spectrometer_event events[EVENTS_AT_ONCE];
	struct spectrometer_caller caller;
	bool well = false;
	int count;

	/* Any call has the module take note of holders that have gone. */
	spectrometer_get_caller(watch->dev, &caller);
	while ((count = spectrometer_read_events(watch->dev, events,
						 EVENTS_AT_ONCE, 0)) > 0)
		for (int i = 0; i < count; i++)
			if (events[i].type ==
				    SPECTROMETER_EVENT_HOLDER_REMOVED &&
			    events[i].pid == watch->client)
				well = events[i].code == 1;
	return well;
}

/* Waits for news. Fails if the client has died, which the run must not outlive. */
static int keep_watch(struct watch *watch, int timeout_ms)
{
	struct pollfd news[] = {
		{ .fd = watch->client_fd, .events = POLLIN },
		{ .fd = watch->hung_up ? -1 : HELPER_SOCKET, .events = POLLIN },
		{ .fd = spectrometer_fd(watch->dev), .events = POLLPRI },
	};
	char farewell;
	ssize_t got;

	poll(news, sizeof(news) / sizeof(*news), timeout_ms);
	got = recv(HELPER_SOCKET, &farewell, 1, MSG_DONTWAIT);
	watch->hung_up = got >= 0 || errno != EAGAIN;
	if (got > 0 || (news[0].revents && exited_well(watch)))
		watch->client_fd = -1;
	else if (news[0].revents ||
		 (watch->client_fd >= 0 && is_dying(watch->client)))
		return -1;
	return spectrometer_run_get_info(watch->dev, &watch->run);
}

/* Returns once the run has played an edge, or has ended. */
static int begin_run(struct watch *watch, const char *client,
		     struct message *message)
{
	struct ucred peer;
	socklen_t size = sizeof(peer);

	if (getsockopt(HELPER_SOCKET, SOL_SOCKET, SO_PEERCRED, &peer, &size))
		return message_set(message, -1, "no client");
	watch->client = peer.pid;
	watch->client_fd = syscall(SYS_pidfd_open, peer.pid, 0);
	if (watch->client_fd < 0)
		return message_set(message, -1, "cannot watch the client: %s",
				   strerror(errno));
	watch->dev = spectrometer_open();
	if (!watch->dev)
		return explain_open(message, errno);
	if (read_program(message) ||
	    submit(watch->dev, client, watch->armed, message))
		return -1;

	for (int wait_ms = 0; !watch->run.started_ns && !watch->run.result;
	     wait_ms = LOADING_POLL_MS)
		if (keep_watch(watch, wait_ms))
			return message_set(message, -1, "the run is lost");
	if (watch->run.started_ns &&
	    watch->run.result != SPECTROMETER_RESULT_ERROR)
		return 0;
	explain_result(message, &watch->run);
	if (broken_rule.text[0])
		message_add_line(message, "%s",
				 broken_rule.text +
					 (*broken_rule.text == '\n'));
	return -1;
}

/* Exiting aborts a run that is still in progress, as "its process died". */
int main(int argc, char **argv)
{
	struct helper_reply reply = { 0 };
	struct watch watch = { 0 };

	if (argc == 2 && !strcmp(argv[1], "--help"))
		return fputs(usage, stdout) < 0;
	watch.armed = argc == 3 && !strcmp(argv[2], HELPER_ARM);
	if (argc != 2 + watch.armed || isatty(HELPER_SOCKET)) {
		fputs(usage, stderr);
		return STATUS_USAGE;
	}
	if (leave_client())
		return STATUS_FAILED;

	if (!begin_run(&watch, argv[1], &reply.message))
		reply.run = watch.run.id;
	send(HELPER_SOCKET, &reply, sizeof(reply), MSG_NOSIGNAL);
	if (!reply.run || chdir("/"))
		return STATUS_FAILED;

	while (!watch.run.result) {
		if (keep_watch(&watch,
			       watch.client_fd < 0 ? -1 : DYING_POLL_MS))
			return STATUS_ABORTED;
		/* It would keep the instrument for a trigger that may never come. */
		if (watch.armed && watch.client_fd < 0 && !watch.run.played_ns)
			spectrometer_stop(watch.dev, watch.run.id,
					  SPECTROMETER_CONTROL_NOW,
					  SPECTROMETER_FOREVER);
	}
	/* Now, so that it has let go by the time the client sees it hang up. */
	spectrometer_release(watch.dev, 0);
	return STATUS_DONE;
}
