// SPDX-License-Identifier: GPL-2.0 OR MIT
/*
 * A directory for NSS, named "fickle". It lists nobody, and knows one account,
 * "remote". While /run/fickle-outage exists it fails as nss-ldapd does.
 */
#include <errno.h>
#include <nss.h>
#include <pwd.h>
#include <string.h>
#include <unistd.h>

NSS_DECLARE_MODULE_FUNCTIONS(fickle)

enum nss_status _nss_fickle_getpwnam_r(const char *name, struct passwd *account,
				       char *buffer, size_t size, int *error)
{
	(void)buffer;
	(void)size;
	*error = ENOENT;
	if (!access("/run/fickle-outage", F_OK))
		return NSS_STATUS_UNAVAIL;
	if (strcmp(name, "remote") != 0)
		return NSS_STATUS_NOTFOUND;
	*account = (struct passwd){ "remote", "x", 7000, 7000, "", "/", "" };
	return NSS_STATUS_SUCCESS;
}
