# SPDX-License-Identifier: GPL-2.0 OR MIT
## make install       install everything; takes PREFIX and DESTDIR
## make uninstall     remove it all but the configuration and the records

# $(call staged,FOLDER): the products under $(B)/FOLDER, relative to it.
staged = $(patsubst $(B)/$(1)/%,%,$(filter $(B)/$(1)/%,$(sort $(PRODUCT))))

# $(call copy,FOLDER,FILES,DESTINATION). Files are replaced, not overwritten,
# so a running program keeps its own.
copy = umask 022 && mkdir -p $(B)/$(1) '$(DESTDIR)$(3)' && \
	tar -C $(B)/$(1) -c --mode=u+w,go=rX -T /dev/null $(2) | \
	tar -C '$(DESTDIR)$(3)' -x -m --no-same-owner

COMMANDS = $(filter-out spectrometerd,$(call staged,bin))
DAEMONS = $(filter spectrometerd,$(call staged,bin))
CONFIGURATION := $(wildcard userspace/dist/etc/*)

.PHONY: install-userspace
install-userspace: $(PRODUCT)
	$(Q)$(call copy,bin,$(COMMANDS),$(BINDIR))
	$(Q)$(call copy,bin,$(DAEMONS),$(SBINDIR))
	$(Q)$(call copy,lib,$(call staged,lib),$(LIBDIR))
	$(Q)$(call copy,include,$(call staged,include),$(INCLUDEDIR))
	$(Q)$(call copy,share,$(call staged,share),$(DATADIR))
	$(Q)for file in $(CONFIGURATION); do \
		to='$(DESTDIR)$(SYSCONFDIR)'/spectrometer/$${file##*/}; \
		[ -e "$$to" ] || install -D -m 644 $$file "$$to" || exit; done
