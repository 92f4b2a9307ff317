// SPDX-License-Identifier: GPL-2.0 OR MIT
#include "config/configuration.h"

#include <errno.h>
#include <fcntl.h>
#include <glob.h>
#include <linux/gpio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include "config/inhibition.h"
#include "config/loaded_copy.h"
#include "frontend/explain.h"
#include "records/database.h"
#include "records/handles.h"

#define OPTIONAL_FILE (TEXT_TRUSTED | TEXT_OPTIONAL)
#define FNV_OFFSET 0xcbf29ce484222325ULL
#define FNV_PRIME 0x100000001b3ULL

/* FNV-1a. It only has to notice a change, and nobody gains by a collision. */
static void digest_number(uint64_t *digest, uint64_t number)
{
	*digest = (*digest ^ number) * FNV_PRIME;
}

static void digest_bytes(uint64_t *digest, const void *bytes, size_t size)
{
	for (size_t i = 0; i < size; i++)
		digest_number(digest, ((const uint8_t *)bytes)[i]);
}

static uint64_t digest_of(const struct configuration *configuration)
{
	const struct policy *policy = &configuration->policy;
	const struct conf *conf = &configuration->conf;
	uint64_t digest = FNV_OFFSET;

	digest_number(&digest, configuration->projects.count > 0);
	digest_number(&digest, policy->nr_users);
	digest_number(&digest, policy->nr_members);
	digest_number(&digest, policy->nr_thresholds);
	digest_number(&digest, conf->session.first);
	digest_number(&digest, conf->session.last);
	digest_bytes(&digest, policy->users,
		     policy->nr_users * sizeof(*policy->users));
	digest_bytes(&digest, policy->members,
		     policy->nr_members * sizeof(*policy->members));
	digest_bytes(&digest, policy->thresholds,
		     policy->nr_thresholds * sizeof(*policy->thresholds));
	digest_bytes(&digest, conf->session.tag, strlen(conf->session.tag));
	return digest;
}

static int read_projects(struct configuration *configuration, const char *path,
			 struct diagnostics *diagnostics)
{
	struct text text;
	int error = text_open(&text, path, OPTIONAL_FILE, diagnostics);

	if (error)
		return error;
	configuration->projects_copy = loaded_copy_take(&text);
	error = projects_parse(&configuration->projects, &text);
	text_close(&text);
	return error;
}

static int read_conf(struct configuration *configuration, const char *path,
		     struct diagnostics *diagnostics)
{
	struct text text;
	int error = text_open(&text, path, OPTIONAL_FILE, diagnostics);

	if (error)
		return error;
	configuration->conf_copy = loaded_copy_take(&text);
	error = conf_parse(&configuration->conf, &text);
	text_close(&text);
	return error;
}

int configuration_read(struct configuration *configuration,
		       const char *directory, unsigned int flags,
		       struct diagnostics *diagnostics)
{
	char users_path[PATH_MAX], projects_path[PATH_MAX], path[PATH_MAX];
	struct users users;
	const struct policy_source source = {
		.users = &users,
		.users_path = users_path,
		.projects = &configuration->projects,
		.projects_path = projects_path,
		.flags = flags,
	};
	int bad, error = -EINVAL;

	snprintf(users_path, PATH_MAX, "%s/" USERS_FILE, directory);
	snprintf(projects_path, PATH_MAX, "%s/" PROJECTS_FILE, directory);
	snprintf(path, PATH_MAX, "%s/" CONF_FILE, directory);
	memset(configuration, 0, sizeof(*configuration));

	/* All three are read, so that one attempt shows every mistake. */
	bad = users_read(&users, users_path, TEXT_TRUSTED, diagnostics);
	bad |= read_projects(configuration, projects_path, diagnostics);
	bad |= read_conf(configuration, path, diagnostics);
	if (!bad)
		error = policy_resolve(&configuration->policy, &source,
				       diagnostics);
	users_free(&users);
	if (error)
		configuration_free(configuration);
	else
		configuration->digest = digest_of(configuration);
	return error;
}

