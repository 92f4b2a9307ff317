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

#define CALL(name) [_IOC_NR(SPECTROMETER_IOC_##name)]

static const u8 allowed[] = {
	CALL(GET_CALLER)	= ANYONE,
	CALL(GET_BACKEND)	= ANYONE,
	CALL(GET_TAG)		= ANYONE,
	CALL(LIST)		= ANYONE,
	CALL(SEEK_EVENTS)	= ANYONE,

	CALL(ACQUIRE)		= LISTED,
	CALL(RELEASE)		= OWNER | DELISTED,
	CALL(HANDOVER)		= OWNER,
	CALL(REVOKE)		= SUPER,
	CALL(SET_SESSION)	= SUPER,

	/* After the first, these reach only a run that the process began. */
	CALL(RUN_BEGIN)		= LISTED,
	CALL(RUN_STORE)		= OWNER | DELISTED,
	CALL(RUN_WRITE)		= OWNER | DELISTED,
	CALL(RUN_TRACE)		= ANYONE,
	CALL(RUN_INFO)		= ANYONE,

	CALL(STOP)		= OWNER | DELISTED | SUPER | BYSTANDER,
	CALL(ABORT)		= OWNER | DELISTED | SUPER | BYSTANDER,
	CALL(PAUSE)		= OWNER | DELISTED,
	CALL(CONTINUE)		= OWNER | DELISTED,
	CALL(TRIGGER)		= OWNER | DELISTED,
	CALL(CONDITION)		= OWNER | DELISTED,

	CALL(SET_POLICY)	= ADMIN,
	CALL(SET_BACKEND)	= ADMIN,
	CALL(GUARD)		= ADMIN,
	CALL(PLAYER_ATTACH)	= ADMIN,
	CALL(PLAYER_ORDER)	= ADMIN,
	CALL(PLAYER_FETCH)	= ADMIN,
	CALL(PLAYER_REPORT)	= ADMIN,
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
		owns ? own->owner_entry : spm_policy_user(own->policy, caller.uid);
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
