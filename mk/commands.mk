# SPDX-License-Identifier: GPL-2.0 OR MIT
# The library's dealings with a user (claims, refusals, a run in the foreground)
# are not exported, so the programs that share them link a copy.

FRONTEND := $(B)/obj/frontend.a

$(FRONTEND): $(call objects,$(addprefix userspace/lib/, \
	claim*.c clock.c drive*.c explain*.c message.c names.c options.c))

$(B)/bin/spectrometer $(B)/bin/spectrometerd: $(FRONTEND)

# A pulse program that keeps the FIFO full, for the tests of the commands.
GUEST_PROGRAMS += $(B)/tests/cli/stream

$(B)/tests/cli/stream: $(B)/obj/tests/cli/stream.o $(LIBRARY)
	$(call say,LD)
	$(Q)$(LINK)