void configuration_free(struct configuration *configuration)
{
	conf_free(&configuration->conf);
	projects_free(&configuration->projects);
	policy_free(&configuration->policy);
	free(configuration->conf_copy);
	free(configuration->projects_copy);
	configuration->conf_copy = NULL;
	configuration->projects_copy = NULL;
	configuration->digest = 0;
}

static bool read_chip(const char *path, struct gpiochip_info *info)
{
	int fd = open(path, O_RDONLY | O_CLOEXEC);
	bool known = fd >= 0 && !ioctl(fd, GPIO_GET_CHIPINFO_IOCTL, info);

	if (fd >= 0)
		close(fd);
	return known;
}

static bool label_is_shared(const struct gpiochip_info *chip)
{
	struct gpiochip_info other;
	bool shared = false;
	glob_t nodes;

	if (glob("/dev/gpiochip*", 0, NULL, &nodes))
		return false;
	for (size_t i = 0; i < nodes.gl_pathc && !shared; i++)
		shared = read_chip(nodes.gl_pathv[i], &other) &&
			 strcmp(other.name, chip->name) != 0 &&
			 !strcmp(other.label, chip->label);
	globfree(&nodes);
	return shared;
}

static bool resolve_chip(char name[SPECTROMETER_NAME_SIZE])
{
	struct gpiochip_info chip;
	char path[PATH_MAX];

	if (strncmp(name, "gpiochip", 8) != 0 &&
	    strncmp(name, "/dev/gpiochip", 13) != 0)
		return true;
	snprintf(path, sizeof(path), "%s%s", *name == '/' ? "" : "/dev/", name);
	/* The module goes by the label, and must not drive this chip's twin. */
	if (!read_chip(path, &chip) || label_is_shared(&chip))
		return false;
	memset(name, 0, SPECTROMETER_NAME_SIZE);
	memcpy(name, chip.label, strnlen(chip.label, sizeof(chip.label)));
	return true;
}

bool configuration_backend(const struct conf *conf,
			   struct spectrometer_backend_config *backend)
{
	*backend = conf->kernel;
	return resolve_chip(backend->gpio.chip);
}

bool configuration_protection(const struct conf *conf,
			      struct spectrometer_protection *protection)
{
	*protection = conf->protection;
	return resolve_chip(protection->interlock.chip);
}

const char *configuration_backend_trouble(const struct conf *conf, int error)
{
	if (conf->kernel.kind == SPECTROMETER_BACKEND_EXTERNAL)
		return "spectrometerd has not attached the board";
	switch (error) {
	case ENODEV:
	case ENOENT:
		return "gpio.chip is not there, or another chip has the same label";
	case EBUSY:
		return "another program or driver is using one of its lines";
	case EINVAL:
	case ERANGE:
		return "the chip lacks one of the lines";
	default:
		return strerror(error);
	}
}

static int set_protection(const struct conf *conf, struct spectrometer *dev)
{
	struct spectrometer_protection wish;

	configuration_protection(conf, &wish);
	if (!spectrometer_set_protection(dev, &wish))
		return 0;
	/* A module of ABI 1 lacks the call. */
	if (errno == ENOTTY && !wish.nr_rules && !wish.interlock.chip[0])
		return 0;
	return -errno;
}

/* What keeps users out is left for protect_first() to report. */
static int apply_protection(const struct conf *conf, struct spectrometer *dev,
			    struct diagnostics *diagnostics)
{
	int error = set_protection(conf, dev);
	struct spectrometer_status status;

	if (error == -EINPROGRESS)
		diagnose(
			diagnostics, SEVERITY_ERROR, NULL, 0,
			"the line rules and the interlock stay as they were: a run is in progress");
	spectrometer_get_status(dev, &status);
	if (error || !status.inhibit.error)
		return error;
	diagnose(diagnostics, SEVERITY_ERROR, NULL, 0,
		 "the interlock cannot be read, so runs are refused: %s",
		 interlock_trouble(status.inhibit.error));
	return -ENODEV;
}

static int apply_backend(const struct conf *conf, struct spectrometer *dev,
			 struct diagnostics *diagnostics)
{
	struct spectrometer_backend_config backend;
	struct spectrometer_status status;

