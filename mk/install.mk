# SPDX-License-Identifier: GPL-2.0 OR MIT
## make install       install everything; takes PREFIX and DESTDIR
## make uninstall     remove it all but the configuration and the records
## make deb           build Debian packages in build/deb

# systemd and udev look under /usr and /usr/local, but under no other prefix.
SYSTEM_LIBDIR ?= $(if $(filter /usr /usr/local,$(PREFIX)),$(PREFIX)/lib,/etc)
UNITDIR ?= $(SYSTEM_LIBDIR)/systemd/system
UDEVDIR ?= $(SYSTEM_LIBDIR)/udev/rules.d
MODULESLOADDIR ?= $(SYSTEM_LIBDIR)/modules-load.d
# The folder under the prefix that the system's Python searches, if there is one.
PYTHON ?= /usr/bin/python3
ifndef PYTHONDIR
PYTHONDIR := $(firstword $(filter $(PREFIX)/lib%,$(shell $(PYTHON) -c \
	'import site; print(*site.getsitepackages())' 2>/dev/null)) \
	$(PREFIX)/lib/python3/dist-packages)
endif
PYTHON_FILES := $(patsubst python/%,%, \
	$(wildcard python/spectrometer/*.py python/spectrometer/py.typed))
DKMSDIR := /usr/src/spectrometer-$(VERSION)

UNITS := spectrometerd.service spectrometerd-restart.service
GUARD_RULES := zz-spectrometer-guard.rules
GENERATED := $(addprefix $(B)/units/,$(UNITS) $(GUARD_RULES))
CONFIGURATION := $(wildcard userspace/dist/etc/*)
DKMS_SOURCES := Kbuild dkms.conf $(wildcard kmod/*.[ch] kmod/*/*.[ch] uapi/*.h)

# So that "sudo make install" leaves nothing of root's in the user's tree.
all: $(GENERATED)

$(B)/units/%: userspace/dist/%.in $(B)/obj/flags
	$(call say,GEN)
	$(Q)$(SUBSTITUTE) $< >$@

# $(call staged,FOLDER): the products under $(B)/FOLDER, relative to it.
staged = $(patsubst $(B)/$(1)/%,%,$(filter $(B)/$(1)/%,$(sort $(PRODUCT))))

# Each is called with FROM, FILES and TO. Files are replaced, not overwritten,
# so that a running program keeps its own.
copy = $(Q)umask 022 && mkdir -p $(1) '$(DESTDIR)$(3)' && \
	tar -C $(1) -c --mode=u+w,go=rX -T /dev/null $(2) | \
	tar -C '$(DESTDIR)$(3)' -x -m --no-same-owner
remove = $(Q)rm -f $(foreach file,$(2),'$(DESTDIR)$(3)/$(file)')

# $(call userspace_files,copy|remove), and likewise system_files.
define userspace_files
	$(call $(1),$(B)/bin,$(filter-out spectrometerd,$(call staged,bin)),$(BINDIR))
	$(call $(1),$(B)/bin,$(filter spectrometerd,$(call staged,bin)),$(SBINDIR))
	$(call $(1),$(B)/lib,$(call staged,lib),$(LIBDIR))
	$(call $(1),$(B)/include,$(call staged,include),$(INCLUDEDIR))
	$(call $(1),$(B)/share,$(call staged,share),$(DATADIR))
	$(call $(1),python,$(PYTHON_FILES),$(PYTHONDIR))
endef

define system_files
	$(call $(1),$(B)/units,$(UNITS),$(UNITDIR))
	$(call $(1),userspace/dist/udev,60-spectrometer.rules,$(UDEVDIR))
	$(call $(1),$(B)/units,$(GUARD_RULES),$(UDEVDIR))
	$(call $(1),userspace/dist/modules-load,spectrometer.conf,$(MODULESLOADDIR))
endef

# $(call activate,STEP): only when installing into the running system.
activate = $(if $(DESTDIR),,$(Q)tools/activate $(1) $(VERSION))

.PHONY: install install-check install-userspace uninstall deb
install-check:
	$(call activate,check)

install-userspace: install-check $(PRODUCT)
	$(call userspace_files,copy)
	$(Q)for file in $(CONFIGURATION); do \
		to='$(DESTDIR)$(SYSCONFDIR)'/spectrometer/$${file##*/}; \
		[ -e "$$to" ] || install -D -m 644 $$file "$$to" || exit; done

install: install-userspace $(GENERATED)
	$(call system_files,copy)
	$(Q)rm -rf '$(DESTDIR)$(DKMSDIR)'
	$(call copy,.,$(DKMS_SOURCES),$(DKMSDIR))
	$(call activate,install)

uninstall:
	$(call activate,uninstall)
	$(call userspace_files,remove)
	$(call system_files,remove)
	$(Q)rm -rf '$(DESTDIR)$(DKMSDIR)'
	$(Q)rm -rf '$(DESTDIR)$(PYTHONDIR)/spectrometer/__pycache__'
	$(Q)for folder in '$(DESTDIR)'{$(LIBDIR),$(INCLUDEDIR),$(DATADIR),$(PYTHONDIR)}/spectrometer; do \
		[ ! -d "$$folder" ] || find "$$folder" -type d -empty -delete; done
	$(call activate,refresh)

# dpkg-buildpackage writes into the tree and its parent, so it gets a copy.
# B must not reach that copy, whose "make clean" would remove it.
deb:
	@tools/install-packages build deb
	$(Q)rm -rf $(B)/deb && mkdir -p $(B)/deb/source
	$(Q)tools/list-sources | xargs -d '\n' cp -P --parents -t $(B)/deb/source
	$(Q)cd $(B)/deb/source && env -u B -u MAKEFLAGS dpkg-buildpackage -b -uc -us
	$(Q)rm -rf $(B)/deb/source
	@ls $(B)/deb/*.deb
