/* SPDX-License-Identifier: GPL-2.0 OR MIT */
#ifndef BASE_ACCOUNT_H
#define BASE_ACCOUNT_H

#include <stdbool.h>
#include <sys/types.h>

/* False, with @name untouched, if the name service gives no such account. */
bool account_name(char *name, size_t size, uid_t uid);

#endif
