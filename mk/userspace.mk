# SPDX-License-Identifier: GPL-2.0 OR MIT
## make               build the library, the commands and the daemon

CFLAGS ?= -O2 -g
# A newer compiler finds new warnings, which must not stop a user. CI sets this.
WERROR ?=
# Lets programs run in place. Packages set it empty.
RPATH ?= -Wl,-rpath,'$$ORIGIN/../lib'
CCACHE ?= $(shell command -v ccache)
CCACHE := $(CCACHE)

PATH_MACROS := VERSION PREFIX BINDIR SBINDIR LIBDIR INCLUDEDIR DATADIR \
	SYSCONFDIR LOCALSTATEDIR
# What is built here meets the rig's module, which ignores the site's sizes.
ALL_CPPFLAGS = -D_GNU_SOURCE -DSPECTROMETER_DEFAULT_SIZES \
	-I. -Iuserspace -I$(B)/include \
	$(foreach name,$(PATH_MACROS),-D$(name)='"$($(name))"') $(CPPFLAGS)
ALL_CFLAGS = -std=gnu11 -Wall -Wextra $(WERROR) -fPIC -pthread \
	-ffile-prefix-map='$(CURDIR)'=. $(CFLAGS)
ALL_LDFLAGS = -pthread -Wl,--as-needed -Wl,-z,relro,-z,now $(LDFLAGS)
# Each program keeps only those it uses, thanks to --as-needed.
SYSTEM_LIBS = -lkmod -lncursesw -ltinfo -lsystemd -lsqlite3 -ljansson -lmd \
	-lacl -lm

COMPILE = $(CCACHE) $(CC) $(ALL_CPPFLAGS) $(ALL_CFLAGS) -MMD -MP
# Links a rule's objects, and then its archives and libraries in their order.
LINK = $(CC) $(ALL_CFLAGS) $(ALL_LDFLAGS) -o $@ $(filter %.o,$^) \
	$(filter %.a %.so,$^)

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

# $(call folder_objects,FOLDER): those of userspace/FOLDER and its subfolders.
folder_objects = $(call objects,userspace/$(1)/*.c userspace/$(1)/*/*.c)
archives = $(1:%=$(B)/obj/%.a)

# One archive for each folder, highest first. The linker reads each archive
# once, so it does not find a function that is called from a lower folder.
LIBRARY_LAYERS := binding pulse frontend boards program lib formats base sequence
LAYERS := config records $(LIBRARY_LAYERS)

