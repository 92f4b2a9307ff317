# SPDX-License-Identifier: GPL-2.0 OR MIT
## make demo          boot a guest and watch four users share the instrument
## make shell         a root prompt in a guest; takes KERNEL=
## make test          every suite; ONLY="unit cli" chooses some
## make quick         the suites for daily work
## make lint          the checks of style and the static analysers

KERNEL ?= 6.1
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
	tests/vm/run --timeout 1800 $(1) -- $(PYTEST) $(2)
endef

# The longest come first, so that the others run beside them.
SUITES := packaging cli lint $(SUITES) arm64 gpio rig demo kunit lint-module host unit
QUICK_SUITES := cli $(QUICK_SUITES) host unit

suite-packaging: FORCE
	tests/packaging/run

suite-rig: FORCE
	tests/vm/selftest

suite-arm64: FORCE
	tests/packaging/arm64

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
	$(call guest_pytest,,tests/guest -m 'not gpio')

suite-gpio: FORCE
	$(call guest_pytest,--kernel debug,tests/guest -m gpio)

RUN_SUITES = tools/run-suites --jobs $(JOBS) --logs $(B)/logs

# Suites run side by side, so whatever they share is built beforehand. If that
# fails, the suites that need it fail in their turn, and are counted.
define run_suites
	@tools/install-packages
	-@MAKEFLAGS= $(MAKE) -sk -j$(JOBS) all guest-programs $(UNIT_TESTS) $(2)
	@$(RUN_SUITES) $(1)
endef

.PHONY: test quick lint demo shell
test:
	$(call run_suites,$(or $(ONLY),$(SUITES)),$(if $(ONLY),,module-debug))

quick:
	$(call run_suites,$(QUICK_SUITES))

lint:
	@tools/install-packages build vm lint
	@$(RUN_SUITES) lint lint-module

suite-demo: demo FORCE
	@echo "ok - the demonstration tells its story"

demo:
	@tests/vm/run --output $(B)/demo -- tests/vm/demo $(B)/demo

shell:
	@tests/vm/run --kernel $(KERNEL) --tty --timeout 86400 -- \
		bash --rcfile /usr/share/bash-completion/bash_completion
