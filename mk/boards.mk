# SPDX-License-Identifier: GPL-2.0 OR MIT
#
# What the tests of the boards need: a program that calls the drivers, a library
# in the place of SpinCore's, a client of the drop-in, and a program that streams.

BOARD_TOOLS := $(addprefix $(B)/tests/boards/,play libvendor.so)

$(B)/tests/boards/play: $(B)/obj/tests/boards/play.o \
		$(call objects,userspace/daemon/boards/*.c) \
		$(B)/obj/frontend.a $(LOWER_ARCHIVES) $(LIBRARY)
	$(call say,LD)
	$(Q)$(LINK) -Wl,-rpath,'$$ORIGIN/../../lib' $(SYSTEM_LIBS)

$(B)/tests/boards/libvendor.so: $(B)/obj/tests/boards/vendor.o
	$(call say,LD)
	$(Q)$(LINK) -shared

# It loads the installed library, as a user's program does.
$(B)/tests/boards/client: $(B)/obj/tests/boards/client.o \
		$(B)/lib/spectrometer/libspinapi.so
	$(call say,LD)
	$(Q)$(LINK) -Wl,-rpath-link,$(B)/lib -Wl,-rpath,$(LIBDIR)/spectrometer

$(B)/tests/boards/train: $(B)/obj/tests/boards/train.o $(LIBRARY)
	$(call say,LD)
	$(Q)$(LINK)

GUEST_PROGRAMS += $(BOARD_TOOLS) $(addprefix $(B)/tests/boards/,client train)
suite-host: $(BOARD_TOOLS)
