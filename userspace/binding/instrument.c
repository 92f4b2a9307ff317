// SPDX-License-Identifier: GPL-2.0 OR MIT
/* Taking the instrument, and looking at it. */
#include <errno.h>
#include <stdlib.h>

#include "binding/private.h"
#include "frontend/overview.h"

static void own(struct job *job)
{
	bool has_signals = !(context->manners & FOREGROUND_NO_SIGNALS);
	struct spectrometer_claim claim;
	struct message message;

	job_open_device(job);
	context_check(claim_prepare(context->dev, &context->options.claim,
				    &claim, &message),
		      &message);
	context_check(claim_acquire_unless(
			      context->dev, &claim, context->name,
			      has_signals ? foreground_is_interrupted : NULL,
			      &message),
		      &message);
}

int spectrometer_own(const struct spectrometer_options *options, char **reply)
{
	return job_run(job_new(NULL, options), own, reply);
}

int spectrometer_explain(struct spectrometer *dev, int error, char **reply)
{
	struct message message;
	int status = dev ? explain_refusal(&message, dev, error) :
			   explain_open(&message, error);

	return reply_with(reply, status, NULL, &message);
}

int spectrometer_describe(struct spectrometer *dev, char **reply)
{
	struct overview overview = { 0 };
	json_t *object = json_object();
	int error = overview_take(&overview, dev) ? errno : 0;

	if (object && !error)
		overview_put(object, &overview);
	overview_free(&overview);
	if (object && !error)
		return reply_with(reply, 0, object, NULL);
	json_decref(object);
	return spectrometer_explain(dev, error ?: ENOMEM, reply);
}

/* The pieces of a note follow each other at once, so no call ends between two. */
int spectrometer_describe_event(struct spectrometer *dev, int timeout_ms,
				char **reply)
{
	struct event_description description;
	struct event_reader reader = { 0 };
	struct spectrometer_event event;
	int count;

	while ((count = spectrometer_read_events(dev, &event, 1, timeout_ms)) >
	       0) {
		if (event_describe(&reader, &event, &description))
			return reply_with(reply, 0,
					  event_value(&event, &description),
					  NULL);
	}
	*reply = NULL;
	return count && errno != EINTR ?
		       spectrometer_explain(dev, errno, reply) :
		       0;
}
