// SPDX-License-Identifier: GPL-2.0 OR MIT
#include <stdbool.h>
#include <stdio.h>
#include <string.h>

#include "base/suggest.h"
#include "base/units.h"
#include "frontend/options.h"

static int reject_long(const char *word, const struct option *known,
		       struct message *message)
{
	char typed[WORD_SIZE];
	struct suggestion near = { .typed = typed };

	snprintf(typed, sizeof(typed), "%.*s", (int)strcspn(word + 2, "="),
		 word + 2);
	if (optopt)
		return message_set(message, OPTION_BAD, "--%s takes no value",
				   typed);
	for (; known->name; known++)
		suggestion_offer(&near, known->name);
	message_set(message, 0, "unknown option '%s'", word);
	if (near.best)
		message_add(message, "; did you mean '--%s'?", near.best);
	return OPTION_BAD;
}

/* In "--wait 5m", getopt_long() would leave the time for an argument. */
static bool time_has_strayed(const struct option *option, const char *next)
{
	uint64_t ns;

	return option->has_arg == optional_argument && !optarg && next &&
	       !parse_duration(next, 0, &ns);
}

int option_next(int argc, char **argv, const char *letters,
		const struct option *known, struct message *message)
{
	int index = -1, before = optind;
	int option = getopt_long(argc, argv, letters, known, &index);

	if (option == ':')
		return message_set(message, OPTION_BAD, "%s needs a value",
				   argv[optind - 1]);
	/* Within "-xy", optind has yet to move past the word. */
	if (option == '?' && optind > before &&
	    !strncmp(argv[optind - 1], "--", 2))
		return reject_long(argv[optind - 1], known, message);
	if (option == '?')
		return message_set(message, OPTION_BAD, "unknown option '-%c'",
				   optopt);
	if (index >= 0 && time_has_strayed(&known[index], argv[optind]))
		return message_set(message, OPTION_BAD,
				   "a time is written --%s=TIME, as in --%s=%s",
				   known[index].name, known[index].name,
				   argv[optind]);
	return option;
}
