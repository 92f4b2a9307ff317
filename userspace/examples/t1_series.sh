#!/bin/sh
# SPDX-License-Identifier: GPL-2.0 OR MIT
#
# Usage: ./t1_series.sh [NAME=VALUE...]
#
# A batch: one inversion recovery for each delay. gain_ownership makes this
# script a holder, so nobody can take the instrument between two runs. A run
# that is halted or aborted ends the batch.
set -eu

spectrometer make inversion_recovery.c
gain_ownership --wait --note "T1 series"

for recovery in 1ms 10ms 100ms 1s; do
	./inversion_recovery "$@" recovery=$recovery
done
