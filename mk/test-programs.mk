# SPDX-License-Identifier: GPL-2.0 OR MIT
#
# The programs that the tests of user space run, and the fuzzers.
## make fuzz          fuzz each parser at length; takes FUZZERS= and FUZZ_SECONDS=
## make bench-report  time the report over a million sessions

SUITES += layers

suite-layers: all FORCE
	tools/check-layers $(B)/obj $(patsubst userspace/sequence,kmod/sequence, \
		$(addprefix userspace/,manager cli daemon spinapi $(LAYERS)))

# Compiled beforehand for the tests, since a compiler in the guest is slow.
LIBRARY_USERS := $(patsubst %.c,$(B)/%, \
	$(wildcard userspace/examples/*.c userspace/examples/clients/*.c \
		tests/programs/*.c))

$(LIBRARY_USERS): $(B)/%: $(B)/obj/%.o $(LIBRARY)
	$(call say,LD)
	$(Q)$(LINK) -lm

GUEST_PROGRAMS += $(LIBRARY_USERS)

# A pulse program that keeps the FIFO full, for the tests of the commands.
GUEST_PROGRAMS += $(B)/tests/guest/stream

$(B)/tests/guest/stream: $(B)/obj/tests/guest/stream.o $(LIBRARY)
	$(call say,LD)
	$(Q)$(LINK)

# What the tests of the boards need: a program that calls the drivers, a library
# in the place of SpinCore's, a client of the drop-in, and a program that streams.

BOARD_TOOLS := $(addprefix $(B)/tests/boards/,play libvendor.so)

$(B)/tests/boards/play: $(B)/obj/tests/boards/play.o $(PROGRAM_LIBS)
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

$(B)/tests/boards/feed: $(B)/obj/tests/boards/feed.o $(LIBRARY)
	$(call say,LD)
	$(Q)$(LINK)

GUEST_PROGRAMS += $(BOARD_TOOLS) $(addprefix $(B)/tests/boards/,client feed)
suite-host: $(BOARD_TOOLS)

# What the tests of reload and doctor break an installation with.

FAULTS := $(B)/tests/faults
GUEST_PROGRAMS += $(FAULTS)/libnss_fickle.so.2 $(FAULTS)/next/libspectrometer.so.1
SUITES += doctor host-down

$(FAULTS)/libnss_fickle.so.2: $(B)/obj/tests/faults/nss_fickle.o
	$(call say,LD)
	$(Q)$(LINK) -shared

# The library as a release with a later ABI would build it.
$(FAULTS)/next/client.o: userspace/lib/client.c tests/faults/next_abi.h \
		$(HEADERS)
	$(call say,CC)
	$(Q)$(COMPILE) -include tests/faults/next_abi.h -c -o $@ $<

$(FAULTS)/next/libspectrometer.so.1: $(FAULTS)/next/client.o \
		$(filter-out %/client.o,$(LIBRARY_PARTS))
	$(call say,LD)
	$(Q)$(LINK_LIBRARY)

# In a boot of its own: a kernel that demands signatures does so for good.
suite-doctor: FORCE
	$(call guest_pytest,,tests/faults/test_doctor.py -o pythonpath=tests/guest)

suite-host-down: FORCE
	tests/faults/host-down

# The records

.PHONY: bench bench-report
bench: bench-report

bench-report: $(B)/bin/spectrometer
	tests/bench/report $<

suite-host suite-cli: $(B)/tests/promtool

suite-cli-slow: $(B)/tests/logins

$(B)/tests/logins:
	@mkdir -p $(@D) && from=$$(tests/vm/fetch logins) && ln -sfn $$from $@

$(B)/tests/promtool:
	@mkdir -p $(@D) && from=$$(tests/vm/fetch promtool) && \
		ln -sf $$from/usr/bin/promtool $@

# The fuzzers

FUZZ := $(B)/fuzz
FUZZERS ?= $(basename $(notdir $(wildcard tests/fuzz/*.c)))
FUZZ_SECONDS ?= 300
FUZZ_PROGRAMS := $(addprefix $(FUZZ)/,$(FUZZERS))

FUZZ_CC = clang -std=gnu11 -O1 -g -fno-omit-frame-pointer \
	-fsanitize=address,undefined -fno-sanitize-recover=all
FUZZ_OBJECTS := $(patsubst $(B)/%,$(FUZZ)/%,$(call objects,kmod/sequence/*.c) \
	$(foreach folder,base formats lib program frontend boards, \
		$(call folder_objects,$(folder))) \
	$(call objects,userspace/records/calendar.c))

$(FUZZ)/obj/%.o: %.c | $(HEADERS)
	$(call say,CLANG)
	$(Q)$(CCACHE) $(FUZZ_CC) -fsanitize=fuzzer-no-link $(ALL_CPPFLAGS) \
		-MMD -MP -c -o $@ $<

$(FUZZ)/parsers.a: $(FUZZ_OBJECTS) $(B)/obj/sources
	$(call say,AR)
	$(Q)rm -f $@ && $(AR) rcs $@ $(FUZZ_OBJECTS)

$(FUZZ)/prawndo: FUZZ_LDFLAGS := \
	-Wl,--wrap=serial_open,--wrap=serial_write,--wrap=usleep

$(FUZZ_PROGRAMS): $(FUZZ)/%: $(FUZZ)/obj/tests/fuzz/%.o $(FUZZ)/parsers.a
	$(call say,LD)
	$(Q)$(FUZZ_CC) -fsanitize=fuzzer $(FUZZ_LDFLAGS) -o $@ $^ -lm

SUITES += fuzz

suite-fuzz: $(FUZZ_PROGRAMS) FORCE
	tests/fuzz/run $(FUZZ) $(FUZZERS) -- -seed=1 -runs=3000

.PHONY: fuzz soak
fuzz: $(FUZZ_PROGRAMS)
	tests/fuzz/run $(FUZZ) $(FUZZERS) -- -max_total_time=$(FUZZ_SECONDS)

soak: fuzz

-include $(shell find $(FUZZ)/obj -name '*.d' 2>/dev/null)

# What the product assumes of systemd, logind and udev, tried on the real ones.

SUITES += systemd

suite-systemd: all FORCE
	$(call guest_pytest,--systemd,tests/systemd -o pythonpath='tests/guest tests')
