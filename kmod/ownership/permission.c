// SPDX-License-Identifier: GPL-2.0
/* Who may do what. A call that is not in the table is for nobody. */
#include "permission.h"

enum role {
	ANYONE = BIT(0),
	/* In the list of users */
	LISTED = BIT(1),
	/* In the list, while nobody owns the instrument */
	BYSTANDER = BIT(2),
	OWNER = BIT(3),
	/* The owner, but removed from the list since */
	DELISTED = BIT(4),
	SUPER = BIT(5),
	ADMIN = BIT(6),
};

static const u8 allowed[] = {
	[SPM_NR(GET_CALLER)] = ANYONE,
	[SPM_NR(GET_BACKEND)] = ANYONE,
	[SPM_NR(GET_TAG)] = ANYONE,
	[SPM_NR(LIST)] = ANYONE,
	[SPM_NR(SEEK_EVENTS)] = ANYONE,
	[SPM_NR(GET_PROTECTION)] = ANYONE,

	[SPM_NR(ACQUIRE)] = LISTED,
	[SPM_NR(RELEASE)] = OWNER | DELISTED,
	[SPM_NR(HANDOVER)] = OWNER,
	[SPM_NR(REVOKE)] = SUPER,
	[SPM_NR(SET_SESSION)] = SUPER,
	[SPM_NR(INHIBIT)] = SUPER | ADMIN,

	/* After the first, these reach only a run that the process began. */
	[SPM_NR(RUN_BEGIN)] = LISTED,
	[SPM_NR(RUN_STORE)] = OWNER | DELISTED,
	[SPM_NR(RUN_WRITE)] = OWNER | DELISTED,
	[SPM_NR(RUN_TRACE)] = ANYONE,
	[SPM_NR(RUN_INFO)] = ANYONE,
	[SPM_NR(RUN_BREACH)] = ANYONE,
	[SPM_NR(RUN_OPEN_GATE)] = ANYONE,

	[SPM_NR(STOP)] = OWNER | DELISTED | SUPER | BYSTANDER,
	[SPM_NR(ABORT)] = OWNER | DELISTED | SUPER | BYSTANDER,
	[SPM_NR(PAUSE)] = OWNER | DELISTED,
	[SPM_NR(CONTINUE)] = OWNER | DELISTED,
	[SPM_NR(TRIGGER)] = OWNER | DELISTED,
	[SPM_NR(CONDITION)] = OWNER | DELISTED,

	[SPM_NR(SET_POLICY)] = ADMIN,
	[SPM_NR(SET_BACKEND)] = ADMIN,
	[SPM_NR(GUARD)] = ADMIN,
	[SPM_NR(PLAYER_ATTACH)] = ADMIN,
	[SPM_NR(PLAYER_ORDER)] = ADMIN,
	[SPM_NR(PLAYER_FETCH)] = ADMIN,
	[SPM_NR(PLAYER_REPORT)] = ADMIN,
	[SPM_NR(SET_PROTECTION)] = ADMIN,
	[SPM_NR(RECLAIM)] = ADMIN,
	[SPM_NR(KEEP_EVENTS)] = ADMIN,
};

static u8 allowed_roles(unsigned int call)
{
	return call < ARRAY_SIZE(allowed) ? allowed[call] : 0;
}

bool spm_permission_needs_admin(unsigned int call)
{
	return allowed_roles(call) & ADMIN;
}

static u8 roles_of(const struct spm_ownership *own, struct spm_caller caller)
{
	bool owns = spm_is_owner(own, caller.uid);
	const struct spectrometer_user *user =
		owns ? own->owner_entry :
		       spm_policy_user(own->policy, caller.uid);
	u8 roles = caller.admin ? ANYONE | ADMIN : ANYONE;

	if (!user)
		return owns ? roles | DELISTED : roles;
	if (user->flags & SPECTROMETER_USER_SUPER)
		roles |= SUPER;
	if (owns)
		roles |= OWNER;
	else if (!spm_is_owned(own))
		roles |= BYSTANDER;
	return roles | LISTED;
}

int spm_permission_check(const struct spm_ownership *own,
			 struct spm_caller caller, unsigned int call)
{
	u8 needed = allowed_roles(call), roles = roles_of(own, caller);

	if (roles & needed)
		return 0;
	if (needed & ADMIN)
		return -EPERM;
	if (!(roles & LISTED))
		return -EACCES;
	if (!(needed & OWNER))
		return -EPERM;
	return spm_is_owned(own) ? -EBUSY : -ESRCH;
}
