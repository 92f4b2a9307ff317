/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* For each call, a situation and an argument with which it succeeds. */
#ifndef ABI_SCENE_H
#define ABI_SCENE_H

#include "program.h"

#define NR_SCENES 35

/* A list of fields ends with one of size 0. */
struct field {
	size_t offset;
	size_t size;
};

struct scene {
	const char *name;
	unsigned int number;
	/* Its argument's size in the first release, if it has grown since */
	unsigned int first_size;
	struct actor *(*prepare)(void *argument);
	/* Flags, choices, reserved and spare fields: bit 31 is never valid */
	struct field checked[7];
	struct field pointers[5];
	struct field texts[3];
};

extern const struct scene scenes[NR_SCENES];

#define for_each_scene(scene)                      \
	for (const struct scene *(scene) = scenes; \
	     (scene) < scenes + NR_SCENES; (scene)++)
#define for_each_field(field, list) \
	for (const struct field *(field) = (list); (field)->size; (field)++)

struct stage {
	struct actor *caller;
	/* Zero beyond the call's own size */
	uint64_t argument[MAX_ARGUMENT_SIZE / sizeof(uint64_t)];
	struct snapshot before;
};

/* Resets the instrument first. Nothing changes afterwards until the call. */
void set_scene(const struct scene *scene, struct stage *stage);

/* Makes the scene's call with one field replaced, or filled with a byte. */
long call_with(const struct scene *scene, const struct stage *stage,
	       const struct field *field, uint64_t value);

#endif
