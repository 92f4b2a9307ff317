# SPDX-License-Identifier: GPL-2.0 OR MIT
## make module        build the module for the running kernel, or for KDIR=
## make module-6.1    ... for a test kernel: 6.1, rt, latest, debug-kunit...

KERNEL_RELEASE ?= $(shell uname -r)
KDIR ?= /lib/modules/$(KERNEL_RELEASE)/build

.PHONY: module
module:
	+$(Q)tools/build-module $(KDIR) $(B)/kmod/host

module-%: FORCE
	+$(Q)tests/vm/module $* $(B)/kmod/$*
