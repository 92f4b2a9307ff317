# SPDX-License-Identifier: GPL-2.0 OR MIT
## make               build the library, the commands and the daemon

CFLAGS ?= -O2 -g
WERROR ?= -Werror
# Lets programs run in place. Packages set it empty.
RPATH ?= -Wl,-rpath,'$$ORIGIN/../lib'
CCACHE ?= $(shell command -v ccache)
CCACHE := $(CCACHE)

PATH_MACROS := VERSION PREFIX BINDIR SBINDIR LIBDIR INCLUDEDIR DATADIR \
	SYSCONFDIR LOCALSTATEDIR
ALL_CPPFLAGS = -D_GNU_SOURCE -I. -Iuserspace -I$(B)/include \
	$(foreach name,$(PATH_MACROS),-D$(name)='"$($(name))"') $(CPPFLAGS)
ALL_CFLAGS = -std=gnu11 -Wall -Wextra $(WERROR) -fPIC -pthread \
	-ffile-prefix-map='$(CURDIR)'=. $(CFLAGS)
ALL_LDFLAGS = -pthread -Wl,--as-needed -Wl,-z,relro,-z,now $(LDFLAGS)
# Each program keeps only those it uses, thanks to --as-needed.
SYSTEM_LIBS = -lkmod -lncursesw -ltinfo -lsystemd -lsqlite3 -ljansson -lacl -lm

COMPILE = $(CCACHE) $(CC) $(ALL_CPPFLAGS) $(ALL_CFLAGS) -MMD -MP
# Links a rule's objects, archives and shared libraries.
LINK = $(CC) $(ALL_CFLAGS) $(ALL_LDFLAGS) -o $@ $(filter %.o,$^) \
	-Wl,--start-group $(filter %.a %.so,$^) -Wl,--end-group

# $(call objects,PATTERN...): the objects of the sources that match.
objects = $(patsubst %.c,$(B)/obj/%.o,$(sort $(wildcard $(1))))

# $(call record,TEXT): a recipe that touches its target only when TEXT changes.
record = @mkdir -p $(@D); text='$(subst ','\'',$(1))'; \
	[ -e $@ ] && [ "$$text" = "$$(<$@)" ] || echo "$$text" >$@

# Public headers

