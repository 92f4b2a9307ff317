# SPDX-License-Identifier: GPL-2.0 OR MIT
# The example pulse programs are installed as source, for users to copy.

EXAMPLES := $(B)/share/spectrometer/examples

$(EXAMPLES)/%: userspace/examples/%
	@install -D -m $(if $(filter %.sh,$<),755,644) $< $@

PRODUCT += $(patsubst userspace/examples/%,$(EXAMPLES)/%, \
	$(wildcard $(addprefix userspace/examples/*.,c pb sh sym)))
