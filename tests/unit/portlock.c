// SPDX-License-Identifier: GPL-2.0 OR MIT
#include <errno.h>
#include <fcntl.h>
#include <ftw.h>
#include <setjmp.h>
#include <signal.h>
#include <stdarg.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <sys/sysmacros.h>
#include <sys/wait.h>
#include <unistd.h>

#include <cmocka.h>

#include "formats/lockfile.h"

#define PORT "/dev/null"
#define LOCK "LCK..null"

static char folder[32];
static struct spectrometer_portlock_settings here = { .directory = folder };

static int enter_folder(void **state)
{
	(void)state;
	snprintf(folder, sizeof(folder), "/tmp/portlock.XXXXXX");
	return !mkdtemp(folder) || chdir(folder);
}

static int remove_one(const char *path, const struct stat *status, int type,
		      struct FTW *walk)
{
	(void)status, (void)type, (void)walk;
	return remove(path);
}

static int remove_folder(void **state)
{
	(void)state;
	return chdir("/") || nftw(folder, remove_one, 8, FTW_DEPTH | FTW_PHYS);
}

__attribute__((format(printf, 2, 3))) static void put(const char *name,
						      const char *format, ...)
{
	FILE *file = fopen(name, "w");
	va_list arguments;

	assert_non_null(file);
	va_start(arguments, format);
	vfprintf(file, format, arguments);
	va_end(arguments);
	assert_int_equal(fclose(file), 0);
}

static const char *contents(const char *name)
{
	static char text[64];
	int fd = open(name, O_RDONLY);

	memset(text, 0, sizeof(text));
	assert_true(read(fd, text, sizeof(text) - 1) >= 0);
	close(fd);
	return text;
}

static pid_t dead_pid(void)
{
	pid_t pid = fork();

	if (!pid)
		_exit(0);
	assert_int_equal(waitpid(pid, NULL, 0), pid);
	return pid;
}

static void assert_busy(void)
{
	assert_null(spectrometer_portlock_take(PORT, &here));
	assert_int_equal(errno, EBUSY);
}

static void every_form_of_content_is_read(void **state)
{
	static const struct {
		const char *text;
		pid_t pid;
		const char *program;
	} forms[] = {
		{ "      4321\n", 4321, "" },
		{ "      4321\nkermit\n", 4321, "kermit" },
		{ "      4321 minicom nmr1\n", 4321, "minicom" },
		{ "0000004321\n", 4321, "" },
		{ "4321\r\n", 4321, "" },
		{ "4321", 4321, "" },
		{ "432\n", 432, "" },
		{ "", 0, "" },
		{ "minicom\n", 0, "" },
		{ "lock", 0, "" },
		{ "12ab\n", 0, "" },
		{ "        -1\n", 0, "" },
		{ "         0\n", 0, "" },
		{ "4294967295\n", 0, "" },
		{ "99999999999999999999999\n", 0, "" },
	};
	/* The second looks like "12", and the third starts with a newline. */
	static const int32_t binary[] = { 4321, 0x3231, 10, -1, 0 };
	struct lockfile lock;

	(void)state;
	for (size_t i = 0; i < sizeof(forms) / sizeof(*forms); i++) {
		lockfile_parse(forms[i].text, strlen(forms[i].text), &lock);
		assert_int_equal(lock.pid, forms[i].pid);
		assert_string_equal(lock.program, forms[i].program);
	}
	for (size_t i = 0; i < sizeof(binary) / sizeof(*binary); i++) {
		lockfile_parse(&binary[i], sizeof(*binary), &lock);
		assert_int_equal(lock.pid, binary[i] > 0 ? binary[i] : 0);
	}
}

