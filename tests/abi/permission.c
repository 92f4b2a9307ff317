// SPDX-License-Identifier: GPL-2.0 OR MIT
/* Every call, by every kind of caller, in every state, against the manual. */
#include "support/harness.h"
#include "support/scene.h"

#define HEADING "## Who may call what\n"

enum role {
	ANYONE,
	LISTED,
	BYSTANDER,
	OWNER,
	REMOVED,
	SUPER_USER,
	ADMIN,
	ROLES
};
enum situation {
	UNOWNED,
	HELD,
	LOADING,
	RUNNING,
	WAITING,
	PAUSED,
	ENDING,
	FAULTED,
	SITUATIONS
};
/* The runner holds, and begins the run. The player is not a caller. */
enum part {
	RUNNER,
	SHELL,
	OTHER,
	SUPERVISOR,
	GUEST,
	ADMINISTRATOR,
	PLAYER,
	PARTS
};

static const char *const role_names[ROLES] = {
	"anyone",	"listed user",	 "listed user while unowned",
	"owner",	"removed owner", "super user",
	"administrator"
};
static const uid_t uids[PARTS] = {
	NMR1, NMR1, NMR2, KEEPER, VISITOR, ROOT, ROOT
};

static struct actor *cast[PARTS];
/* For each scene's call, a bit for each role that may make it */
static unsigned int documented[NR_SCENES];

static unsigned int parse_roles(char *cell)
{
	unsigned int roles = 0;

	for (char *name; (name = strsep(&cell, ","));) {
		enum role role = 0;

		name += strspn(name, " ");
		while (strcmp(name, role_names[role]) != 0)
			if (++role == ROLES)
				fail("the table has an unknown role, \"%s\"",
				     name);
		roles |= 1U << role;
	}
	return roles;
}

static void parse_row(char *row)
{
	char *roles = strstr(row, " | "), *end;
	unsigned int allowed;

	REQUIRE(roles && (end = strstr(roles + 2, " |")));
	*roles = *end = '\0';
	allowed = parse_roles(roles + 3);
	for_each_scene(scene) {
		char quoted[32];

		snprintf(quoted, sizeof(quoted), "`%s`", scene->name);
		if (strstr(row, quoted))
			documented[scene - scenes] = allowed;
	}
}

static void read_table(void)
{
	FILE *page = fopen("docs/developer/device.md", "r");
	bool inside = false;
	char line[1024];

	REQUIRE(page);
	while (fgets(line, sizeof(line), page)) {
		if (line[0] == '#')
			inside = !strcmp(line, HEADING);
		else if (inside && !strncmp(line, "| `", 3))
			parse_row(line);
	}
	fclose(page);
	for_each_scene(scene)
		if (!documented[scene - scenes])
			fail("the table lacks %s", scene->name);
}

/* Far cheaper than a reset, which would make all the processes anew. */
static void clear_stage(void)
{
	if (status().programmer >= SPECTROMETER_ENDING)
		REQUIRE(!report(cast[PLAYER], SPECTROMETER_REPORT_IDLE));
	unlist(NOBODY);
	CALL(cast[SUPERVISOR], REVOKE, .flags = SPECTROMETER_REVOKE_ABORT);
	REQUIRE(!CALL(SELF, SET_BACKEND));
	perform(cast[RUNNER], job_reopen, 0);
}

static void arrange_external(enum situation situation)
{
	REQUIRE(!CALL(SELF, SET_BACKEND,
		      .kind = SPECTROMETER_BACKEND_EXTERNAL));
	REQUIRE(!CALL(cast[PLAYER], PLAYER_ATTACH, BOARD));
	start_external_pulse(cast[PLAYER], cast[RUNNER]);
	if (situation == ENDING)
		REQUIRE(CALL(cast[RUNNER], STOP) == -ETIMEDOUT);
	else
		REQUIRE(!report(cast[PLAYER], SPECTROMETER_REPORT_LOST));
}

static void arrange(enum situation situation, bool removed)
{
	struct actor *runner = cast[RUNNER];

	clear_stage();
	if (situation == HELD)
		REQUIRE(!CALL(runner, ACQUIRE));
	else if (situation >= ENDING)
		arrange_external(situation);
	else if (situation >= LOADING)
		REQUIRE(!CALL(runner, RUN_BEGIN,
			      .flags = SPECTROMETER_BEGIN_TRACE));

	if (situation == RUNNING)
		start_pulse(runner);
	if (situation == WAITING || situation == PAUSED) {
		STREAM(runner, WAIT(PULSE, HOUR));
		await_programmer(SPECTROMETER_WAITING);
	}
	if (situation == PAUSED)
		REQUIRE(!CALL(runner, PAUSE, .wait_ns = PATIENCE));
	if (removed)
		unlist(NMR1);
}

