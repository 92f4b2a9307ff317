// SPDX-License-Identifier: GPL-2.0 OR MIT
/* The content of a UUCP lock file, which anyone can have written. */
#include "formats/lockfile.h"
#include "tests/fuzz/fuzz.h"

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size)
{
	struct lockfile lock;

	memset(&lock, 0xff, sizeof(lock));
	lockfile_parse(bytes, size, &lock);
	/* To kill(), a negative PID is a whole group. */
	assert(lock.pid >= 0 && lock.other_pid >= 0);
	assert(memchr(lock.program, '\0', sizeof(lock.program)));
	return 0;
}
