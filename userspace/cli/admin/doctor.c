// SPDX-License-Identifier: GPL-2.0 OR MIT
#include <errno.h>
#include <sys/stat.h>
#include <sys/statvfs.h>
#include <sys/utsname.h>
#include <unistd.h>

#include "base/array.h"
#include "base/plural.h"
#include "cli/admin/module.h"
#include "cli/cli.h"
#include "cli/config_report.h"
#include "config/configuration.h"
#include "frontend/daemon_pid.h"
#include "frontend/explain.h"
#include "frontend/logind.h"
#include "records/database.h"

#define NODE_MODE 0666
#define DISPLAY_MANAGER "/etc/systemd/system/display-manager.service"
#define RELOAD "Run `sudo spectrometer reload`."

enum health {
	/* An earlier problem, or the caller's rights, keep it from view. */
	SKIPPED,
	GOOD,
	WARNING,
	PROBLEM,
};

/* What the examinations learn, each for those after it */
struct patient {
	/* NULL if the device does not open */
	struct spectrometer *dev;
	struct spectrometer_status status;
	bool module_is_too_old;
	bool files_are_sound;
	struct configuration configuration;
};

struct finding {
	struct message cause;
	struct message cure;
};

/* Says what was found, and returns @health. */
#define FOUND(finding, health, ...) \
	message_set(&(finding)->cause, (health), __VA_ARGS__)
#define CURE(finding, ...) message_add_line(&(finding)->cure, __VA_ARGS__)

static enum health examine_headers(struct patient *patient,
				   struct finding *finding)
{
	struct utsname system = { 0 };
	char path[PATH_MAX];

	(void)patient;
	uname(&system);
	snprintf(path, sizeof(path), "/lib/modules/%s/build/Makefile",
		 system.release);
	if (!access(path, F_OK))
		return FOUND(finding, GOOD, "installed for %s", system.release);
	if (errno == EACCES)
		return SKIPPED;
	CURE(finding,
	     "Install them: on Debian, `sudo apt install linux-headers-%s`.",
	     system.release);
	return FOUND(finding, module_foresee() ? PROBLEM : WARNING,
		     "no headers for %s, so the module cannot be built for it",
		     system.release);
}

/* Only the kernel can tell whether it trusts a key, so root asks it. */
static int try_module(void)
{
	int error = geteuid() ? module_foresee() : module_load();

	if (!error && !geteuid())
		module_unload();
	return error;
}

static enum health examine_module(struct patient *patient,
				  struct finding *finding)
{
	bool loaded = module_is_loaded();
	int error = loaded ? module_foresee() : try_module();

	(void)patient;
	if (error) {
		module_explain(error, &finding->cause, &finding->cure);
		if (loaded)
			message_add(&finding->cause,
				    "; one is loaded, but only until a reboot");
		return loaded ? WARNING : PROBLEM;
	}
	if (loaded)
		return FOUND(finding, GOOD, "loaded");
	CURE(finding, RELOAD);
	return FOUND(finding, PROBLEM, "built, but not loaded");
}

static enum health examine_node(struct patient *patient,
				struct finding *finding)
{
	struct stat node;
	int error;

	if (!module_is_loaded())
		return SKIPPED;
	patient->dev = spectrometer_open();
	error = errno;
	patient->module_is_too_old = !patient->dev && error == EPROTO;
	if (patient->dev)
		spectrometer_get_status(patient->dev, &patient->status);
	if (stat(SPECTROMETER_DEVICE, &node) || !S_ISCHR(node.st_mode)) {
		CURE(finding,
		     "Remove whatever has its name, then run `sudo modprobe -r spectrometer` and `sudo spectrometer reload`. A container must be given the node.");
		return FOUND(finding, PROBLEM, "there is no device node %s",
			     SPECTROMETER_DEVICE);
	}
	if ((node.st_mode & ALLPERMS) != NODE_MODE) {
		CURE(finding,
		     "Run `sudo chmod %o %s`, and remove any udev rule that sets another mode. Opening it grants nothing.",
		     NODE_MODE, SPECTROMETER_DEVICE);
		return FOUND(finding, PROBLEM,
			     "%s has the wrong mode: %04o instead of %04o",
			     SPECTROMETER_DEVICE, node.st_mode & ALLPERMS,
			     NODE_MODE);
	}
	if (patient->dev || patient->module_is_too_old)
		return FOUND(finding, GOOD, SPECTROMETER_DEVICE);
	CURE(finding,
	     "Look for an ACL, a security module or a container's device rules.");
	return FOUND(finding, PROBLEM, "%s does not open: %s",
		     SPECTROMETER_DEVICE, strerror(error));
}

