// SPDX-License-Identifier: GPL-2.0 OR MIT
#include "boards/prawndo/link.h"

#include <stdio.h>
#include <string.h>

#include "base/clock.h"
#include "base/units.h"
#include "boards/prawndo/code.h"

#define REPLY_NS (2 * NS_PER_SECOND)
/* Longer silence than this is taken to mean that the board is awaiting data. */
#define PROBE_NS (500 * NS_PER_MS)
/* Within the firmware's buffer of 256 bytes */
#define FILLER_BYTES 240
#define COMMAND_SIZE 64

static int send_bytes(struct prawn_link *link, const void *bytes, size_t size)
{
	return serial_write(&link->port, bytes, size,
			    monotonic_ns() + REPLY_NS);
}

/* Reads the next line that is not an announcement; as serial_read_line(). */
static int read_reply(struct prawn_link *link, uint64_t deadline_ns)
{
	for (;;) {
		int got =
			serial_read_line(&link->port, link->reply, deadline_ns);

		if (got <= 0)
			return got;
		if (strstr(link->reply, "System Clock Resus'd"))
			link->upset = "the PrawnDO has lost its clock";
		else if (strstr(link->reply, "Prawn Digital Output online"))
			link->upset = "the PrawnDO has restarted";
		else
			return 1;
		if (monotonic_ns() > deadline_ns + REPLY_NS)
			return 0;
	}
}

static int silent(struct prawn_link *link, const char *command)
{
	return fail_because(link->port.cause, "no PrawnDO answers '%s' on %s",
			    command, link->port.path);
}

/*
 * Returns 1 once the board has echoed a line that it cannot have seen before,
 * which puts all older replies behind us; else 0 or -1. The newline ends half a
 * command, and "end" leaves the mode that "add" starts.
 */
static int probe(struct prawn_link *link, uint64_t wait_ns)
{
	char token[32], text[COMMAND_SIZE];
	uint64_t deadline = monotonic_ns() + wait_ns;
	bool echoed = false;
	int got;

	snprintf(token, sizeof(token), "#%llu", (unsigned long long)deadline);
	snprintf(text, sizeof(text), "\nend\n%s\nver\n", token);
	if (send_bytes(link, text, strlen(text)))
		return -1;
	while ((got = read_reply(link, deadline)) > 0) {
		if (echoed && !strncmp(link->reply, PRAWN_VERSION_REPLY,
				       strlen(PRAWN_VERSION_REPLY)))
			return 1;
		echoed = echoed || strstr(link->reply, token);
		if (monotonic_ns() > deadline + REPLY_NS)
			return 0;
	}
	return got;
}

/*
 * Nothing cancels an "adm" whose sender has died: the board takes all that
 * comes for data until it has enough. Blank lines are harmless as data and as
 * commands, so send those until it speaks.
 */
static int finish_transfer(struct prawn_link *link)
{
	char filler[FILLER_BYTES];
	int got = 0;

	memset(filler, ' ', sizeof(filler) - 1);
	filler[sizeof(filler) - 1] = '\n';
	for (size_t sent = 0; !got && sent < PRAWN_MAX_WORDS * PRAWN_WORD_BYTES;
	     sent += sizeof(filler)) {
		if (send_bytes(link, filler, sizeof(filler)))
			return -1;
		got = read_reply(link, 0);
	}
	return got < 0 ? -1 : 0;
}

int prawn_synchronise(struct prawn_link *link)
{
	int found = probe(link, PROBE_NS);

	if (!found)
		found = finish_transfer(link) ? -1 : probe(link, REPLY_NS);
	if (!found)
		return silent(link, "ver");
	link->in_step = found > 0;
	return link->in_step ? 0 : -1;
}

static int exchange(struct prawn_link *link, const char *command,
		    const void *bytes, size_t size)
{
	int got;

	link->in_step = false;
	if (send_bytes(link, bytes, size))
		return -1;
	got = read_reply(link, monotonic_ns() + REPLY_NS);
	if (!got)
		return silent(link, command);
	link->in_step = got > 0;
	return link->in_step ? 0 : -1;
}

int prawn_unexpected(struct prawn_link *link, const char *command)
{
	link->in_step = false;
	return fail_because(link->port.cause,
			    "the PrawnDO answers '%s' with '%s'", command,
			    link->reply);
}

int prawn_ask(struct prawn_link *link, const char *command)
{
	char line[COMMAND_SIZE];

	snprintf(line, sizeof(line), "%s\n", command);
	return exchange(link, command, line, strlen(line));
}

int prawn_tell(struct prawn_link *link, const char *command,
	       const char *expected)
{
	if (prawn_ask(link, command))
		return -1;
	if (strcmp(link->reply, expected) != 0)
		return prawn_unexpected(link, command);
	return 0;
}

int prawn_send_data(struct prawn_link *link, const void *bytes, size_t size)
{
	if (exchange(link, "adm", bytes, size))
		return -1;
	if (strcmp(link->reply, "ok") != 0)
		return prawn_unexpected(link, "adm");
	return 0;
}