/* Well formed, so that nothing is refused for its argument. */
static void fill_argument(unsigned int number, void *argument)
{
	memset(argument, 0, _IOC_SIZE(number));
	if (number == SPECTROMETER_IOC_RUN_STORE ||
	    number == SPECTROMETER_IOC_RUN_WRITE)
		*(struct spectrometer_states *)argument =
			(struct spectrometer_states){ STATES(PLAY(
				1, HOUR,
				.op = number == SPECTROMETER_IOC_RUN_STORE ?
					      SPECTROMETER_OP_RETURN :
					      SPECTROMETER_OP_NEXT)) };
	else if (number == SPECTROMETER_IOC_SET_SESSION)
		*(struct spectrometer_session *)argument =
			(struct spectrometer_session){
				.flags = SPECTROMETER_CLAIM_TAG, TAG("tag")
			};
	else if (number == SPECTROMETER_IOC_SET_POLICY)
		((struct spectrometer_policy *)argument)->digest = 1;
	else if (number == SPECTROMETER_IOC_PLAYER_ATTACH)
		*(struct spectrometer_abilities *)argument =
			(struct spectrometer_abilities){ BOARD };
}

static unsigned int roles_of(uid_t uid, bool owned, bool removed)
{
	bool listed = uid != ROOT && uid != VISITOR &&
		      !(removed && uid == NMR1);
	bool owns = owned && uid == NMR1;

	return 1U << ANYONE | listed << LISTED |
	       (listed && !owned) << BYSTANDER | (owns && listed) << OWNER |
	       (owns && !listed) << REMOVED | (uid == KEEPER) << SUPER_USER |
	       (uid == ROOT) << ADMIN;
}

static long refusal(const struct scene *scene, unsigned int roles, bool owned)
{
	unsigned int allowed = documented[scene - scenes];
	bool claims = scene->number == SPECTROMETER_IOC_ACQUIRE ||
		      scene->number == SPECTROMETER_IOC_RUN_BEGIN;

	if (roles & allowed)
		return claims && owned && !(roles & 1U << OWNER) ? -EBUSY : 0;
	if (allowed & 1U << ADMIN)
		return -EPERM;
	if (!(roles & 1U << LISTED))
		return -EACCES;
	if (allowed == 1U << SUPER_USER)
		return -EPERM;
	return owned ? -EBUSY : -ESRCH;
}

static bool waits_for_idle(unsigned int number)
{
	return number == SPECTROMETER_IOC_ABORT ||
	       number == SPECTROMETER_IOC_REVOKE ||
	       number == SPECTROMETER_IOC_RUN_BEGIN;
}

/* Returns whether the situation has to be arranged again. */
static bool try_call(const struct scene *scene, enum part part,
		     enum situation situation, bool removed)
{
	bool owned = situation != UNOWNED, changed, agrees;
	long expected = refusal(scene, roles_of(uids[part], owned, removed),
				owned),
	     result;
	uint64_t argument[MAX_ARGUMENT_SIZE / sizeof(uint64_t)];
	struct snapshot before;

	fill_argument(scene->number, argument);
	take_snapshot(&before);
	start_call(cast[part], scene->number, argument);
	if (!expected && situation == ENDING && waits_for_idle(scene->number))
		report(cast[PLAYER], SPECTROMETER_REPORT_IDLE);
	result = finish(cast[part]);
	changed = first_change(&before) >= 0;

	/* On a slow host the time for confirmation can run out meanwhile. */
	if (situation == ENDING && status().programmer == SPECTROMETER_FAULTED)
		return true;
	if (scene->number == SPECTROMETER_IOC_PLAYER_ATTACH &&
	    situation >= ENDING && !expected)
		expected = -EBUSY;
	/* A claim that meets a fault is told of that, not of the owner. */
	if (situation == FAULTED && expected == -EBUSY && result == -EIO)
		expected = -EIO;
	if (expected)
		agrees = result == expected && !changed;
	else
		agrees = result != -EACCES && result != -EPERM &&
			 result != -EBUSY;
	if (!agrees)
		fail("%s by part %d in situation %d%s gave %ld, not %ld%s",
		     scene->name, part, situation, removed ? ", removed," : "",
		     result, expected,
		     changed ? ", and changed something" : "");
	if (changed)
		perform(cast[part], job_reopen, 0);
	return changed;
}

static unsigned int try_situation(enum situation situation, bool removed)
{
	unsigned int calls = 0;
	bool stale = true;

	for_each_scene(scene) {
		for (enum part part = 0; part < PLAYER; part++, calls++) {
			if (stale)
				arrange(situation, removed);
			stale = try_call(scene, part, situation, removed);
		}
	}
	return calls;
}

TEST_F(device, each_call_is_allowed_or_refused_as_the_manual_says)
{
	unsigned int calls = 0;

	read_table();
	pin_to_cpu(0);
	for (enum part part = 0; part < PARTS; part++)
		cast[part] = spawn(uids[part]);
	for (enum situation situation = 0; situation < SITUATIONS; situation++)
		calls += try_situation(situation, false) +
			 try_situation(situation, true);
	TH_LOG("%u calls", calls);
}

TEST_HARNESS_MAIN
