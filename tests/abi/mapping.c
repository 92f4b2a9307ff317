// SPDX-License-Identifier: GPL-2.0 OR MIT
/* Rule 9: the read-only mapping. */
#include <sys/personality.h>
#include <sys/ptrace.h>
#include <sys/uio.h>

#include "support/harness.h"

#define PAGE 4096
#define WRITABLE (PROT_READ | PROT_WRITE)

static const off_t offsets[] = { 0, SPECTROMETER_STATUS_OFFSET };

#ifdef __LP64__
TEST_F(device, a_reader_that_declares_the_structure_itself_works)
{
	const struct {
		uid_t UID;
		char proc[32][64];
		time_t owned;
		time_t connected;
	} * shared;
	uint64_t earliest = real_now() / SECOND;
	struct actor *holder = spawn_holder(NMR1);
	char path[32];

	shared = mmap(NULL, sizeof(*shared), PROT_READ, MAP_SHARED,
		      open(SPECTROMETER_DEVICE, O_RDONLY), 0);
	ASSERT_NE(MAP_FAILED, shared);
	snprintf(path, sizeof(path), "/proc/%d", holder->pid);
	ASSERT_EQ(NMR1, shared->UID);
	ASSERT_STREQ(path, shared->proc[0]);
	ASSERT_STREQ("", shared->proc[1]);
	ASSERT_LE(earliest, shared->owned);
	ASSERT_GE(real_now() / SECOND, shared->owned);
	ASSERT_EQ(shared->owned, shared->connected);
}
#endif

TEST_F(device, after_release_the_last_owner_stays_and_the_times_are_zero)
{
	struct actor *holder = spawn_holder(NMR2);

	ASSERT_EQ(status().owner.since_real_ns / SECOND, legacy_page->owned);
	ASSERT_EQ(legacy_page->owned, legacy_page->connected);
	ASSERT_EQ(0, CALL(holder, RELEASE));
	ASSERT_EQ(NMR2, legacy_page->UID);
	ASSERT_EQ(0, legacy_page->owned);
	ASSERT_EQ(0, legacy_page->connected);
	for (int i = 0; i < PROC_TABLE_SIZE; i++)
		ASSERT_EQ(0, legacy_page->proc[i][0]);
}

TEST_F(device, holders_beyond_the_table_count_and_move_into_freed_slots)
{
	struct actor *holders[PROC_TABLE_SIZE], *extra, *last;

	for (int i = 0; i < PROC_TABLE_SIZE; i++)
		holders[i] = spawn_holder(NMR1);
	extra = spawn_holder(NMR1);
	last = spawn_holder(NMR1);
	ASSERT_EQ(PROC_TABLE_SIZE + 2, status().owner.holders);
	ASSERT_EQ(0, legacy_slots(extra->pid) + legacy_slots(last->pid));
	leave(holders[0]);
	ASSERT_EQ(1, legacy_slots(extra->pid) + legacy_slots(last->pid));
	leave(extra);
	for (int i = 1; i < PROC_TABLE_SIZE; i++) {
		ASSERT_EQ(1, legacy_slots(holders[i]->pid));
		ASSERT_EQ(0, CALL(holders[i], RELEASE));
	}
	ASSERT_EQ(1, legacy_slots(last->pid));
	ASSERT_EQ(NMR1, owner());
}

static long job_store(long address)
{
	return *(volatile int *)address = 1;
}

/* Whether all that root can do to write to @page fails. */
static bool resists_writing(void *page)
{
	long word = VISITOR;
	struct iovec from = { &word, sizeof(word) },
		     to = { page, sizeof(word) };
	int memory = open("/proc/self/mem", O_RDWR),
	    zero = open("/dev/zero", O_RDONLY);
	struct actor *child = spawn(ROOT);

	REQUIRE(memory >= 0 && zero >= 0);
	REQUIRE(mprotect(page, PAGE, WRITABLE) && errno == EACCES);
	REQUIRE(pwrite64(memory, &word, sizeof(word), address_of(page)) < 0);
	REQUIRE(process_vm_writev(getpid(), &from, 1, &to, 1, 0) < 0);
	REQUIRE(read(zero, page, sizeof(word)) < 0 && errno == EFAULT);
	REQUIRE(call(SELF, SPECTROMETER_IOC_GET_CALLER, page) == -EFAULT);
	REQUIRE(madvise(page, PAGE, MADV_REMOVE));

	REQUIRE(!ptrace(PTRACE_ATTACH, child->pid, NULL, NULL));
	REQUIRE(waitpid(child->pid, NULL, 0) == child->pid);
	REQUIRE(ptrace(PTRACE_POKEDATA, child->pid, page, word));
	REQUIRE(!ptrace(PTRACE_DETACH, child->pid, NULL, NULL));

	start_job(child, job_store, (long)page);
	return WTERMSIG(reap(child)) == SIGSEGV;
}

