// SPDX-License-Identifier: GPL-2.0 OR MIT
#include "frontend/json.h"

#include <inttypes.h>
#include <string.h>
#include <time.h>

#include "base/escape.h"
#include "base/units.h"
#include "frontend/names.h"

/* JSON escapes control characters itself, but cannot carry malformed UTF-8. */
json_t *bytes_value(const void *bytes, size_t size)
{
	char safe[ESCAPED_SIZE(SPECTROMETER_MAX_TAG)];
	json_t *value;

	if (!size)
		return json_null();
	value = json_stringn(bytes, size);
	if (!value)
		value = json_string(
			escape_bytes(safe, sizeof(safe), bytes, size));
	return value;
}

json_t *text_value(const char *text)
{
	return bytes_value(text, strlen(text));
}

json_t *user_value(uint32_t uid)
{
	return uid == SPECTROMETER_NO_UID ? json_null() :
					    text_value(USER_NAME(uid));
}

json_t *handle_value(uint64_t handle)
{
	return json_sprintf("%" PRIu64, handle);
}

json_t *time_value(uint64_t real_ns)
{
	time_t seconds = real_ns / NS_PER_SECOND;
	char text[WORD_SIZE] = "";
	struct tm parts;

	if (gmtime_r(&seconds, &parts))
		strftime(text, sizeof(text), "%Y-%m-%dT%H:%M:%S", &parts);
	return json_sprintf("%s.%03lluZ", text,
			    real_ns % NS_PER_SECOND / NS_PER_MS);
}

json_t *number_or_null(uint64_t number)
{
	return number && number <= INT64_MAX ? json_integer(number) :
					       json_null();
}

json_t *only_if(bool applies, json_t *value)
{
	if (applies)
		return value;
	json_decref(value);
	return json_null();
}

json_t *event_value(const struct spectrometer_event *event,
		    const struct event_description *description)
{
	json_t *object = json_object();

	json_object_set_new(object, "type", json_string(description->type));
	json_object_set_new(object, "time", time_value(event->time_real_ns));
	json_object_set_new(object, "message",
			    text_value(description->sentence.text));
	for (unsigned int i = 0; i < description->nr_fields; i++) {
		const struct event_field *field = &description->fields[i];
		bool is_handle = strstr(field->name, "session");

		json_object_set_new(object, field->name,
				    field->is_number && !is_handle ?
					    json_integer(field->number) :
					    text_value(field->text));
	}
	return object;
}
