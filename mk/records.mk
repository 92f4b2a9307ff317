# SPDX-License-Identifier: GPL-2.0 OR MIT
## make bench-report  time the report over a million sessions

.PHONY: bench bench-report
bench: bench-report

bench-report: $(B)/bin/spectrometer
	tests/bench/report $<

suite-host suite-cli: $(B)/tests/promtool

$(B)/tests/promtool:
	@mkdir -p $(@D) && path=$$(tests/host/fetch-promtool) && ln -sf $$path $@
