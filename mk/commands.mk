# SPDX-License-Identifier: GPL-2.0 OR MIT
# The library's dealings with a user (claims, refusals, a run in the foreground)
# are not exported, so the programs that share them link a copy.

FRONTEND := $(B)/obj/frontend.a

$(FRONTEND): $(call objects,$(addprefix userspace/lib/, \
	claim*.c drive*.c explain*.c message.c))

$(B)/bin/spectrometer $(B)/bin/spectrometerd: $(FRONTEND)
