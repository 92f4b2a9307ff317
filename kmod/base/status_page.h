/* SPDX-License-Identifier: GPL-2.0 */
#ifndef SPM_STATUS_PAGE_H
#define SPM_STATUS_PAGE_H

#include <linux/bitmap.h>
#include <linux/types.h>

#include "../../uapi/shared_ownership.h"
#include "../../uapi/spectrometer.h"

struct vm_area_struct;

/* What anyone may map. The instrument's lock guards every write. */
struct spm_status_page {
	struct spectrometer_status *status;
	struct shared_ownership_tag *legacy;
	DECLARE_BITMAP(used_slots, PROC_TABLE_SIZE);
	/* The slot that was filled last, and whose path it still has */
	unsigned int last_slot;
	pid_t last_pid;
};

int spm_status_init(struct spm_status_page *page);
void spm_status_destroy(struct spm_status_page *page);
int spm_status_mmap(struct spm_status_page *page, struct vm_area_struct *vma);

/* Readers retry from the first edit until the commit. */
static inline struct spectrometer_status *
spm_status_edit(struct spm_status_page *page)
{
	struct spectrometer_status *status = page->status;

	WRITE_ONCE(status->sequence, status->sequence | 1);
	/* Pairs with the barrier before a reader's second look. */
	smp_wmb();
	return status;
}

static inline bool spm_status_is_edited(const struct spm_status_page *page)
{
	return page->status->sequence & 1;
}

static inline void spm_status_commit(struct spm_status_page *page)
{
	struct spectrometer_status *status = page->status;

	if (spm_status_is_edited(page)) {
		/* Pairs with the barrier after a reader's first look. */
		smp_store_release(&status->sequence, status->sequence + 1);
	}
}

void spm_status_set_flag(struct spm_status_page *page, u32 flag, bool set);
void spm_status_set_owner(struct spm_status_page *page,
			  const struct spectrometer_owner *owner);

static inline void spm_status_set_holders(struct spm_status_page *page,
					  u32 count)
{
	spm_status_edit(page)->owner.holders = count;
	page->legacy->connected = count ? page->legacy->owned : 0;
}

static inline void spm_status_end_ownership(struct spm_status_page *page)
{
	struct spectrometer_owner *owner = &spm_status_edit(page)->owner;

	owner->flags = 0;
	owner->expires_ns = 0;
	page->legacy->owned = 0;
}

/* Names a process in the legacy table. Returns its slot, or -ENOSPC. */
int spm_status_fill_slot(struct spm_status_page *page, pid_t pid);
void spm_status_clear_slot(struct spm_status_page *page, int slot);

#endif
