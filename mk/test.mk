# SPDX-License-Identifier: GPL-2.0 OR MIT
## make demo          boot a guest and watch four users share the instrument
## make shell         a root prompt in a guest; takes KERNEL=
## make test          the main suites, in a few minutes; ONLY="unit kunit" chooses
## make test-all      every suite that CI runs
## make test-slow     the suites that CI leaves out
## make lint          the checks of style and the static analysers
## make bench         time the module beside its peers; ONLY="calls gpio" chooses

KERNEL ?= default
DEFAULT_KERNEL := $(shell . tests/vm/cache.sh && echo $$default_kernel)
JOBS ?= $(shell nproc)

# Unit tests link against every object but the programs' own main().
UNIT_TESTS := $(patsubst %.c,$(B)/%,$(wildcard tests/unit/*.c))

$(B)/obj/internals.a: $(filter-out %/main.o,$(CLI_OBJECTS) $(DAEMON_OBJECTS))

$(UNIT_TESTS): $(B)/%: $(B)/obj/%.o $(B)/obj/internals.a \
		$(call archives,$(LAYERS))
	$(call say,LD)
	$(Q)$(LINK) -lcmocka $(SYSTEM_LIBS)

PYTEST := env PYTHONPATH=tools PYTEST_DISABLE_PLUGIN_AUTOLOAD=1 \
	/usr/bin/python3 -m pytest -p pytest_tap -q --tb=short --durations=5

# $(call guest_pytest,RIG_OPTIONS,PYTEST_ARGUMENTS). Collecting on the host
# first leaves compiled files that the guest, far slower, can use.
define guest_pytest
	@$(PYTEST) --collect-only $(2) >/dev/null 2>&1 || true
	tests/vm/run --timeout 3600 $(1) -- $(PYTEST) $(2)
endef

# The longest come first, so that the others run beside them.
MAIN_SUITES := cli abi-$(DEFAULT_KERNEL) host $(MAIN_SUITES) unit demo
OTHER_SUITES := $(filter-out $(MAIN_SUITES),packaging cli-slow lint $(SUITES) demo-latest \
	demo-arm64 gpio rig kunit series lint-module)
SLOW_SUITES := sanitize-address sanitize-thread secure-boot debian-13

suite-packaging: FORCE
	tests/packaging/run

suite-rig: FORCE
	tests/vm/selftest

suite-sanitize-%: FORCE
	tests/sanitize/run $*

suite-secure-boot: FORCE
	tests/packaging/run --secure-boot

suite-debian-13: FORCE
	tests/packaging/fresh-system trixie

suite-series: FORCE
	tests/packaging/other-series

suite-lint: FORCE
	tools/lint

suite-lint-module: FORCE
	tools/lint-module

suite-unit: $(UNIT_TESTS) FORCE
	@status=0; for test in $(UNIT_TESTS); do \
		CMOCKA_MESSAGE_OUTPUT=TAP timeout 300 $$test || status=1; \
	done; exit $$status

suite-host: all FORCE
	PATH=$(abspath $(B))/bin:$$PATH $(PYTEST) tests/host

# KUnit indents its cases under a line for their suite.
suite-kunit: FORCE
	tests/vm/run --kernel debug --variant kunit -- \
		sh -c 'cat /sys/kernel/debug/kunit/*/results' | \
		sed -E 's/^ok /# &/; s/^ {4}((not )?ok )/\1/'

suite-cli: FORCE
	$(call guest_pytest,,tests/guest -m 'not gpio and not slow')

suite-cli-slow: FORCE
	$(call guest_pytest,,tests/guest -m 'slow and not gpio')

suite-gpio: FORCE
	$(call guest_pytest,--kernel debug,tests/guest -m gpio)

RUN_SUITES = tools/run-suites --jobs $(JOBS) --logs $(B)/logs

# $(call run_suites,PACKAGE_LISTS,SUITES,TARGETS). Suites run side by side, so
# whatever they share is built beforehand. If that fails, the suites that need
# it fail in their turn, and are counted.
define run_suites
	@tools/install-packages build vm
	@tools/install-packages $(1)
	-@MAKEFLAGS= $(MAKE) -sk -j$(JOBS) $(3) all guest-programs $(UNIT_TESTS)
	@$(RUN_SUITES) $(2)
endef

.PHONY: test test-all test-rest test-slow lint demo shell bench
test:
	$(call run_suites,$(if $(ONLY),,test),$(or $(ONLY),$(MAIN_SUITES)), \
		$(if $(ONLY),,$(KSELFTEST) module-$(DEFAULT_KERNEL)))

test-all:
	$(call run_suites,,$(OTHER_SUITES) $(MAIN_SUITES),module-debug)

test-rest:
	$(call run_suites,,$(OTHER_SUITES),module-debug)

test-slow:
	$(call run_suites,,$(SLOW_SUITES))

lint:
	@tools/install-packages build vm lint
	@$(RUN_SUITES) lint lint-module

suite-demo: demo FORCE
	@echo "ok - the demonstration tells its story"

suite-demo-%: FORCE
	tests/vm/run --kernel $* --output $(B)/demo-$* -- tests/vm/demo $(B)/demo-$*
	@echo "ok - the demonstration tells its story on $*"

demo:
	@tests/vm/run --kernel $(KERNEL) --output $(B)/demo -- tests/vm/demo $(B)/demo

shell:
	@tests/vm/run --kernel $(KERNEL) --tty --timeout 86400 -- \
		bash --rcfile /usr/share/bash-completion/bash_completion

BENCH := $(B)/tests/bench/bench

$(BENCH): $(call objects,tests/bench/*.c) $(LIBRARY)
	$(call say,LD)
	$(Q)$(LINK) -lkmod

$(B)/tests/bench/judge: $(call objects,tests/bench/native/judge.c) \
		$(call archives,base sequence)
	$(call say,LD)
	$(Q)$(LINK)

# Debian's 6.12 is the production kernel that has gpio-sim in the rig.
bench: $(B)/tests/bench/judge
	@$<
	@tests/vm/run --kernel 6.12 --no-load --timeout 1800 -- \
		tests/bench/guest $(BENCH) $(ONLY)
