# SPDX-License-Identifier: GPL-2.0 OR MIT
# shellcheck shell=bash
#
# TAP for shell scripts. A test is a function whose name is its sentence.

failures=0

# prove TEST...: each stops at its first failing command, and shows its trace.
prove() {
	local test log start status

	# Bash ignores errexit in whatever is called from a condition.
	(
		set -e
		false
		echo 'not ok - prove was called where its tests cannot fail'
	)
	for test; do
		log=$(mktemp)
		start=$SECONDS
		(
			# Apart from standard error, which a test may capture and search.
			exec {BASH_XTRACEFD}>&2
			set -ex
			"$test"
		) >"$log" 2>&1
		status=$?
		if [ $status = 0 ]; then
			echo "ok - ${test//_/ } ($((SECONDS - start)) s)"
		else
			tail -n 60 "$log" | sed 's/^/# /'
			echo "not ok - ${test//_/ }"
			failures=$((failures + 1))
		fi
		rm -f "$log"
	done
}

stop_if_failed() {
	[ $failures = 0 ] || exit 1
}

# exits STATUS COMMAND...
exits() {
	local status=0

	"${@:2}" || status=$?
	[ $status = "$1" ]
}

# eventually COMMAND...
eventually() {
	local deadline=$((SECONDS + 120))

	until "$@"; do
		[ $SECONDS -lt $deadline ] || return 1
		sleep 1
	done
}
