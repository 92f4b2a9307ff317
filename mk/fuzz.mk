# SPDX-License-Identifier: GPL-2.0 OR MIT
## make fuzz          fuzz each parser at length; takes FUZZERS= and FUZZ_SECONDS=

FUZZ := $(B)/fuzz
FUZZERS ?= $(basename $(notdir $(wildcard tests/fuzz/*.c)))
FUZZ_SECONDS ?= 300
FUZZ_PROGRAMS := $(addprefix $(FUZZ)/,$(FUZZERS))

FUZZ_CC = clang -std=gnu11 -O1 -g -fno-omit-frame-pointer \
	-fsanitize=address,undefined -fno-sanitize-recover=all
FUZZ_OBJECTS := $(patsubst %.c,$(FUZZ)/obj/%.o,$(wildcard kmod/sequence/*.c \
	userspace/formats/*.c userspace/program/*.c \
	userspace/daemon/boards/*.c userspace/common/event.c \
	userspace/records/calendar.c userspace/records/words.c \
	$(addprefix userspace/lib/,message.c names.c clock.c explain*.c client.c \
		portlock.c)))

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
