# SPDX-License-Identifier: GPL-2.0 OR MIT
## make module        build the module for the running kernel, or for KDIR=
## make module-6.1    ... for a test kernel: 6.1, 6.12, rt, debug, debug-kunit

KERNELS := 6.1 6.12 rt debug
KERNEL_RELEASE ?= $(shell uname -r)
KDIR ?= /lib/modules/$(KERNEL_RELEASE)/build

MODULE_SOURCES := Kbuild $(wildcard kmod/*.[ch] uapi/*.h)
KUNIT_SOURCES := $(wildcard tests/kunit/*.[ch])

# $(call kbuild,KERNEL_TREE,DIRECTORY,ARGUMENTS). Before 6.13 kbuild writes
# beside the sources, so each build gets its own tree of links to them.
define kbuild
	@mkdir -p $(2) && find $(2) -type l -delete
	@for file in $(MODULE_SOURCES) $(KUNIT_SOURCES); do \
		[ -d $(2)/$$(dirname $$file) ] || mkdir -p $(2)/$${file%/*}; \
		ln -s $(CURDIR)/$$file $(2)/$$file; done
	+$(Q)$(if $(CCACHE),PATH=/usr/lib/ccache:$$PATH CCACHE_NOHASHDIR=1 \
		CCACHE_BASEDIR=$(CURDIR)) $(MAKE) $(if $(V),,-s) -C $(1) \
		M=$(abspath $(2)) $(3) modules
endef

.PHONY: module
module:
	$(call kbuild,$(KDIR),$(B)/kmod/host,)

module-%: $(B)/kmod/%/spectrometer.ko FORCE
	@:

# A test build is named KERNEL[-kunit][-gcov].
variant = $(subst -, ,$*)

$(B)/kmod/%/kernel: FORCE
	@mkdir -p $(@D) && kernel=$$(tests/vm/kernel $(firstword $(variant))) && \
	now="$$kernel $$(<$$kernel/release) $(MODULE_SOURCES)" && \
	{ [ -e $@ ] && [ "$$now" = "$$(<$@)" ] || echo "$$now" >$@; }

$(B)/kmod/%/spectrometer.ko: $(B)/kmod/%/kernel $(MODULE_SOURCES) \
		$(KUNIT_SOURCES) $(wildcard /etc/spectrometer/sizes.h)
	$(call say,KBUILD)
	$(call kbuild,$$(tests/vm/kernel $(firstword $(variant)))/build,$(@D), \
		CONFIG_DEBUG_INFO_BTF_MODULES= \
		$(if $(filter kunit,$(variant)),SPECTROMETER_KUNIT=y) \
		$(if $(filter gcov,$(variant)),SPECTROMETER_GCOV=y))
	@touch $@