	configuration_backend(conf, &backend);
	if (spectrometer_set_backend(dev, &backend)) {
		int error = errno;

		diagnose(diagnostics, SEVERITY_ERROR, NULL, 0,
			 "the back end keeps its old settings: %s",
			 error == EINPROGRESS ? "a run is in progress" :
						strerror(error));
		return -error;
	}
	spectrometer_get_status(dev, &status);
	if (!status.backend_error ||
	    backend.kind == SPECTROMETER_BACKEND_EXTERNAL)
		return 0;
	diagnose(diagnostics, SEVERITY_ERROR, NULL, 0,
		 "the %s back end is unavailable, so runs are refused: %s",
		 conf_backend_name(conf->backend),
		 configuration_backend_trouble(conf, status.backend_error));
	return -ENODEV;
}

int configuration_apply_backend(const struct configuration *configuration,
				struct spectrometer *dev,
				struct diagnostics *diagnostics)
{
	const struct conf *conf = &configuration->conf;
	int protection = apply_protection(conf, dev, diagnostics), backend;

	/* The new back end must not play under the old rules. */
	if (protection && protection != -ENODEV && protection != -EINPROGRESS)
		return protection;
	backend = apply_backend(conf, dev, diagnostics);
	return backend ?: protection;
}

static int protect_first(const struct conf *conf, struct spectrometer *dev,
			 struct diagnostics *diagnostics)
{
	const char *what = "set the line rules and the interlock";
	int error = set_protection(conf, dev);

	if (!error || error == -EINPROGRESS) {
		what = "restore the inhibition in " INHIBITION_DIRECTORY;
		error = inhibition_restore(dev);
	}
	if (error)
		diagnose(
			diagnostics, SEVERITY_ERROR, NULL, 0,
			"cannot %s, so the list of users is not loaded: %s",
			what,
			error == -ENOTTY ?
				"the loaded module is too old; `spectrometer doctor` tells what to do" :
				strerror(-error));
	return error;
}

static void keep_inhibition(const struct policy *policy,
			    struct spectrometer *dev,
			    struct diagnostics *diagnostics)
{
	int error = inhibition_save(dev) ?: inhibition_entrust(policy);

	if (error)
		diagnose(diagnostics, SEVERITY_WARNING, NULL, 0,
			 "an inhibition would not outlast a reboot: %s: %s",
			 INHIBITION_DIRECTORY, strerror(-error));
}

int configuration_apply_policy(const struct configuration *configuration,
			       struct spectrometer *dev,
			       struct diagnostics *diagnostics)
{
	const struct policy *policy = &configuration->policy;
	const struct conf *conf = &configuration->conf;
	const struct spectrometer_policy call = {
		.flags = configuration->projects.count ?
				 SPECTROMETER_POLICY_PROJECTS :
				 0,
		.nr_users = policy->nr_users,
		.nr_members = policy->nr_members,
		.nr_thresholds = policy->nr_thresholds,
		.users = (uintptr_t)policy->users,
		.members = (uintptr_t)policy->members,
		.thresholds = (uintptr_t)policy->thresholds,
		.digest = configuration->digest,
		.session_first = conf->session.first,
		.session_last = conf->session.last,
		.session_next = records_next_handle(
			RECORDS_PATH, conf->session.first, conf->session.last),
		.tag = *conf->session.tag ? (uintptr_t)conf->session.tag : 0,
		.tag_size = strlen(conf->session.tag),
	};
	int error = protect_first(conf, dev, diagnostics);

	if (error)
		return error;
	if (!spectrometer_set_policy(dev, &call)) {
		keep_inhibition(policy, dev, diagnostics);
		loaded_copy_save(CONF_FILE, configuration->conf_copy);
		loaded_copy_save(PROJECTS_FILE, configuration->projects_copy);
		return 0;
	}
	error = errno;
	diagnose(diagnostics, SEVERITY_ERROR, NULL, 0,
		 "the module refused the list of users: %s", strerror(error));
	return -error;
}
