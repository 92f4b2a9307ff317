# SPDX-License-Identifier: GPL-2.0 OR MIT
#
# What the tests of reload and doctor break an installation with.

FAULTS := $(B)/tests/faults
GUEST_PROGRAMS += $(FAULTS)/libnss_fickle.so.2 $(FAULTS)/next/libspectrometer.so.1
SUITES += doctor

$(FAULTS)/libnss_fickle.so.2: $(B)/obj/tests/faults/nss_fickle.o
	$(call say,LD)
	$(Q)$(LINK) -shared

# The library as a release with a later ABI would build it.
$(FAULTS)/next/client.o: userspace/lib/client.c tests/faults/next_abi.h \
		$(HEADERS)
	$(call say,CC)
	$(Q)$(COMPILE) -include tests/faults/next_abi.h -c -o $@ $<

$(FAULTS)/next/libspectrometer.so.1: $(FAULTS)/next/client.o \
		$(filter-out %/client.o,$(LIB_OBJECTS)) $(LOWER_ARCHIVES)
	$(call say,LD)
	$(Q)$(LINK) -shared -Wl,-soname,$(@F) \
		-Wl,--version-script=$(LIBRARY_MAP) $(SYSTEM_LIBS)

# In a boot of its own: a kernel that demands signatures does so for good.
suite-doctor: FORCE
	$(call guest_pytest,,tests/faults/test_doctor.py -o pythonpath=tests/cli)
