// SPDX-License-Identifier: GPL-2.0 OR MIT
/* Reads the owner from the mapping at offset 0. It needs no library. */
#include <fcntl.h>
#include <stdio.h>
#include <sys/mman.h>

#include <spectrometer/shared_ownership.h>

int main(void)
{
	int fd = open("/dev/spectrometer", O_RDONLY);
	const SHARED_OWNERSHIP *shared = fd < 0 ? MAP_FAILED :
						  mmap(NULL, sizeof(*shared),
						       PROT_READ, MAP_SHARED,
						       fd, 0);

	if (shared == MAP_FAILED) {
		perror("/dev/spectrometer");
		return 1;
	}
	if (shared->owned)
		printf("uid %u owns the instrument\n", shared->UID);
	else
		puts("nobody owns the instrument");
	for (int slot = 0; slot < PROC_TABLE_SIZE; slot++)
		if (shared->proc[slot][0])
			printf("held by %.*s\n", MAX_STRING,
			       shared->proc[slot]);
	return 0;
}
