// SPDX-License-Identifier: GPL-2.0 OR MIT
/* Events carry users' notes, tags and names, and kinds that are yet to come. */
#include "frontend/event.h"
#include "tests/fuzz/fuzz.h"

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size)
{
	static struct event_description description;
	struct event_reader reader = { 0 };
	struct spectrometer_event event;

	for (; size >= sizeof(event); size -= sizeof(event)) {
		memcpy(&event, bytes, sizeof(event));
		bytes += sizeof(event);
		/* Looking up random uids would take all the time. */
		event.uid = event.uid % 2 ? SPECTROMETER_NO_UID : 0;
		event.actor = event.actor % 2 ? SPECTROMETER_NO_UID : 0;
		if (!event_describe(&reader, &event, &description))
			continue;
		assert_printable(description.sentence.text, "");
		assert(description.nr_fields <= EVENT_MAX_FIELDS);
		for (unsigned int i = 0; i < description.nr_fields; i++)
			assert_printable(description.fields[i].text, "");
	}
	return 0;
}
