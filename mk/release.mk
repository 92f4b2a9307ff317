# SPDX-License-Identifier: GPL-2.0 OR MIT
#
# Programs as a release would have built them: its headers and its symbols.

RELEASE := tests/release/1.0.0
RELEASE_CLIENTS := $(patsubst %.c,$(B)/%,$(wildcard $(RELEASE)/clients/*.c))
RELEASE_STUBS := $(addprefix $(B)/$(RELEASE)/, \
	libspectrometer.stub libspinapi.stub)
GUEST_PROGRAMS += $(RELEASE_CLIENTS)
SUITES += release
MAIN_SUITES += release

$(B)/$(RELEASE)/libspectrometer.stub: SONAME := libspectrometer.so.1
$(B)/$(RELEASE)/libspinapi.stub: SONAME := libspinapi.so
$(RELEASE_STUBS): $(B)/%.stub: %.symbols tests/release/stub-library
	$(call say,LD)
	$(Q)CC='$(CC)' tests/release/stub-library $< $(SONAME) $@

$(RELEASE_CLIENTS): $(B)/%: %.c $(RELEASE_STUBS)
	$(call say,CC)
	$(Q)$(CC) -Wall -I$(RELEASE)/include -Wl,--as-needed -o $@ $^ \
		-Wl,-rpath,$(abspath $(B))/lib:$(abspath $(B))/lib/spectrometer

suite-release: all $(RELEASE_CLIENTS) FORCE
	PATH=$(abspath $(B))/bin:$$PATH $(PYTEST) tests/release
