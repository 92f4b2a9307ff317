// SPDX-License-Identifier: GPL-2.0 OR MIT
#include "cli/admin/module.h"

#include <errno.h>
#include <libkmod.h>
#include <stdio.h>
#include <string.h>
#include <sys/utsname.h>
#include <unistd.h>

#define MODULE "spectrometer"

bool module_is_loaded(void)
{
	return !access("/sys/module/" MODULE "/initstate", F_OK);
}

static int with_module(int (*act)(struct kmod_module *module))
{
	struct kmod_ctx *context = kmod_new(NULL, NULL);
	struct kmod_module *module;
	int error;

	if (!context)
		return -ENOMEM;
	/* Its own messages would repeat ours, less clearly. */
	kmod_set_log_priority(context, 0);
	error = kmod_module_new_from_name(context, MODULE, &module);
	if (!error) {
		error = act(module);
		kmod_module_unref(module);
	}
	kmod_unref(context);
	return error;
}

static bool is_installed(struct kmod_module *module)
{
	const char *path = kmod_module_get_path(module);

	return path && !access(path, F_OK);
}

static int insert(struct kmod_module *module)
{
	if (!is_installed(module))
		return -ENOPKG;
	return kmod_module_probe_insert_module(
		module, KMOD_PROBE_IGNORE_COMMAND, NULL, NULL, NULL, NULL);
}

static int take_out(struct kmod_module *module)
{
	return kmod_module_remove_module(module, 0);
}

static bool starts_file(const char *path, const char *start)
{
	FILE *file = fopen(path, "re");
	char line[64] = "";
	bool found;

	if (!file)
		return false;
	found = fgets(line, sizeof(line), file) &&
		!strncmp(line, start, strlen(start));
	fclose(file);
	return found;
}

static bool signature_is_required(void)
{
	return starts_file("/sys/module/module/parameters/sig_enforce", "Y") ||
	       starts_file("/sys/kernel/security/lockdown", "none ");
}

static int inspect(struct kmod_module *module)
{
	struct kmod_list *fields = NULL, *field;
	bool is_signed = false, fits = true;
	struct utsname system;
	size_t length;

	if (!is_installed(module))
		return -ENOPKG;
	if (uname(&system) || kmod_module_get_info(module, &fields) < 0)
		return -ENOEXEC;
	length = strlen(system.release);
	kmod_list_foreach(field, fields) {
		const char *key = kmod_module_info_get_key(field);
		const char *value = kmod_module_info_get_value(field);

		is_signed |= !strcmp(key, "sig_id");
		if (!strcmp(key, "vermagic"))
			fits = strcspn(value, " ") == length &&
			       !strncmp(value, system.release, length);
	}
	kmod_module_info_free_list(fields);
	if (!fits)
		return -ENOEXEC;
	return !is_signed && signature_is_required() ? -EKEYREJECTED : 0;
}

int module_load(void)
{
	int error = with_module(insert);

	/* Under lockdown the kernel says no more than this about a signature. */
	if (error == -EPERM && !geteuid() && signature_is_required())
		return -EKEYREJECTED;
	return error;
}

int module_unload(void)
{
	return with_module(take_out);
}

int module_foresee(void)
{
	return with_module(inspect);
}

void module_explain(int error, struct message *cause, struct message *cure)
{
	struct utsname system = { 0 };

	uname(&system);
	switch (-error) {
	case ENOPKG:
	case ENOEXEC:
		message_set(cause, 0,
			    "the module is not built for this kernel, %s%s",
			    system.release,
			    error == -ENOEXEC ?
				    ": the installed file does not fit it" :
				    "");
		message_add_line(
			cure,
			"With the kernel's headers installed, run `sudo dkms autoinstall`, then `sudo spectrometer reload`.");
		break;
	case EKEYREJECTED:
	case ENOKEY:
	case EBADMSG:
		message_set(cause, 0,
			    "the kernel rejects the module for its signature");
		message_add_line(
			cure,
			"Enrol the key that DKMS signs with: `sudo mokutil --import /var/lib/dkms/mok.pub`, then reboot and confirm.");
		break;
	default:
		message_set(cause, 0, "the module does not load: %s",
			    strerror(-error));
		message_add_line(cure, "`sudo dmesg` may say why.");
	}
}
