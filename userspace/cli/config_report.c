// SPDX-License-Identifier: GPL-2.0 OR MIT
#include "cli/config_report.h"

#include <errno.h>

#include "base/exit_status.h"
#include "base/plural.h"

int report_diagnostics(int error, struct diagnostics *diagnostics)
{
	diagnostics_print(diagnostics, stderr);
	diagnostics_free(diagnostics);
	if (!error)
		return STATUS_DONE;
	return error == -EAGAIN || error == -ENOMEM ? STATUS_FAILED :
						      STATUS_USAGE;
}

void print_policy_summary(const struct policy *policy, size_t nr_projects)
{
	size_t supers = 0;

	for (size_t i = 0; i < policy->nr_users; i++)
		supers += !!(policy->users[i].flags & SPECTROMETER_USER_SUPER);
	printf("%zu user%s (%zu super user%s)", policy->nr_users,
	       plural(policy->nr_users), supers, plural(supers));
	if (nr_projects)
		printf(", %zu project%s", nr_projects, plural(nr_projects));
}
