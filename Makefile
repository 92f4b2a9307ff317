# SPDX-License-Identifier: GPL-2.0 OR MIT
#
# Everything is built under build/, which is laid out like an installation.
# Each mk/*.mk is included, and registers its work by adding to these lists:
#
#   PRODUCT         files under $(B)/{bin,lib,include,share}: built by "make",
#                   installed by "make install", removed by "make uninstall"
#   GUEST_PROGRAMS  test programs that are built before any guest boots
#   SUITES          names; "make test-all" runs each suite-NAME, which prints TAP
#   MAIN_SUITES     likewise, for "make test" too

VERSION := $(shell sed -n 's/^PACKAGE_VERSION="\(.*\)"/\1/p' dkms.conf)
B ?= build

PREFIX ?= /usr/local
BINDIR ?= $(PREFIX)/bin
SBINDIR ?= $(PREFIX)/sbin
LIBDIR ?= $(PREFIX)/lib
INCLUDEDIR ?= $(PREFIX)/include
DATADIR ?= $(PREFIX)/share
SYSCONFDIR ?= /etc
LOCALSTATEDIR ?= /var

MAKEFLAGS += --no-builtin-rules --no-print-directory
SHELL := /bin/bash
.SHELLFLAGS := -o pipefail -c
.DEFAULT_GOAL := all
.DELETE_ON_ERROR:
.SECONDARY:

# V=1 shows each command in full.
Q := $(if $(V),,@)
SILENT := $(findstring s,$(filter-out -%,$(firstword $(MAKEFLAGS))))
say = @mkdir -p $(@D) $(if $(V)$(SILENT),,&& printf '  %-7s %s\n' $(1) $@)

# The other fragments build on this one.
include mk/userspace.mk
include $(filter-out mk/userspace.mk mk/install.mk,$(sort $(wildcard mk/*.mk)))
# Last, because it needs the whole of PRODUCT.
include mk/install.mk

.PHONY: all guest-programs clean help FORCE
all: $(PRODUCT)
guest-programs: $(GUEST_PROGRAMS)

clean:
	rm -rf $(B)

help:
	@sed -n 's/^## //p' $(sort $(wildcard mk/*.mk))

-include $(shell find $(B)/obj -name '*.d' 2>/dev/null)
