# SPDX-License-Identifier: GPL-2.0 OR MIT
# shellcheck shell=bash disable=SC2034
#
# The cache of unpacked Debian packages, shared by all of a user's checkouts.
# They are found through package lists of our own, so the result depends neither
# on the host's release nor on when its lists were last updated.

cache=${SPECTROMETER_CACHE:-${XDG_CACHE_HOME:-$HOME/.cache}/spectrometer}

host_release=$(sed -n 's/^VERSION_CODENAME=//p' /etc/os-release)
# The release that is most like the host's, and the kernel that it installs.
case $host_release in
bookworm) near_release=bookworm default_kernel=6.1 ;;
*) near_release=trixie default_kernel=6.12 ;;
esac

die() {
	echo "$0: $*" >&2
	exit 1
}

# archive get|cache ARGUMENT...: apt-get or apt-cache, after use_archive.
archive() {
	"apt-$1" -qq -c "$PWD/apt/config" "${@:2}"
}

# mirror LABEL: where the host gets the archive with that label.
mirror() {
	# shellcheck disable=SC2016
	archive get "${@:2}" indextargets --format '$(REPO_URI)' "Label: $1" |
		sed -n '/^cdrom:/!{p;q}'
}

# Prints the main mirror, and then that of the security updates if there is one.
find_mirrors() {
	local lists=(-o Dir::State::lists=/var/lib/apt/lists)

	if [ -n "${SPECTROMETER_MIRROR:-}" ]; then
		echo "$SPECTROMETER_MIRROR"
		return
	fi
	if [ -z "$(mirror Debian "${lists[@]}")" ]; then
		lists=()
		archive get update >&2 || true
	fi
	echo "$(mirror Debian "${lists[@]}") $(mirror Debian-Security "${lists[@]}")"
}

# use_archive SUITE [ARCHITECTURE...]: fetch its package lists into ./apt.
use_archive() {
	local suite=$1 release=${1%-backports} architectures=("${@:2}") main security
	local deb='deb [signed-by=/usr/share/keyrings/debian-archive-keyring.gpg]'

	[ $# -gt 1 ] || architectures=(amd64)
	mkdir -p apt/{lists,archives}/partial
	cat >apt/config <<-END
		Dir::State::lists "$PWD/apt/lists";
		Dir::State::status "/dev/null";
		Dir::Cache "$PWD/apt";
		Dir::Cache::pkgcache "pkgcache.bin";
		Dir::Etc::preferences "/dev/null";
		Dir::Etc::preferencesparts "/dev/null";
		APT::Default-Release "";
		APT::Install-Recommends "false";
		APT::Sandbox::User "$(id -un)";
		Acquire::Languages "none";
		Acquire::Retries "3";
		Debug::NoLocking "true";
		#clear APT::Update;
		#clear DPkg;
	END
	read -r main security < <(find_mirrors)
	[ -n "$main" ] ||
		die "apt knows no Debian mirror: set SPECTROMETER_MIRROR to one's URL"
	{
		echo "$deb $main $release main"
		[ "$suite" = "$release" ] || echo "$deb $main $suite main"
		[ -z "$security" ] || echo "$deb $security $release-security main"
	} >apt/sources.list
	cat >>apt/config <<-END
		Dir::Etc::sourcelist "$PWD/apt/sources.list";
		Dir::Etc::sourceparts "/dev/null";
		APT::Architecture "${architectures[0]}";
		#clear APT::Architectures;
		APT::Architectures { $(printf '"%s"; ' "${architectures[@]}")};
	END
	archive get -o APT::Update::Error-Mode=any update ||
		die "cannot fetch the package lists of Debian $suite from $main"
}

# extract DIRECTORY FILE.deb...: with /usr merged, and without running any script.
extract() {
	local folder package

	for folder in bin sbin lib lib64; do
		mkdir -p "$1/usr/$folder"
		ln -sfn "usr/$folder" "$1/$folder"
	done
	for package in "${@:2}"; do
		dpkg-deb --fsys-tarfile "$package" |
			tar -C "$1" -x --keep-directory-symlink --no-same-owner \
				--exclude=./usr/share/{doc,info,locale,man} ||
			die "cannot unpack $package"
		rm "$package"
	done
}

# unpack PACKAGE...: into this directory.
unpack() {
	archive get download "$@" || die "cannot download $*"
	extract . ./*.deb
}

# unpack_system PACKAGE...: likewise, with a shell and all that they depend on.
unpack_system() {
	archive get install -y --download-only bash coreutils dash diffutils \
		findutils grep libc-bin mawk sed tar "$@" ||
		die "cannot download $* with their dependencies"
	extract . apt/archives/*.deb
	ln -s mawk usr/bin/awk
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
			set -e
			flock 9
			[ ! -e "$entry/.complete" ] || exit 0
			echo "Preparing $entry (once)" >&2
			umask 022
			rm -rf "$entry"
			mkdir "$entry"
			cd "$entry"
			unset MAKEFLAGS MAKELEVEL MFLAGS CFLAGS LDFLAGS
			"$@" >&2 9>&-
			rm -rf apt
			touch .complete
		) 9>"$entry.lock"
	fi
	[ -e "$entry/.complete" ] || die "cannot prepare $entry"
	echo "$entry"
}
