// SPDX-License-Identifier: GPL-2.0 OR MIT
#include <errno.h>
#include <linux/capability.h>
#include <sys/stat.h>
#include <sys/syscall.h>
#include <unistd.h>

#include "cli/admin/module.h"
#include "cli/cli.h"
#include "cli/config_report.h"
#include "config/configuration.h"
#include "frontend/daemon_pid.h"

/* The kernel's PROC_USER_INIT_INO, which is the same at every boot */
#define INITIAL_USER_NAMESPACE 0xeffffffdU

/* The module decides. Asking first keeps the files' mistakes from hiding it. */
static bool may_administer(void)
{
	struct __user_cap_header_struct header = {
		.version = _LINUX_CAPABILITY_VERSION_3
	};
	struct __user_cap_data_struct sets[_LINUX_CAPABILITY_U32S_3] = { 0 };
	struct stat namespace;

	if (!stat("/proc/self/ns/user", &namespace) &&
	    namespace.st_ino != INITIAL_USER_NAMESPACE)
		return false;
	return syscall(SYS_capget, &header, sets) ||
	       (sets[CAP_TO_INDEX(CAP_SYS_ADMIN)].effective &
		CAP_TO_MASK(CAP_SYS_ADMIN));
}

static int refuse(void)
{
	return cli_fail(
		STATUS_NOT_AUTHORIZED,
		"loading the configuration takes root (CAP_SYS_ADMIN); use sudo, or `spectrometer check` to judge it only");
}

static int ensure_module(void)
{
	int error = module_is_loaded() ? 0 : module_load();
	struct message message;

	if (!error)
		return STATUS_DONE;
	module_explain(error, &message, &message);
	message_add_line(&message, "`spectrometer doctor` looks further.");
	return cli_report(STATUS_FAILED, &message);
}

static void report_loaded(const struct configuration *configuration,
			  int backend_error)
{
	const struct conf *conf = &configuration->conf;

	printf("Loaded ");
	print_policy_summary(&configuration->policy,
			     configuration->projects.count);
	if (!backend_error)
		printf("; back end: %s", conf_backend_name(conf->backend));
	printf(".\n");
	fflush(stdout);

	if (!configuration->policy.nr_users)
		cli_error("nobody is authorized until %s names them",
			  CONF_DIRECTORY "/" USERS_FILE);
	if (conf->kernel.kind == SPECTROMETER_BACKEND_EXTERNAL &&
	    daemon_pid() < 0)
		cli_error(
			"the %s back end is unavailable until spectrometerd runs",
			conf_backend_name(conf->backend));
}

static int load(const struct configuration *configuration)
{
	struct spectrometer *dev = cli_device();
	struct diagnostics diagnostics = { 0 };
	int backend =
		configuration_apply_backend(configuration, dev, &diagnostics);
	int policy =
		configuration_apply_policy(configuration, dev, &diagnostics);

	if (!policy)
		report_loaded(configuration, backend);
	for (size_t i = 0; policy != -EPERM && i < diagnostics.count; i++)
		cli_error("%s", diagnostics.items[i].message);
	diagnostics_free(&diagnostics);

	if (policy)
		return policy == -EPERM ? refuse() : STATUS_FAILED;
	if (backend == -EINPROGRESS)
		return cli_fail(STATUS_BUSY, "reload again when it has ended");
	return backend ? STATUS_FAILED : STATUS_DONE;
}

static int reload_main(int argc, char **argv)
{
	struct diagnostics diagnostics = { 0 };
	struct configuration configuration;
	int status;

	cli_expect_nothing(argc, argv);
	if (!may_administer())
		return refuse();
	status = report_diagnostics(configuration_read(&configuration,
						       CONF_DIRECTORY, 0,
						       &diagnostics),
				    &diagnostics);
	if (status)
		return cli_fail(status, "nothing was changed");
	status = ensure_module();
	if (!status)
		status = load(&configuration);
	configuration_free(&configuration);
	return status;
}

COMMAND(reload) = {
	.name = "reload",
	.group = GROUP_ADMINISTRATION,
	.summary = "load the configuration into the kernel",
	.arguments = "",
	.help = "Load the files users, projects and spectrometer.conf, and the module first if\n"
		"it is not loaded. It takes root. The files are in " CONF_DIRECTORY
		".\n"
		"\n"
		"An error in any file changes nothing. A run in progress goes on; new settings\n"
		"of the back end, line rules and the interlock wait for a reload after it.\n",
	.run = reload_main,
};
