# SPDX-License-Identifier: GPL-2.0
#
# SPECTROMETER_KUNIT=y links the KUnit tests in; SPECTROMETER_GCOV=y profiles.

sources = $(patsubst $(src)/%.c,%.o,$(sort $(wildcard $(src)/$(1)/*.c)))

obj-m := spectrometer.o
spectrometer-y := $(call sources,kmod) $(call sources,kmod/*)

ifeq ($(SPECTROMETER_KUNIT),y)
spectrometer-y += $(call sources,tests/kunit)
ccflags-y += -DSPECTROMETER_KUNIT
endif
GCOV_PROFILE := $(SPECTROMETER_GCOV)

# Tests name headers from the root: "kmod/ownership/ownership.h".
ccflags-y += -I$(src)

version := $(shell sed -n 's/^PACKAGE_VERSION=//p' $(src)/dkms.conf)
CFLAGS_kmod/main.o := -DSPM_VERSION='$(version)'

# The site's PROC_TABLE_SIZE and MAX_STRING live outside the source, so that
# they survive upgrades and DKMS rebuilds.
SPECTROMETER_SIZES ?= /etc/spectrometer/sizes.h
ccflags-y += $(addprefix -imacros ,$(wildcard $(SPECTROMETER_SIZES)))

# Distributions backport interfaces, so a version number proves nothing.
# $(call have,MACRO,HEADER,FUNCTION) defines MACRO if HEADER declares FUNCTION.
have = $(shell echo 'void *probe = $(3);' | $(CC) $(NOSTDINC_FLAGS) \
	$(LINUXINCLUDE) $(KBUILD_CPPFLAGS) $(KBUILD_CFLAGS) -DMODULE \
	-DKBUILD_MODNAME='"probe"' -DKBUILD_BASENAME='"probe"' -include $(2) \
	-w -fsyntax-only -x c - 2>/dev/null && echo -D$(1))

ccflags-y += $(call have,HAVE_VM_FLAGS_SET,linux/mm.h,vm_flags_set)
ccflags-y += $(call have,HAVE_HRTIMER_SETUP,linux/hrtimer.h,hrtimer_setup)
