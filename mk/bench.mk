# SPDX-License-Identifier: GPL-2.0 OR MIT
## make bench         time the module beside its peers; ONLY="calls gpio" chooses

BENCH := $(B)/tests/bench/bench

$(BENCH): $(call objects,tests/bench/*.c) $(LIBRARY)
	$(call say,LD)
	$(Q)$(LINK) -lgpiod -lkmod

# Debian's 6.12 is the production kernel that has gpio-sim in the rig.
.PHONY: bench
bench:
	@tools/install-packages build vm bench
	@tests/vm/run --kernel 6.12 --no-load --timeout 1800 -- \
		tests/bench/guest $(BENCH) $(ONLY)
