# SPDX-License-Identifier: GPL-2.0 OR MIT

# Unit tests link against every object but the programs' own main().
UNIT_TESTS := $(patsubst %.c,$(B)/%,$(wildcard tests/unit/*.c))

$(B)/obj/internals.a: \
	$(filter-out %/main.o,$(LIB_OBJECTS) $(CLI_OBJECTS) $(DAEMON_OBJECTS))

$(UNIT_TESTS): $(B)/%: $(B)/obj/%.o $(B)/obj/internals.a $(UPPER_ARCHIVES) \
		$(LOWER_ARCHIVES)
	$(call say,LD)
	$(Q)$(LINK) -lcmocka $(SYSTEM_LIBS)

# The kernel's selftest harness, from the cached source.
KSELFTEST := $(B)/kselftest/kselftest_harness.h
LINT_CPPFLAGS += -isystem $(dir $(KSELFTEST))

$(KSELFTEST):
	@mkdir -p $(@D) && source=$$(tests/vm/kernel source) && \
	cp $$source/tools/testing/selftests/kselftest{,_harness}.h $(@D)
