# SPDX-License-Identifier: GPL-2.0 OR MIT
#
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
		userspace/spinapi/libspinapi.map $(B)/obj/frontend.a \
		$(LOWER_ARCHIVES) $(LIBRARY)
	$(call say,LD)
	$(Q)$(LINK) -shared -Wl,-soname,libspinapi.so -Wl,-z,defs,-z,nodelete \
		-Wl,--version-script=$(filter %.map,$^) -Wl,--exclude-libs,ALL \
		$(SPINAPI_RPATH) $(SYSTEM_LIBS)

$(SPINAPI)/spinapi-run: $(call objects,userspace/spinapi/run/*.c \
		userspace/spinapi/memory.c) $(B)/obj/frontend.a \
		$(LOWER_ARCHIVES) $(LIBRARY)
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