static enum health examine_abi(struct patient *patient, struct finding *finding)
{
	unsigned int library = spectrometer_library_abi();
	unsigned int module = patient->status.abi;

	if (!patient->dev && !patient->module_is_too_old)
		return SKIPPED;
	if (module == library)
		return FOUND(finding, GOOD, "library and module have ABI %u",
			     library);
	if (module > library) {
		CURE(finding,
		     "Upgrade the library and the commands to the module's release.");
		return FOUND(
			finding, WARNING,
			"different ABI: the library has %u, and the module the newer %u",
			library, module);
	}
	CURE(finding,
	     "Install the module of the library's release. When the instrument is free, reboot, or stop spectrometerd and run `sudo modprobe -r spectrometer` and `sudo spectrometer reload`.");
	return FOUND(
		finding, PROBLEM,
		"different ABI: the library has %u, and the loaded module an older one",
		library);
}

static enum health examine_files(struct patient *patient,
				 struct finding *finding)
{
	struct diagnostics diagnostics = { 0 };
	int error = configuration_read(&patient->configuration, CONF_DIRECTORY,
				       0, &diagnostics);
	enum health health;

	patient->files_are_sound = !error;
	if (error)
		health = FOUND(finding, PROBLEM, "%s",
			       diagnostics_first_error(&diagnostics));
	else if (diagnostics.count)
		health = FOUND(finding, WARNING, "%s",
			       diagnostics.items[0].message);
	else
		health = FOUND(finding, GOOD, CONF_DIRECTORY);
	for (size_t i = 1; !error && i < diagnostics.count; i++)
		message_add_line(&finding->cause, "%s",
				 diagnostics.items[i].message);
	if (error == -EAGAIN)
		CURE(finding,
		     "Restore the name service. Until then the loaded list stays in force.");
	else if (health != GOOD)
		CURE(finding,
		     "Correct the file; `spectrometer check` shows all that is wrong.");
	diagnostics_free(&diagnostics);
	return health;
}

static enum health examine_list(struct patient *patient,
				struct finding *finding)
{
	size_t users = patient->configuration.policy.nr_users;

	if (!patient->dev)
		return SKIPPED;
	if (!(patient->status.flags & SPECTROMETER_STATUS_POLICY_LOADED)) {
		CURE(finding, RELOAD);
		return FOUND(finding, PROBLEM,
			     "no list is loaded, so nobody is authorized");
	}
	if (!patient->files_are_sound)
		return SKIPPED;
	if (patient->status.policy_digest != patient->configuration.digest) {
		CURE(finding, RELOAD);
		return FOUND(
			finding, PROBLEM,
			"changed but not loaded: the files, or a group's members, differ from the list in force");
	}
	if (!users) {
		CURE(finding, "Put names in %s. " RELOAD,
		     CONF_DIRECTORY "/" USERS_FILE);
		return FOUND(finding, PROBLEM, "the list authorizes nobody");
	}
	return FOUND(finding, GOOD, "%zu user%s loaded", users, plural(users));
}

static bool backend_differs(const struct patient *patient)
{
	struct spectrometer_backend_config wanted;
	struct spectrometer_backend_info info;

	if (spectrometer_get_backend(patient->dev, &info))
		return false;
	/* An ordinary user may be unable to learn a chip's label. */
	if (!configuration_backend(&patient->configuration.conf, &wanted))
		memcpy(wanted.gpio.chip, info.config.gpio.chip,
		       sizeof(wanted.gpio.chip));
	return wanted.kind != info.config.kind ||
	       wanted.idle != info.config.idle ||
	       memcmp(wanted.max_on_ns, info.config.max_on_ns,
		      sizeof(wanted.max_on_ns)) != 0 ||
	       memcmp(&wanted.gpio, &info.config.gpio, sizeof(wanted.gpio)) !=
		       0;
}

static enum health examine_backend(struct patient *patient,
				   struct finding *finding)
{
	const struct spectrometer_status *status = &patient->status;
	const struct conf *conf = &patient->configuration.conf;
	bool is_board = status->backend == SPECTROMETER_BACKEND_EXTERNAL;

