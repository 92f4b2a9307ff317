# SPDX-License-Identifier: GPL-2.0 OR MIT
## make soak          the random tests at length; takes SEED= and OPERATIONS=
## make mutate        break the module's rules one by one, and see each caught
## make coverage      measure the module's line coverage

ABI_TOPICS := $(basename $(notdir $(wildcard tests/abi/*.c)))
ABI_TESTS := $(ABI_TOPICS:%=$(B)/tests/abi/%)
ABI_TESTS_32 := $(ABI_TOPICS:%=$(B)/tests/abi32/%)
ABI_SUPPORT := $(call objects,tests/abi/support/*.c)

# gcc-multilib would supply <asm/...>, but it conflicts with cross compilers.
M32 = -m32 -idirafter /usr/include/$(shell $(CC) -print-multiarch)
ABI_COMPILE = $(COMPILE) -Og -isystem $(dir $(KSELFTEST)) -c -o $@ $<

$(B)/obj/tests/abi/%.o: tests/abi/%.c $(B)/obj/flags | $(HEADERS) $(KSELFTEST)
	$(call say,CC)
	$(Q)$(ABI_COMPILE)

$(B)/obj/tests/abi32/%.o: tests/abi/%.c $(B)/obj/flags | $(HEADERS) $(KSELFTEST)
	$(call say,CC)
	$(Q)$(ABI_COMPILE) $(M32)

$(B)/obj/tests/abi/support.a: $(ABI_SUPPORT)
$(B)/obj/tests/abi32/support.a: $(subst /tests/abi/,/tests/abi32/,$(ABI_SUPPORT))

# Static, because the processes of a test pass each other function pointers.
$(ABI_TESTS): $(B)/%: $(B)/obj/%.o $(B)/obj/tests/abi/support.a
	$(call say,LD)
	$(Q)$(LINK) -static

$(ABI_TESTS_32): $(B)/%: $(B)/obj/%.o $(B)/obj/tests/abi32/support.a
	$(call say,LD)
	$(Q)$(LINK) -static -m32

SUITES += $(addprefix abi-,debug arm64 6.1 6.12 rt latest m32)

suite-abi-arm64: FORCE
	tests/vm/run --kernel arm64 --timeout 1800 -- \
		tests/abi/run $(ABI_TOPICS:%=build/arm64/tests/abi/%)

suite-abi-m32: FORCE
	tests/vm/run -- tests/abi/run $(ABI_TESTS_32)

suite-abi-%: FORCE
	tests/vm/run --kernel $* --timeout 1800 -- tests/abi/run $(ABI_TESTS)

SEED ?= $(shell date +%s)
OPERATIONS ?= 1000000

.PHONY: soak mutate coverage
soak:
	for kernel in rt debug; do \
		tests/vm/run --kernel $$kernel --timeout 86400 -- \
			env ABI_SEED=$(SEED) ABI_OPERATIONS=$(OPERATIONS) \
			ABI_LOADS=200 \
			tests/abi/run $(addprefix $(B)/tests/abi/, \
				model_check concurrency malformed generated module) || exit; \
	done

mutate coverage:
	@tools/$@
