// SPDX-License-Identifier: GPL-2.0 OR MIT
/* Keeps the kernel, and the other parts, in step with the configuration. */
#include "daemon/reload/reload.h"

#include <errno.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include <systemd/sd-daemon.h>

#include "config/configuration.h"
#include "config/inhibition.h"
#include "daemon/job.h"
#include "daemon/parts.h"
#include "daemon/reload/config_watch.h"
#include "daemon/reload/last_users.h"

#define LONGEST_DELAY (60 * SECOND)

/* A timer whose delay doubles, from a second up to LONGEST_DELAY */
struct retry {
	sd_event_source *timer;
	uint64_t delay;
};

/* One attempt to load the files: the job's data */
static struct load_attempt {
	/* Asked for by SIGHUP, so the files alone decide */
	bool forced;
	uint64_t version;
	int err;
	/* The name service is failing, so the list may lack users. */
	bool lookups_failed;
	/* How many users are in only because they were before */
	size_t kept;
	struct configuration *configuration;
	struct diagnostics diagnostics;
} attempt;

static struct spectrometer *dev;
static sd_event_source *events, *hangup;
static struct retry names_retry, backend_retry;
static struct configuration *in_force;
static bool force_next;
static int backend_err;
/* Of the last attempt, and of the configuration in force */
static struct load_attempt last;
static uint64_t version_in_force;

static void retry_later(struct retry *retry)
{
	retry->delay = retry->delay ? 2 * retry->delay : SECOND;
	if (retry->delay > LONGEST_DELAY)
		retry->delay = LONGEST_DELAY;
	timer_set(retry->timer, retry->delay);
}

static void discard(struct configuration *configuration)
{
	if (configuration)
		configuration_free(configuration);
	free(configuration);
}

/* Logs them, unless @quiet, and frees them. */
static void report(struct diagnostics *diagnostics, bool quiet)
{
	for (size_t i = 0; !quiet && i < diagnostics->count; i++) {
		const struct diagnostic *item = &diagnostics->items[i];

		daemon_log(item->severity == SEVERITY_ERROR ? LOG_ERR :
							      LOG_WARNING,
			   "%s", item->message);
	}
	diagnostics_free(diagnostics);
}

static void apply_backend(const struct configuration *configuration)
{
	struct diagnostics diagnostics = { 0 };
	int err = configuration_apply_backend(configuration, dev, &diagnostics);

	if (err == -EINPROGRESS && backend_err != err)
		daemon_log(
			LOG_NOTICE,
			"the back end changes when the run ends, as do its rules");
	report(&diagnostics, err == backend_err || err == -EINPROGRESS);
	backend_err = err;
	if (err)
		retry_later(&backend_retry);
}

static void retry_backend(void)
{
	if (!backend_err)
		return;
	apply_backend(in_force);
	if (!backend_err)
		parts_configure(&in_force->conf);
}

/* An interlock that has gone is asked for again, as a missing back end is. */
static void follow_inhibition(void)
{
	static struct spectrometer_inhibit seen;
	struct spectrometer_status status;
	int err;

	spectrometer_get_status(dev, &status);
	if (!memcmp(&seen, &status.inhibit, sizeof(seen)))
		return;
	seen = status.inhibit;
	/* Until a list is loaded, the last boot's is yet to be restored. */
	err = status.flags & SPECTROMETER_STATUS_POLICY_LOADED ?
		      inhibition_save(dev) :
		      0;
	if (err)
		daemon_log(LOG_WARNING, "%s: %s", INHIBITION_DIRECTORY,
			   strerror(-err));
	if (seen.error && in_force && !backend_err) {
		backend_err = -ENODEV;
		backend_retry.delay = 0;
		retry_later(&backend_retry);
	}
}

static void on_events(void)
{
	if (drain_events(dev, 1U << SPECTROMETER_EVENT_PROGRAMMER |
				      1U << SPECTROMETER_EVENT_RUN_ENDED) &&
	    backend_err == -EINPROGRESS)
		retry_backend();
	follow_inhibition();
}

static bool prepare(void)
{
	/* Never read a file in the middle of its saving. */
	if (config_watch_pending())
		return false;
	attempt = (struct load_attempt){ .forced = force_next,
					 .version = config_watch_version() };
	force_next = false;
	return true;
}

static void work(void)
{
	struct configuration *read = calloc(1, sizeof(*read));

	attempt.configuration = read;
	attempt.err = read ? configuration_read(read, CONF_DIRECTORY, 0,
						&attempt.diagnostics) :
			     -ENOMEM;
	if (attempt.err == -EAGAIN) {
		configuration_free(read);
		diagnostics_free(&attempt.diagnostics);
		attempt.lookups_failed = true;
		attempt.err = configuration_read(read, CONF_DIRECTORY,
						 POLICY_SKIP_FAILED_LOOKUPS,
						 &attempt.diagnostics);
	}
	if (!attempt.err && !attempt.forced)
		attempt.kept =
			last_users_restore(&read->policy, attempt.version);
}

