/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* How our JSON writes each kind of value. Each returns a new reference. */
#ifndef FRONTEND_JSON_H
#define FRONTEND_JSON_H

#include <jansson.h>

#include "frontend/event.h"

/* Null if it is empty */
json_t *bytes_value(const void *bytes, size_t size);
json_t *text_value(const char *text);
json_t *user_value(uint32_t uid);
/* In digits: a handle has 64 bits, and many readers of JSON keep 53. */
json_t *handle_value(uint64_t handle);
json_t *time_value(uint64_t real_ns);
json_t *number_or_null(uint64_t number);
/* The @value if it applies; otherwise it is dropped for null. */
json_t *only_if(bool applies, json_t *value);
json_t *event_value(const struct spectrometer_event *event,
		    const struct event_description *description);

#endif