HEADERS := $(addprefix $(B)/include/spectrometer/, \
	$(notdir $(wildcard uapi/*.h userspace/include/spectrometer/*.h)))

$(B)/include/spectrometer/%.h: uapi/%.h
	@install -D -m 644 $< $@

$(B)/include/spectrometer/%.h: userspace/include/spectrometer/%.h
	@install -D -m 644 $< $@

# Readers take the site's table sizes from the same file as the module does.
$(B)/include/spectrometer/shared_ownership.h: uapi/shared_ownership.h \
		userspace/dist/site-sizes.in
	@mkdir -p $(@D)
	@awk '/^#ifndef (PROC_TABLE_SIZE|MAX_STRING)/ && !done++ \
		{ system("cat $(word 2,$^)") } 1' $< >$@

# Objects and internal archives

$(B)/obj/flags: FORCE
	$(call record,$(CC) $(ALL_CPPFLAGS) $(ALL_CFLAGS) $(ALL_LDFLAGS) $(RPATH))

$(B)/obj/%.o: %.c $(B)/obj/flags | $(HEADERS)
	$(call say,CC)
	$(Q)$(COMPILE) -c -o $@ $<

# Deleting a source must relink whatever held it.
$(B)/obj/sources: FORCE
	$(call record,$(wildcard userspace/*/*.c userspace/*/*/*.c))

$(B)/obj/%.a: $(B)/obj/sources
	$(call say,AR)
	$(Q)rm -f $@ && $(AR) rcs $@ $(filter %.o,$^)

LIB_OBJECTS := $(call objects,userspace/lib/*.c)
CLI_OBJECTS := $(call objects,userspace/cli/*.c userspace/manager/*.c)
DAEMON_OBJECTS := $(call objects,userspace/daemon/*.c \
	userspace/daemon/boards/*.c)

$(B)/obj/formats.a: $(call objects,userspace/formats/*.c)
$(B)/obj/program.a: $(call objects,userspace/program/*.c)
$(B)/obj/sequence.a: $(call objects,kmod/sequence/*.c)
$(B)/obj/common.a: $(call objects,userspace/common/*.c)
$(B)/obj/records.a: $(call objects,userspace/records/*.c)

# Below the library, free of the device; and above it.
LOWER_ARCHIVES := $(addprefix $(B)/obj/,formats.a program.a sequence.a)
UPPER_ARCHIVES := $(addprefix $(B)/obj/,common.a records.a)

# The library

LIBRARY := $(B)/lib/libspectrometer.so
LIBRARY_MAP := userspace/lib/libspectrometer.map

$(LIBRARY).$(VERSION): $(LIB_OBJECTS) $(LOWER_ARCHIVES) $(LIBRARY_MAP)
	$(call say,LD)
	$(Q)$(LINK) -shared -Wl,-soname,libspectrometer.so.1 -Wl,-z,defs \
		-Wl,--version-script=$(LIBRARY_MAP) $(SYSTEM_LIBS)

$(LIBRARY).1: $(LIBRARY).$(VERSION)
	@ln -sf $(<F) $@

$(LIBRARY): $(LIBRARY).1
	@ln -sf $(<F) $@

# Fills in @PREFIX@ and the like.
SUBSTITUTE = sed $(foreach name,$(PATH_MACROS),-e 's|@$(name)@|$($(name))|g')

$(B)/lib/pkgconfig/%.pc: userspace/dist/%.pc.in $(B)/obj/flags
	$(call say,GEN)
	$(Q)$(SUBSTITUTE) $< >$@

PRODUCT += $(HEADERS) $(LIBRARY) $(LIBRARY).1 $(LIBRARY).$(VERSION) \
	$(B)/lib/pkgconfig/spectrometer.pc

# The commands and the daemon

COMMAND_LINKS := $(addprefix $(B)/bin/,gain_ownership owners stop abort Man)

# Commands register through a linker section, which an archive would drop.
$(B)/bin/spectrometer: $(CLI_OBJECTS)
$(B)/bin/spectrometerd: $(DAEMON_OBJECTS)
$(B)/bin/spectrometer $(B)/bin/spectrometerd: $(UPPER_ARCHIVES) \
		$(LOWER_ARCHIVES) $(LIBRARY)
	$(call say,LD)
	$(Q)$(LINK) $(RPATH) $(SYSTEM_LIBS)

$(COMMAND_LINKS): | $(B)/bin/spectrometer
	@ln -sf spectrometer $@

PRODUCT += $(B)/bin/spectrometer $(COMMAND_LINKS)
PRODUCT += $(B)/bin/spectrometerd

# bash-completion loads a file named after the command.

COMPLETIONS := $(addprefix $(B)/share/bash-completion/completions/, \
	spectrometer spectrometerd $(notdir $(COMMAND_LINKS)))
PRODUCT += $(COMPLETIONS)

$(firstword $(COMPLETIONS)): userspace/dist/completion.bash
	@install -D -m 644 $< $@

$(filter-out %/spectrometer,$(COMPLETIONS)): | $(firstword $(COMPLETIONS))
	@ln -sf spectrometer $@

# Manual pages: docs/man/NAME.N goes to share/man/manN.

define manual_page
PRODUCT += $(2)
$(2): $(1)
	@install -D -m 644 $$< $$@
endef
$(foreach page,$(wildcard docs/man/*.[1-8]),$(eval $(call manual_page,$(page), \
	$(B)/share/man/man$(subst .,,$(suffix $(page)))/$(notdir $(page)))))

# The kernel's selftest harness, from the cached source.
KSELFTEST := $(B)/kselftest/kselftest_harness.h

$(KSELFTEST):
	@mkdir -p $(@D) && source=$$(tests/vm/kernel source) && \
	cp $$source/tools/testing/selftests/kselftest{,_harness}.h $(@D)

# What compile_flags.txt points to.
.PHONY: headers
headers: $(HEADERS) $(KSELFTEST)