/* Returns whether the list that was read is now in force. */
static bool apply_policy(bool is_news)
{
	const struct configuration *read = attempt.configuration;
	struct diagnostics diagnostics = { 0 };
	struct spectrometer_status status;
	bool loaded;
	int err = 0;

	spectrometer_get_status(dev, &status);
	loaded = status.flags & SPECTROMETER_STATUS_POLICY_LOADED;
	if (loaded && attempt.lookups_failed &&
	    !last_users_all_kept(&read->policy)) {
		if (is_news)
			daemon_log(
				LOG_WARNING,
				"the name service is failing; the old list of users stays until it answers");
		return false;
	}
	if (!loaded || status.policy_digest != read->digest ||
	    attempt.kept != last.kept || version_in_force != attempt.version)
		err = configuration_apply_policy(read, dev, &diagnostics);
	report(&diagnostics, false);
	if (err)
		return false;
	if (attempt.kept && attempt.kept != last.kept)
		daemon_log(
			LOG_WARNING,
			"accounts of listed users that have vanished: %zu; they stay listed, in case a directory is out",
			attempt.kept);
	last_users_remember(&read->policy, attempt.version);
	return true;
}

static void apply(bool is_news)
{
	struct configuration *read = attempt.configuration, *old = in_force;
	bool changed = !old || attempt.forced ||
		       attempt.version != version_in_force;
	bool complete;

	if (changed) {
		backend_retry.delay = 0;
		apply_backend(read);
	}
	complete = apply_policy(is_news);
	if (!complete || attempt.lookups_failed || attempt.kept ||
	    read->policy.unresolved)
		retry_later(&names_retry);
	else if (read->policy.uses_groups)
		timer_set(names_retry.timer, LONGEST_DELAY);
	if (!changed)
		return;

	in_force = read;
	version_in_force = attempt.version;
	attempt.configuration = old;
	parts_configure(&read->conf);
	daemon_log(LOG_INFO, "loaded the configuration in %s", CONF_DIRECTORY);
	sd_notify(0, "STATUS=The configuration is loaded.");
}

static void refuse(bool is_news)
{
	/* The cause may pass, as a lack of memory or a failing disk does. */
	retry_later(&names_retry);
	if (!is_news)
		return;
	daemon_log(LOG_ERR,
		   "the configuration was not loaded; the old one stays");
	sd_notify(0, "STATUS=The configuration has a mistake.");
}

static void finish(void)
{
	/* A retry that finds things as they were logs nothing. */
	bool is_news = attempt.forced || attempt.version != last.version ||
		       attempt.err != last.err ||
		       attempt.lookups_failed != last.lookups_failed;
	/* If a file changed while it was read, another is on its way. */
	bool torn = attempt.version != config_watch_version();

	report(&attempt.diagnostics, torn || !is_news);
	if (is_news)
		names_retry.delay = 0;
	if (torn)
		force_next |= attempt.forced;
	else if (attempt.err)
		refuse(is_news);
	else
		apply(is_news);

	discard(attempt.configuration);
	attempt.configuration = NULL;
	if (!torn)
		last = attempt;
}

static struct job job = { .prepare = prepare, .work = work, .finish = finish };

static void reload(void)
{
	job_request(&job);
}

static int on_hangup(sd_event_source *source,
		     const struct signalfd_siginfo *signal, void *data)
{
	(void)source, (void)signal, (void)data;
	force_next = true;
	reload();
	return 0;
}

void reload_first(void)
{
	reload();
	job_wait(&job);
}

static int start(sd_event *loop)
{
	int err;

	dev = spectrometer_open();
	if (!dev)
		return -errno;
	err = job_init(&job, loop);
	if (err >= 0)
		err = reader_add(loop, &events, spectrometer_fd(dev),
				 on_events);
	if (err >= 0)
		err = timer_add(loop, &names_retry.timer, reload);
	if (err >= 0)
		err = timer_add(loop, &backend_retry.timer, retry_backend);
	if (err >= 0)
		err = sd_event_add_signal(loop, &hangup, SIGHUP, on_hangup,
					  NULL);
	return err < 0 ? err : config_watch_start(loop, reload);
}

/* The configuration in force is left to the parts that have yet to stop. */
static void stop(void)
{
	config_watch_stop();
	sd_event_source_unref(events);
	sd_event_source_unref(hangup);
	sd_event_source_unref(names_retry.timer);
	sd_event_source_unref(backend_retry.timer);
	spectrometer_close(dev);
	job_stop(&job);
}

static const struct daemon_part reloader = {
	.name = "watch on the configuration",
	.start = start,
	.stop = stop,
};
DAEMON_PART(reloader);