static void each_style_has_its_name(void **state)
{
	struct lockfile_names names;
	struct stat node;
	char wanted[32];

	(void)state;
	put("ttyUSB0", "%s", "");
	assert_int_equal(symlink("ttyUSB0", "synthesizer"), 0);
	lockfile_names("synthesizer", SPECTROMETER_PORTLOCK_UUCP, &names);
	assert_int_equal(names.count, 1);
	assert_string_equal(names.name[0], "LCK..ttyUSB0");
	lockfile_names("ttyUSB0", SPECTROMETER_PORTLOCK_SCO, &names);
	assert_string_equal(names.name[0], "LCK..ttyusb0");

	assert_int_equal(stat(PORT, &node), 0);
	snprintf(wanted, sizeof(wanted), "LK.%03u.001.003", major(node.st_dev));
	lockfile_names(PORT, SPECTROMETER_PORTLOCK_SVR4, &names);
	assert_string_equal(names.name[0], wanted);
}

static void a_port_in_a_subdirectory_has_both_names(void **state)
{
	struct lockfile_names names;

	(void)state;
	lockfile_names("/dev/pts/ptmx", SPECTROMETER_PORTLOCK_UUCP, &names);
	assert_int_equal(names.count, 2);
	assert_string_equal(names.name[0], "LCK..pts_ptmx");
	assert_string_equal(names.name[1], "LCK..ptmx");
}

static void a_lock_is_readable_and_lasts_until_dropped(void **state)
{
	struct spectrometer_portlock_holder holder;
	mode_t mask = umask(077);
	struct spectrometer_portlock *lock =
		spectrometer_portlock_take(PORT, &here);
	struct stat file;
	char wanted[16];

	(void)state;
	umask(mask);
	snprintf(wanted, sizeof(wanted), "%10d\n", getpid());
	assert_string_equal(contents(LOCK), wanted);
	assert_int_equal(stat(LOCK, &file), 0);
	assert_int_equal(file.st_mode & 0777, 0644);
	assert_int_equal(file.st_nlink, 1);
	assert_busy();
	assert_int_equal(spectrometer_portlock_query(PORT, &here, &holder), 1);
	assert_int_equal(holder.pid, getpid());
	assert_int_equal(holder.uid, geteuid());
	assert_string_equal(holder.file, LOCK);

	spectrometer_portlock_drop(lock);
	assert_int_equal(spectrometer_portlock_query(PORT, &here, &holder), 0);
}

static void a_stale_lock_is_replaced(void **state)
{
	struct spectrometer_portlock_holder holder;
	struct spectrometer_portlock *lock;

	(void)state;
	put(LOCK, "%10d\n", dead_pid());
	assert_int_equal(spectrometer_portlock_query(PORT, &here, &holder), 0);
	lock = spectrometer_portlock_take(PORT, &here);
	assert_int_equal(atoi(contents(LOCK)), getpid());
	spectrometer_portlock_drop(lock);
}

static void put_bytes(const void *bytes, size_t size)
{
	int fd = open(LOCK, O_WRONLY | O_CREAT | O_TRUNC, 0644);

	assert_int_equal(write(fd, bytes, size), size);
	close(fd);
}

static void assert_free(void)
{
	struct spectrometer_portlock *lock =
		spectrometer_portlock_take(PORT, &here);

	assert_non_null(lock);
	spectrometer_portlock_drop(lock);
}

static void a_binary_pid_of_any_width_is_stale_once_it_has_gone(void **state)
{
	uint16_t narrow = UINT16_MAX;
	uint64_t wide = dead_pid();

	(void)state;
	while (!kill(narrow, 0) || errno != ESRCH)
		narrow--;
	put_bytes(&narrow, sizeof(narrow));
	assert_free();
	put_bytes(&wide, sizeof(wide));
	assert_free();

	narrow = 1;
	wide = getpid();
	put_bytes(&narrow, sizeof(narrow));
	assert_busy();
	put_bytes(&wide, sizeof(wide));
	assert_busy();
}

static void two_bytes_are_stale_only_if_both_readings_are(void **state)
{
	struct lockfile lock;

	(void)state;
	lockfile_parse("11", 2, &lock);
	assert_int_equal(lock.pid, 11);
	assert_int_equal(lock.other_pid, 0x3131);
	lock = (struct lockfile){ .pid = dead_pid(), .other_pid = getpid() };
	assert_false(lockfile_is_stale(&lock));
}

