// SPDX-License-Identifier: GPL-2.0 OR MIT
/* Reads the fields that move when a site changes the table's sizes. */
#include <err.h>
#include <fcntl.h>
#include <stdio.h>
#include <sys/mman.h>

#include <spectrometer/shared_ownership.h>

int main(void)
{
	int fd = open("/dev/spectrometer", O_RDONLY);
	const SHARED_OWNERSHIP *shared =
		mmap(NULL, sizeof(*shared), PROT_READ, MAP_SHARED, fd, 0);

	if (shared == MAP_FAILED)
		err(1, "/dev/spectrometer");
	printf("%d slots of %d, uid %u, %s\n", PROC_TABLE_SIZE, MAX_STRING,
	       shared->UID,
	       shared->owned && shared->connected == shared->owned ?
		       "connected" :
		       "not connected");
	return 0;
}
