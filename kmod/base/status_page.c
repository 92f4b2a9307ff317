// SPDX-License-Identifier: GPL-2.0
/* The two read-only mappings: the legacy structure and the status page. */
#include <linux/math64.h>
#include <linux/mm.h>
#include <linux/personality.h>
#include <linux/random.h>
#include <linux/sched.h>
#include <linux/vmalloc.h>

#include "../compat.h"
#include "status_page.h"

#define PROC_PREFIX "/proc/"
#define LEGACY_SIZE PAGE_ALIGN(sizeof(struct shared_ownership_tag))
#define STATUS_SIZE PAGE_ALIGN(sizeof(struct spectrometer_status))
#define STATUS_PGOFF (SPECTROMETER_STATUS_OFFSET >> PAGE_SHIFT)

static_assert(PROC_TABLE_SIZE >= 1, "PROC_TABLE_SIZE must be at least 1");
static_assert(sizeof(PROC_PREFIX "4194304") <= MAX_STRING,
	      "MAX_STRING must hold /proc/ and the largest PID");
static_assert(sizeof(struct shared_ownership_tag) <=
	      SPECTROMETER_STATUS_OFFSET);

int spm_status_init(struct spm_status_page *page)
{
	page->legacy = vzalloc(LEGACY_SIZE);
	page->status = vzalloc(STATUS_SIZE);
	if (!page->legacy || !page->status) {
		spm_status_destroy(page);
		return -ENOMEM;
	}
	page->status->abi = SPECTROMETER_ABI;
	page->status->instance = get_random_u64();
	page->status->inhibit.uid = SPECTROMETER_NO_UID;
	return 0;
}

void spm_status_destroy(struct spm_status_page *page)
{
	vfree(page->status);
	vfree(page->legacy);
}

/* Returns NULL unless the range lies within one of the two areas. */
static void *find_area(struct spm_status_page *page, pgoff_t first,
		       unsigned long nr_pages)
{
	unsigned long size = LEGACY_SIZE >> PAGE_SHIFT;
	void *area = page->legacy;

	if (first >= STATUS_PGOFF) {
		first -= STATUS_PGOFF;
		size = STATUS_SIZE >> PAGE_SHIFT;
		area = page->status;
	}
	if (first >= size || nr_pages > size - first)
		return NULL;
	return area + (first << PAGE_SHIFT);
}

static vm_fault_t fault(struct vm_fault *vmf)
{
	void *address = find_area(vmf->vma->vm_private_data, vmf->pgoff, 1);

	if (!address)
		return VM_FAULT_SIGBUS;
	vmf->page = vmalloc_to_page(address);
	get_page(vmf->page);
	return 0;
}

static const struct vm_operations_struct vm_ops = {
	.fault = fault,
};

/* The mapping holds the file, and the file holds the module. */
int spm_status_mmap(struct spm_status_page *page, struct vm_area_struct *vma)
{
	if (vma->vm_flags & VM_WRITE)
		return -EACCES;
	/* Old 32-bit programs get VM_EXEC without asking for it. */
	if (vma->vm_flags & VM_EXEC &&
	    !(current->personality & READ_IMPLIES_EXEC))
		return -EACCES;
	if (!find_area(page, vma->vm_pgoff, vma_pages(vma)))
		return -EINVAL;

	/* Without VM_MAYWRITE, mprotect() and a debugger's writes fail too. */
	vm_flags_clear(vma, VM_MAYWRITE | VM_EXEC | VM_MAYEXEC);
	vm_flags_set(vma, VM_DONTEXPAND | VM_DONTDUMP);
	vma->vm_private_data = page;
	vma->vm_ops = &vm_ops;
	return 0;
}

void spm_status_set_flag(struct spm_status_page *page, u32 flag, bool set)
{
	struct spectrometer_status *status = spm_status_edit(page);

	status->flags = set ? status->flags | flag : status->flags & ~flag;
}

void spm_status_set_owner(struct spm_status_page *page,
			  const struct spectrometer_owner *owner)
{
	struct shared_ownership_tag *legacy = page->legacy;
	s64 since = 0;

	/* 0 would mean unowned, even on a host whose clock was never set. */
	if (owner->flags & SPECTROMETER_OWNED)
		since = div_u64(owner->since_real_ns, NSEC_PER_SEC) ?: 1;

	spm_status_edit(page)->owner = *owner;
	WRITE_ONCE(legacy->UID, owner->uid);
	legacy->owned = since;
	legacy->connected = owner->holders ? since : 0;
}

/* All but the first byte, because legacy readers do not look at the sequence */
static void write_path(char *path, pid_t pid)
{
	unsigned int length = strlen(PROC_PREFIX), rest;

	for (rest = pid; rest; rest /= 10)
		length++;
	path[length] = '\0';
	for (rest = pid; rest; rest /= 10)
		path[--length] = '0' + rest % 10;
	memcpy(path + 1, &PROC_PREFIX[1], strlen(PROC_PREFIX) - 1);
}

int spm_status_fill_slot(struct spm_status_page *page, pid_t pid)
{
	unsigned int slot =
		find_first_zero_bit(page->used_slots, PROC_TABLE_SIZE);

	if (slot >= PROC_TABLE_SIZE)
		return -ENOSPC;
	__set_bit(slot, page->used_slots);
	spm_status_edit(page);

	if (slot != page->last_slot || pid != page->last_pid)
		write_path(page->legacy->proc[slot], pid);
	page->last_slot = slot;
	page->last_pid = pid;
	/* A reader that sees the slot in use must see all of the path. */
	smp_store_release(&page->legacy->proc[slot][0], PROC_PREFIX[0]);
	return slot;
}

void spm_status_clear_slot(struct spm_status_page *page, int slot)
{
	__clear_bit(slot, page->used_slots);
	spm_status_edit(page);
	WRITE_ONCE(page->legacy->proc[slot][0], '\0');
}