	if (!patient->dev || !patient->files_are_sound)
		return SKIPPED;
	if (backend_differs(patient)) {
		CURE(finding, RELOAD " It must be between runs.");
		return FOUND(
			finding, PROBLEM,
			"changed but not loaded: %s differs from the settings in force",
			CONF_FILE);
	}
	if (status->programmer == SPECTROMETER_FAULTED) {
		CURE(finding,
		     "Make the transmitter safe. Then check the board and its cable; `journalctl -u spectrometerd` says what failed.");
		return FOUND(finding, PROBLEM,
			     "faulted: the outputs are not confirmed idle");
	}
	if (!status->backend_error)
		return FOUND(finding, GOOD, "%s", status->backend_name);
	CURE(finding, "%s",
	     is_board ?
		     "Check the board and its cable; `journalctl -u spectrometerd` says what failed." :
		     "Compare the gpio keys with what `gpioinfo` shows. " RELOAD);
	return FOUND(finding, PROBLEM, "%s is unavailable: %s",
		     conf_backend_name(conf->backend),
		     configuration_backend_trouble(conf,
						   status->backend_error));
}

static bool protection_differs(const struct patient *patient)
{
	struct spectrometer_protection wanted, loaded;

	if (spectrometer_get_protection(patient->dev, &loaded))
		memset(&loaded, 0, sizeof(loaded));
	if (!configuration_protection(&patient->configuration.conf, &wanted) &&
	    loaded.interlock.chip[0])
		memcpy(wanted.interlock.chip, loaded.interlock.chip,
		       sizeof(wanted.interlock.chip));
	return memcmp(&wanted, &loaded, sizeof(wanted)) != 0;
}

static enum health examine_protection(struct patient *patient,
				      struct finding *finding)
{
	const struct spectrometer_inhibit *inhibit = &patient->status.inhibit;
	const struct spectrometer_protection *wanted =
		&patient->configuration.conf.protection;
	bool interlock = wanted->interlock.chip[0];

	if (!patient->dev || !patient->files_are_sound)
		return SKIPPED;
	if (protection_differs(patient)) {
		CURE(finding, RELOAD " It must be between runs.");
		return FOUND(
			finding, PROBLEM,
			"changed but not loaded: the line rules or the interlock differ from those in force");
	}
	if (inhibit->flags) {
		add_inhibit(&finding->cause, inhibit);
		CURE(finding, "%s", inhibit_cure(inhibit));
		return inhibit->error ? PROBLEM : WARNING;
	}
	return FOUND(finding, wanted->nr_rules || interlock ? GOOD : SKIPPED,
		     "%u line rule%s%s", wanted->nr_rules,
		     plural(wanted->nr_rules),
		     interlock ? " and an interlock" : "");
}

static enum health examine_daemon(struct patient *patient,
				  struct finding *finding)
{
	(void)patient;
	if (daemon_pid() >= 0)
		return FOUND(finding, GOOD, "spectrometerd is running");
	CURE(finding, "Run `sudo systemctl enable --now spectrometerd`.");
	return FOUND(
		finding, PROBLEM,
		"spectrometerd is not running: no records, reloads, guarded devices or boards");
}

static enum health examine_guards(struct patient *patient,
				  struct finding *finding)
{
	const struct conf_list *guards = &patient->configuration.conf.guards;
	const char *absent = NULL;
	struct stat node;

	for (size_t i = 0; i < guards->count; i++) {
		const char *path = guards->items[i];

		if (stat(path, &node)) {
			absent = errno == ENOENT ? path : absent;
		} else if (!S_ISCHR(node.st_mode)) {
			CURE(finding, "Correct its line in " CONF_FILE ".");
			return FOUND(finding, PROBLEM,
				     "%s is not a character device", path);
		}
	}
	if (absent) {
		CURE(finding,
		     "Plug it in, or correct its line in " CONF_FILE ".");
		return FOUND(finding, WARNING, "%s is not there", absent);
	}
	return FOUND(finding, guards->count ? GOOD : SKIPPED, "%zu device%s",
		     guards->count, plural(guards->count));
}

static enum health examine_records(struct patient *patient,
				   struct finding *finding)
{
	struct statvfs disk;
	struct records db;
	int error = records_open(&db, RECORDS_PATH);

