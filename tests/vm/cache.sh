# SPDX-License-Identifier: GPL-2.0 OR MIT
# shellcheck shell=bash
#
# The cache of unpacked Debian packages, shared by all of a user's checkouts.

cache=${SPECTROMETER_CACHE:-${XDG_CACHE_HOME:-$HOME/.cache}/spectrometer}

die() {
	echo "$0: $*" >&2
	exit 1
}

# dependency PACKAGE PATTERN: exact versions leave the archive, so each is
# found through the package that depends on it.
dependency() {
	apt-cache depends "$1" | sed -n 's/^ *Depends: //p' | grep -m1 -e "$2" ||
		die "apt does not know $1: run apt-get update on Debian 12"
}

download() {
	apt-get -qq -o APT::Sandbox::User="$(id -un)" -o Acquire::Retries=3 \
		download "$@" || die "cannot download $*: try apt-get update"
}

# unpack_headers RELEASE: from the packages in this directory, as ./build.
unpack_headers() {
	local package

	for package in linux-headers-*.deb linux-kbuild-*.deb; do
		dpkg-deb -x "$package" .
	done
	sed -i "s|/usr/src/|$PWD/usr/src/|" "usr/src/linux-headers-$1/Makefile"
	ln -s "usr/src/linux-headers-$1" build
	echo "$1" >release
}

# cached NAME COMMAND...: run COMMAND in the entry's directory unless that has
# been done. Build trees record their own path and cannot be moved into place,
# so a marker written last is what makes an entry exist.
cached() {
	local entry=$cache/$1

	shift
	if [ ! -e "$entry/.complete" ]; then
		mkdir -p "$cache"
		(
			flock 9
			[ ! -e "$entry/.complete" ] || exit 0
			echo "Preparing $entry (once)" >&2
			umask 022
			rm -rf "$entry"
			mkdir "$entry"
			cd "$entry" || exit
			unset MAKEFLAGS MAKELEVEL MFLAGS CFLAGS LDFLAGS
			"$@" >&2 9>&-
			touch .complete
		) 9>"$entry.lock"
	fi
	echo "$entry"
}