$(B)/obj/sequence.a: $(call objects,kmod/sequence/*.c)
$(foreach folder,$(filter-out sequence,$(LAYERS)), \
	$(eval $(B)/obj/$(folder).a: $(call folder_objects,$(folder))))

# The library

LIBRARY := $(B)/lib/libspectrometer.so
LIBRARY_MAP := userspace/lib/libspectrometer.map

# Nothing calls what is exported, so those objects are named one by one.
LIBRARY_PARTS := \
	$(foreach folder,binding pulse lib,$(call folder_objects,$(folder))) \
	$(call archives,$(LIBRARY_LAYERS)) $(LIBRARY_MAP)
LINK_LIBRARY = $(LINK) -shared -Wl,-soname,libspectrometer.so.1 -Wl,-z,defs \
	-Wl,--version-script=$(LIBRARY_MAP) $(SYSTEM_LIBS)

# What a program links. It reaches the device through the shared library.
PROGRAM_LIBS := $(patsubst %/lib.a,$(LIBRARY), \
	$(call archives,$(filter-out binding pulse,$(LAYERS))))

$(LIBRARY).$(VERSION): $(LIBRARY_PARTS)
	$(call say,LD)
	$(Q)$(LINK_LIBRARY)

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

# Commands and the daemon's parts register through a linker section, which an
# archive would drop.
CLI_OBJECTS := $(call folder_objects,cli) $(call folder_objects,manager)
DAEMON_OBJECTS := $(call folder_objects,daemon)

$(B)/bin/spectrometer: $(CLI_OBJECTS)
$(B)/bin/spectrometerd: $(DAEMON_OBJECTS)
$(B)/bin/spectrometer $(B)/bin/spectrometerd: $(PROGRAM_LIBS)
	$(call say,LD)
	$(Q)$(LINK) $(RPATH) $(SYSTEM_LIBS)

$(COMMAND_LINKS): | $(B)/bin/spectrometer
	@ln -sf spectrometer $@

PRODUCT += $(B)/bin/spectrometer $(COMMAND_LINKS)
PRODUCT += $(B)/bin/spectrometerd

# The SpinAPI drop-in. It has a folder of its own, off the loader's path, so
# that it neither replaces SpinCore's library nor is found in its place.

SPINAPI := $(B)/lib/spectrometer
SPINAPI_LINKS := $(addprefix $(SPINAPI)/,libspinapi64.so spinapi spinapi64)
SPINAPI_HEADERS := $(SPINAPI)/spinapi.h $(B)/include/spectrometer/spinapi.h
SPINAPI_PC := $(B)/lib/pkgconfig/spectrometer-spinapi.pc
SPINAPI_RPATH := $(if $(RPATH),-Xlinker -rpath='$$ORIGIN/..')

# nodelete: it leaves a handler behind for exit().
# exclude-libs: the reader of .pb files has the prefix pb_ too.
$(SPINAPI)/libspinapi.so: $(call objects,userspace/spinapi/*.c) \
		userspace/spinapi/libspinapi.map $(PROGRAM_LIBS)
	$(call say,LD)
	$(Q)$(LINK) -shared -Wl,-soname,libspinapi.so -Wl,-z,defs,-z,nodelete \
		-Wl,--version-script=$(filter %.map,$^) -Wl,--exclude-libs,ALL \
		$(SPINAPI_RPATH) $(SYSTEM_LIBS)

$(SPINAPI)/spinapi-run: $(call objects,userspace/spinapi/run/*.c \
		userspace/spinapi/memory.c) $(PROGRAM_LIBS)
	$(call say,LD)
	$(Q)$(LINK) $(SPINAPI_RPATH) $(SYSTEM_LIBS)

$(SPINAPI_LINKS): | $(SPINAPI)/libspinapi.so
	@ln -sf libspinapi.so $@

$(SPINAPI_HEADERS): userspace/spinapi/spinapi.h
	@install -D -m 644 $< $@

$(SPINAPI_PC): userspace/spinapi/spectrometer-spinapi.pc.in $(B)/obj/flags
	$(call say,GEN)
	$(Q)$(SUBSTITUTE) $< >$@

PRODUCT += $(SPINAPI)/libspinapi.so $(SPINAPI)/spinapi-run $(SPINAPI_LINKS) \
	$(SPINAPI_HEADERS) $(SPINAPI_PC)

# The examples are installed as source, for users to copy.

EXAMPLES := $(B)/share/spectrometer/examples

$(EXAMPLES)/%: userspace/examples/%
	@install -D -m $(if $(filter %.sh,$<),755,644) $< $@

PRODUCT += $(patsubst userspace/examples/%,$(EXAMPLES)/%, \
	$(wildcard $(addprefix userspace/examples/*.,c delays pb sh sym) \
		userspace/examples/clients/*.c))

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

# Each call of the library has a page, made from its comment in the header, or
# else a link to the page that covers that header.

MAN3 := $(B)/share/man/man3
PUBLIC := userspace/include/spectrometer
MAN_DATE := $(shell date -ud "$$(sed -n 's/^\.Dd //p' docs/man/libspectrometer.3)" +%F)

# $(call pages_of,HEADER): one for each function or macro that takes arguments.
CALL_NAME := \b(spectrometer|pulse)_[a-z_]+(?=\()
pages_of = $(patsubst %,$(MAN3)/%.3,$(sort \
	$(shell grep -v '^\s*/\?\*' $(PUBLIC)/$(1) | grep -oP '$(CALL_NAME)')))

CLIENT_PAGES := $(call pages_of,client.h)
WORDS_PAGES := $(call pages_of,words.h)
BINDING_PAGES := $(call pages_of,binding.h)
PULSE_PAGES := $(call pages_of,pulse.h)
PORTLOCK_PAGES := $(filter-out %_take.3,$(call pages_of,portlock.h))
PRODUCT += $(CLIENT_PAGES) $(WORDS_PAGES) $(BINDING_PAGES) \
	$(PULSE_PAGES) $(PORTLOCK_PAGES)

$(CLIENT_PAGES): $(PUBLIC)/client.h
$(WORDS_PAGES): $(PUBLIC)/words.h
$(BINDING_PAGES): $(PUBLIC)/binding.h
$(CLIENT_PAGES) $(WORDS_PAGES) $(BINDING_PAGES): tools/header-to-man.awk
	@mkdir -p $(@D) && awk -v name=$(basename $(@F)) -v version=$(VERSION) \
		-v date=$(MAN_DATE) -f $< $(filter %.h,$^) >$@

$(PULSE_PAGES): | $(MAN3)/pulse.3
$(PORTLOCK_PAGES): | $(MAN3)/spectrometer_portlock_take.3
$(PULSE_PAGES) $(PORTLOCK_PAGES):
	@ln -sf $(notdir $|) $@

# The kernel's selftest harness, from the cached source.
KSELFTEST := $(B)/kselftest/kselftest_harness.h

$(KSELFTEST):
	@mkdir -p $(@D) && source=$$(tests/vm/kernel source) && \
	cp $$source/tools/testing/selftests/kselftest{,_harness}.h $(@D)

# What compile_flags.txt points to.
.PHONY: headers
headers: $(HEADERS) $(KSELFTEST)
