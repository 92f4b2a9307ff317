/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* The kernel module, as libkmod sees it. */
#ifndef CLI_ADMIN_MODULE_H
#define CLI_ADMIN_MODULE_H

#include <stdbool.h>

#include "frontend/message.h"

bool module_is_loaded(void);

/* Each returns 0 or a negative errno. Loading takes CAP_SYS_MODULE. */
int module_load(void);
int module_unload(void);
/* As far as can be told without trying, what module_load() would return. */
int module_foresee(void);

/* Sets @cause and adds a line to @cure, which may be the same message. */
void module_explain(int error, struct message *cause, struct message *cure);

#endif