TEST_F(device, no_route_makes_the_mapping_writable)
{
	const int kinds[] = { MAP_SHARED, MAP_PRIVATE };
	struct snapshot before;

	spawn_holder(NMR1);
	take_snapshot(&before);
	for (size_t i = 0; i < ARRAY_SIZE(offsets); i++) {
		for (size_t k = 0; k < ARRAY_SIZE(kinds); k++) {
			void *page = mmap(NULL, PAGE, WRITABLE, kinds[k],
					  descriptor, offsets[i]);

			ASSERT_EQ(MAP_FAILED, page);
			page = mmap(NULL, PAGE, PROT_READ, kinds[k], descriptor,
				    offsets[i]);
			ASSERT_NE(MAP_FAILED, page);
			ASSERT_TRUE(resists_writing(page));
		}
	}
	ASSERT_GT(0, write(descriptor, "x", 1));
	ASSERT_TRUE(unchanged_since(&before));
}

TEST_F(device, an_old_program_whose_reads_imply_exec_can_map_it_too)
{
	const volatile SHARED_OWNERSHIP *page;

	spawn_holder(NMR1);
	ASSERT_EQ(MAP_FAILED, mmap(NULL, PAGE, PROT_READ | PROT_EXEC,
				   MAP_SHARED, descriptor, 0));
	ASSERT_LE(0, personality(READ_IMPLIES_EXEC));
	page = mmap(NULL, PAGE, PROT_READ, MAP_SHARED, descriptor, 0);
	ASSERT_NE(MAP_FAILED, page);
	ASSERT_EQ(NMR1, page->UID);
	ASSERT_TRUE(resists_writing((void *)page));
}

TEST_F(device, a_private_mapping_stays_live)
{
	const volatile SHARED_OWNERSHIP *page =
		mmap(NULL, PAGE, PROT_READ, MAP_PRIVATE, descriptor, 0);

	ASSERT_NE(MAP_FAILED, page);
	ASSERT_EQ(0, page->owned);
	spawn_holder(NMR3);
	ASSERT_EQ(NMR3, page->UID);
	ASSERT_NE(0, page->owned);
}

TEST_F(device, nothing_beyond_the_two_pages_can_be_mapped)
{
	for (size_t i = 0; i < ARRAY_SIZE(offsets); i++) {
		void *page = mmap(NULL, PAGE, PROT_READ, MAP_SHARED, descriptor,
				  offsets[i]);

		ASSERT_EQ(MAP_FAILED,
			  mremap(page, PAGE, 2 * PAGE, MREMAP_MAYMOVE));
		ASSERT_EQ(MAP_FAILED, mmap(NULL, 2 * PAGE, PROT_READ,
					   MAP_SHARED, descriptor, offsets[i]));
		ASSERT_EQ(MAP_FAILED, mmap(NULL, PAGE, PROT_READ, MAP_SHARED,
					   descriptor, offsets[i] + PAGE));
	}
}

TEST_F(device, the_pages_show_nothing_past_their_structures)
{
	spawn_runner(NMR1);
	for (size_t i = sizeof(*legacy_page); i < PAGE; i++)
		ASSERT_EQ(0, ((const volatile char *)legacy_page)[i]);
	for (size_t i = sizeof(*status_page); i < PAGE; i++)
		ASSERT_EQ(0, ((const volatile char *)status_page)[i]);
}

TEST_HARNESS_MAIN