	(void)patient;
	records_close(&db);
	if (!statvfs(RECORDS_DIRECTORY, &disk) && disk.f_blocks &&
	    !disk.f_bfree) {
		CURE(finding,
		     "Make room. Until then spectrometerd holds the records in memory.");
		return FOUND(finding, PROBLEM, "the disk of %s is full",
			     RECORDS_DIRECTORY);
	}
	if (error == -ENOENT || error == -EACCES)
		return SKIPPED;
	if (!error)
		return FOUND(finding, GOOD, RECORDS_PATH);
	CURE(finding,
	     "Install the release that wrote it, or move records.db* to another folder; spectrometerd then starts a new one.");
	return FOUND(finding, PROBLEM, "%s: %s", RECORDS_PATH, db.message);
}

static enum health judge_logoff(const struct policy *policy,
				const struct logind *logind,
				struct finding *finding)
{
	bool has_desktop = !access(DISPLAY_MANAGER, F_OK);
	enum health health = FOUND(
		finding, GOOD, "runs from a console or ssh outlive a logoff");

	for (size_t i = 0; i < policy->nr_users; i++) {
		const char *user = USER_NAME(policy->users[i].uid), *place;
		const char *setting = logind_kills(logind, user, &place);

		if (setting) {
			message_set(
				&finding->cure, 0,
				"Set KillUserProcesses=no and an empty KillOnlyUsers there or in /etc/systemd/logind.conf, or name the instrument's users in KillExcludeUsers. Then run `sudo systemctl restart systemd-logind`.");
			return FOUND(finding, PROBLEM,
				     "%s would end a run of %s at logoff (%s)",
				     setting, user, place);
		}
		if (health != GOOD || !has_desktop ||
		    logind_lingers(logind, user))
			continue;
		CURE(finding,
		     "Run `sudo loginctl enable-linger USER` for each user who works at the desktop.");
		health = FOUND(
			finding, WARNING,
			"a run that %s starts from a desktop terminal would end at logoff",
			user);
	}
	return health;
}

static enum health examine_logind(struct patient *patient,
				  struct finding *finding)
{
	const struct policy *policy = &patient->configuration.policy;
	struct logind logind;
	enum health health;

	if (!policy->nr_users)
		return SKIPPED;
	logind_read(&logind);
	health = judge_logoff(policy, &logind, finding);
	logind_free(&logind);
	return health;
}

static const struct {
	const char *subject;
	enum health (*examine)(struct patient *patient,
			       struct finding *finding);
} examinations[] = {
	{ "headers", examine_headers },	 { "module", examine_module },
	{ "device", examine_node },	 { "library", examine_abi },
	{ "files", examine_files },	 { "users", examine_list },
	{ "back end", examine_backend }, { "protection", examine_protection },
	{ "daemon", examine_daemon },	 { "guards", examine_guards },
	{ "records", examine_records },	 { "logind", examine_logind },
};

static void print_indented(const char *text)
{
	for (; *text; text++) {
		putchar(*text);
		if (*text == '\n')
			printf("%-8s ", "");
	}
}

static void print_finding(const char *subject, enum health health,
			  const struct finding *finding)
{
	static const char *const words[] = {
		[GOOD] = "ok", [WARNING] = "warning", [PROBLEM] = "PROBLEM"
	};
	const char *cure = finding->cure.text;

	if (health == SKIPPED)
		return;
	printf("%-8s %s: ", words[health], subject);
	print_indented(finding->cause.text);
	if (*cure && *cure != '\n')
		print_indented("\n");
	print_indented(cure);
	putchar('\n');
}

static int doctor_main(int argc, char **argv)
{
	struct patient patient = { 0 };
	size_t problems = 0;

	cli_expect_nothing(argc, argv);
	for (size_t i = 0; i < ARRAY_SIZE(examinations); i++) {
		struct finding finding = { 0 };
		enum health health =
			examinations[i].examine(&patient, &finding);

		print_finding(examinations[i].subject, health, &finding);
		problems += health == PROBLEM;
	}
	spectrometer_close(patient.dev);
	configuration_free(&patient.configuration);
	if (!problems) {
		printf("\nNo problems found.\n");
		return STATUS_DONE;
	}
	printf("\n%zu problem%s found.\n", problems, plural(problems));
	return STATUS_FAILED;
}

COMMAND(doctor) = {
	.name = "doctor",
	.group = GROUP_ADMINISTRATION,
	.summary = "diagnose the installation",
	.arguments = "",
	.help = "Examine the module, the device, the configuration, the daemon, the records and\n"
		"logind, and name the cause and the cure of each problem. Anyone may run it.\n"
		"The exit status is 1 if there is a problem.\n"
		"\n"
		"If the module is not loaded, root's doctor loads it for a moment to learn\n"
		"whether the kernel accepts it.\n",
	.run = doctor_main,
};
