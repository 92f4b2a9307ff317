# SPDX-License-Identifier: GPL-2.0 OR MIT
# The example pulse programs are installed as source, for users to copy.

EXAMPLES := $(B)/share/spectrometer/examples

$(EXAMPLES)/%: userspace/examples/%
	@install -D -m $(if $(filter %.sh,$<),755,644) $< $@

PRODUCT += $(patsubst userspace/examples/%,$(EXAMPLES)/%, \
	$(wildcard $(addprefix userspace/examples/*.,c pb sh sym)))

# Compiled beforehand for the tests, since a compiler in the guest is slow.
PULSE_PROGRAMS := $(patsubst %.c,$(B)/%, \
	$(wildcard userspace/examples/*.c tests/programs/*.c))

$(PULSE_PROGRAMS): $(B)/%: $(B)/obj/%.o $(LIBRARY)
	$(call say,LD)
	$(Q)$(LINK) -lm

GUEST_PROGRAMS += $(PULSE_PROGRAMS)
