// SPDX-License-Identifier: GPL-2.0 OR MIT
#include <errno.h>
#include <getopt.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include <spectrometer/spectrometer.h>
#include <systemd/sd-daemon.h>

#include "daemon/daemon.h"
#include "daemon/instance.h"
#include "daemon/reload.h"

#define EXIT_USAGE 2

/* The linker gathers what DAEMON_PART() has declared. */
extern const struct daemon_part *const __start_daemon_parts[]
	__attribute__((weak));
extern const struct daemon_part *const __stop_daemon_parts[]
	__attribute__((weak));

static const char usage[] =
	"Usage: spectrometerd [--help] [--version]\n"
	"\n"
	"Reload the spectrometer's configuration when it is saved, log and record\n"
	"its use, guard the owner's other devices, and drive a pulse board.\n"
	"It needs root, and stays in the foreground. SIGHUP reloads; SIGTERM ends it.\n";

static void parse_arguments(int argc, char **argv)
{
	static const struct option options[] = {
		{ "help", no_argument, NULL, 'h' },
		{ "version", no_argument, NULL, 'V' },
		{ 0 },
	};

	switch (getopt_long(argc, argv, "h", options, NULL)) {
	case 'h':
		fputs(usage, stdout);
		exit(EXIT_SUCCESS);
	case 'V':
		puts("spectrometerd " VERSION);
		exit(EXIT_SUCCESS);
	case -1:
		if (optind == argc)
			return;
		daemon_log(LOG_ERR, "unexpected argument '%s'", argv[optind]);
		break;
	}
	fputs("Try 'spectrometerd --help'.\n", stderr);
	exit(EXIT_USAGE);
}

static int check_host(void)
{
	if (geteuid()) {
		daemon_log(LOG_ERR, "only root can run the daemon");
		return -1;
	}
	if (access(SPECTROMETER_DEVICE, F_OK)) {
		daemon_log(LOG_ERR,
			   "%s: %m; 'spectrometer doctor' finds out why",
			   SPECTROMETER_DEVICE);
		return -1;
	}
	return 0;
}

/* Without a handler, a signal ends the loop. A part handles SIGHUP. */
static int make_loop(sd_event **loop)
{
	sigset_t signals;
	int err;

	signal(SIGPIPE, SIG_IGN);
	sigemptyset(&signals);
	sigaddset(&signals, SIGHUP);
	sigaddset(&signals, SIGINT);
	sigaddset(&signals, SIGTERM);
	sigprocmask(SIG_BLOCK, &signals, NULL);

	err = sd_event_default(loop);
	if (err >= 0)
		err = sd_event_add_signal(*loop, NULL, SIGINT, NULL, NULL);
	if (err >= 0)
		err = sd_event_add_signal(*loop, NULL, SIGTERM, NULL, NULL);
	if (err >= 0)
		err = sd_event_set_watchdog(*loop, 1);
	if (err < 0)
		daemon_log(LOG_ERR, "no event loop: %s", strerror(-err));
	return err;
}

void daemon_configure(const struct conf *conf)
{
	const struct daemon_part *const *part;

	for (part = __start_daemon_parts; part != __stop_daemon_parts; part++)
		if ((*part)->configure)
			(*part)->configure(conf);
}

static int start_part(const struct daemon_part *part, sd_event *loop)
{
	int err = part->start ? part->start(loop) : 0;

	if (err < 0)
		daemon_log(LOG_ERR, "cannot start the %s: %s", part->name,
			   strerror(-err));
	return err;
}

static int serve(sd_event *loop)
{
	int err;

	reload_first();
	if (instance_announce())
		return -1;
	sd_notify(0, "READY=1");
	daemon_log(LOG_INFO, "version " VERSION " is ready");
	err = sd_event_loop(loop);
	if (err < 0)
		daemon_log(LOG_ERR, "giving up: %s", strerror(-err));
	sd_notify(0, "STOPPING=1");
	instance_withdraw();
	return err;
}

int main(int argc, char **argv)
{
	const struct daemon_part *const *part = __start_daemon_parts;
	sd_event *loop = NULL;
	int err = 0;

	parse_arguments(argc, argv);
	umask(022);
	if (check_host() || instance_claim() || make_loop(&loop) < 0)
		return EXIT_FAILURE;

	while (err >= 0 && part != __stop_daemon_parts)
		err = start_part(*part++, loop);
	if (err >= 0)
		err = serve(loop);
	while (part != __start_daemon_parts)
		if ((*--part)->stop)
			(*part)->stop();

	sd_event_unref(loop);
	return err ? EXIT_FAILURE : EXIT_SUCCESS;
}
