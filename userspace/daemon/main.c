// SPDX-License-Identifier: GPL-2.0 OR MIT
#include <getopt.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include <spectrometer/spectrometer.h>
#include <systemd/sd-daemon.h>

#include "base/exit_status.h"
#include "boards/pulseblaster/vendor.h"
#include "daemon/daemon.h"
#include "daemon/guard/seat.h"
#include "daemon/instance.h"
#include "daemon/parts.h"
#include "daemon/player/last_board.h"
#include "daemon/player/player.h"
#include "daemon/reload/reload.h"
#include "formats/conf.h"

static const char usage[] =
	"Usage: spectrometerd [--help] [--version]\n"
	"       spectrometerd --is-guarded NODE [LINK...]\n"
	"       spectrometerd --make-idle\n"
	"\n"
	"Reload the spectrometer's configuration when it is saved, log and record\n"
	"its use, guard the owner's other devices, and drive a pulse board.\n"
	"It needs root, and stays in the foreground. SIGHUP reloads; SIGTERM ends it.\n"
	"\n"
	"  --is-guarded  for udev: exit with 0 if a guard names the node, else with 1\n"
	"  --make-idle   for systemd, once the daemon has gone: make the board idle\n";

static bool only_make_idle;

static void parse_arguments(int argc, char **argv)
{
	static const struct option options[] = {
		{ "help", no_argument, NULL, 'h' },
		{ "version", no_argument, NULL, 'V' },
		{ "is-guarded", no_argument, NULL, 'g' },
		{ "make-idle", no_argument, NULL, 'i' },
		{ 0 },
	};

	switch (getopt_long(argc, argv, "h", options, NULL)) {
	case 'h':
		fputs(usage, stdout);
		exit(EXIT_SUCCESS);
	case 'V':
		puts("spectrometerd " VERSION);
		exit(EXIT_SUCCESS);
	case 'g':
		exit(seat_is_guarded(argv + optind) ? EXIT_SUCCESS :
						      EXIT_FAILURE);
	case 'i':
		only_make_idle = true;
		/* fall through */
	case -1:
		if (optind == argc)
			return;
		daemon_log(LOG_ERR, "unexpected argument '%s'", argv[optind]);
		break;
	}
	fputs("Try `spectrometerd --help`.\n", stderr);
	exit(STATUS_USAGE);
}

static int check_host(void)
{
	if (geteuid()) {
		daemon_log(LOG_ERR, "only root can run the daemon");
		return -1;
	}
	if (access(SPECTROMETER_DEVICE, F_OK)) {
		daemon_log(LOG_ERR,
			   "%s: %m; `spectrometer doctor` finds out why",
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

static int read_configured_board(struct board_settings *settings)
{
	struct conf conf;
	int err = conf_read(&conf, CONF_DIRECTORY "/" CONF_FILE,
			    TEXT_TRUSTED | TEXT_OPTIONAL, NULL);

	if (err)
		daemon_log(LOG_ERR,
			   "cannot tell which board to make idle: " CONF_FILE
			   " has a mistake");
	else
		board_settings_from(settings, &conf);
	conf_free(&conf);
	return err;
}

static int make_idle(void)
{
	struct board_settings settings;

	if (!last_board_read(&settings) && read_configured_board(&settings))
		return -1;
	return player_make_idle(&settings);
}

int main(int argc, char **argv)
{
	sd_event *loop = NULL;
	int err;

	vendor_serve_if_child(argc, argv);
	parse_arguments(argc, argv);
	umask(022);
	/* Names in the log must come from the files that are loaded. */
	unsetenv(CONF_DIRECTORY_VARIABLE);
	if (check_host() || instance_claim())
		return EXIT_FAILURE;
	if (only_make_idle)
		return make_idle() ? EXIT_FAILURE : EXIT_SUCCESS;
	if (make_loop(&loop) < 0)
		return EXIT_FAILURE;

	err = parts_start(loop);
	if (err >= 0)
		err = serve(loop);
	parts_stop();

	sd_event_unref(loop);
	return err ? EXIT_FAILURE : EXIT_SUCCESS;
}