static void a_terminal_is_flocked_too_until_the_lock_is_dropped(void **state)
{
	int master = posix_openpt(O_RDWR | O_NOCTTY), port;
	struct spectrometer_portlock *lock;

	(void)state;
	assert_int_equal(unlockpt(master), 0);
	port = open(ptsname(master), O_RDWR | O_NOCTTY);
	lock = spectrometer_portlock_take(ptsname(master), &here);
	assert_int_equal(flock(port, LOCK_EX | LOCK_NB), -1);
	spectrometer_portlock_drop(lock);
	assert_int_equal(flock(port, LOCK_EX | LOCK_NB), 0);

	/* The caller's own flock is no obstacle. */
	lock = spectrometer_portlock_take(ptsname(master), &here);
	assert_non_null(lock);
	spectrometer_portlock_drop(lock);
	close(port);
	close(master);
}

static void a_live_or_garbled_lock_is_respected(void **state)
{
	static const char *const texts[] = { "1\n", "", "junk\n", "-1\n" };

	(void)state;
	for (size_t i = 0; i < sizeof(texts) / sizeof(*texts); i++) {
		put(LOCK, "%s", texts[i]);
		assert_busy();
		assert_string_equal(contents(LOCK), texts[i]);
	}
}

static void a_link_or_pipe_is_not_opened(void **state)
{
	struct spectrometer_portlock_holder holder;

	(void)state;
	put("target", "%10d\n", dead_pid());
	assert_int_equal(symlink("target", LOCK), 0);
	assert_busy();
	assert_int_equal(spectrometer_portlock_query(PORT, &here, &holder), 1);
	assert_int_equal(holder.pid, 0);

	assert_int_equal(unlink(LOCK), 0);
	assert_int_equal(mkfifo(LOCK, 0666), 0);
	assert_busy();
}

static void dropping_spares_a_successors_lock(void **state)
{
	struct spectrometer_portlock *lock =
		spectrometer_portlock_take(PORT, &here);

	(void)state;
	put(LOCK, "1\n");
	spectrometer_portlock_drop(lock);
	assert_string_equal(contents(LOCK), "1\n");
}

static void a_refusal_leaves_none_of_the_names_taken(void **state)
{
	(void)state;
	put("LCK..ptmx", "1\n");
	assert_null(spectrometer_portlock_take("/dev/pts/ptmx", &here));
	assert_int_equal(errno, EBUSY);
	assert_int_equal(access("LCK..pts_ptmx", F_OK), -1);
}

static void the_site_chooses_the_directory_and_style(void **state)
{
	struct spectrometer_portlock *lock;

	(void)state;
	put("ttyUSB0", "%s", "");
	put("spectrometer.conf", "lock.directory = %s\nlock.style = sco\n",
	    folder);
	setenv("SPECTROMETER_CONFIG_DIR", folder, 1);
	lock = spectrometer_portlock_take("ttyUSB0", NULL);
	assert_int_equal(atoi(contents("LCK..ttyusb0")), getpid());
	spectrometer_portlock_drop(lock);

	put("spectrometer.conf", "lock.style = other\n");
	assert_null(spectrometer_portlock_take("ttyUSB0", NULL));
	assert_int_equal(errno, EINVAL);
}

#define TEST(name) \
	cmocka_unit_test_setup_teardown(name, enter_folder, remove_folder)

int main(void)
{
	const struct CMUnitTest tests[] = {
		TEST(every_form_of_content_is_read),
		TEST(each_style_has_its_name),
		TEST(a_port_in_a_subdirectory_has_both_names),
		TEST(a_lock_is_readable_and_lasts_until_dropped),
		TEST(a_stale_lock_is_replaced),
		TEST(a_binary_pid_of_any_width_is_stale_once_it_has_gone),
		TEST(two_bytes_are_stale_only_if_both_readings_are),
		TEST(a_terminal_is_flocked_too_until_the_lock_is_dropped),
		TEST(a_live_or_garbled_lock_is_respected),
		TEST(a_link_or_pipe_is_not_opened),
		TEST(dropping_spares_a_successors_lock),
		TEST(a_refusal_leaves_none_of_the_names_taken),
		TEST(the_site_chooses_the_directory_and_style),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
