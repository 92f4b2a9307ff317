# SPDX-License-Identifier: GPL-2.0 OR MIT
"""The rig's choice of a kernel, from archives in every state of an update."""

import subprocess
from pathlib import Path

import pytest

CHOOSE = Path(__file__).resolve().parents[1] / "vm/choose-kernel"


def release(abi, split=False, flavour="amd64"):
    """A whole release, as a dictionary from packages to their dependencies."""
    name = f"{abi}-{flavour}"
    packages = {
        f"linux-headers-{name}": f"linux-base (>= 4), linux-headers-{abi}-"
        f"common (= 1), linux-kbuild-{abi} (>= 1), gcc-14-for-host",
        f"linux-headers-{abi}-common": "",
        f"linux-kbuild-{abi}": "libc6",
    }
    if split:
        packages |= {f"linux-{part}-{name}": f"linux-base-{name} (= 1)"
                     for part in ("binary", "binary-unsigned", "modules")}
        return packages | {f"linux-base-{name}": "", f"linux-image-{name}": ""}
    return packages | {f"linux-image-{name}{kind}": "kmod"
                       for kind in ("", "-unsigned")}


def without(packages, *names):
    assert set(names) <= set(packages)
    return {key: packages[key] for key in packages if key not in names}


def choose(packages, *arguments, versions={}):
    text = "".join(f"Package: {name}\nVersion: {versions.get(name, 1)}\n"
                   f"Depends: {depends}\n\n"
                   for name, depends in packages.items())
    result = subprocess.run([CHOOSE, *arguments], input=text, text=True,
                            capture_output=True)
    assert (result.returncode == 0) == bool(result.stdout)
    return [line.split() for line in result.stdout.splitlines()] or \
        result.stderr


OLD, NEW = release("6.12.99+deb13"), release("6.12.100+deb13")
SPLIT = release("7.3.4+deb13", split=True)
IMAGE = "linux-image-6.12.100+deb13-amd64"
BINARIES = [name for name in SPLIT if "binary" in name]
PIECES = [
    *[(NEW, [name]) for name in NEW if "image" not in name],
    (NEW, [IMAGE, f"{IMAGE}-unsigned"]),
    *[(SPLIT, [name]) for name in SPLIT
      if "image" not in name and name not in BINARIES],
    (SPLIT, BINARIES),
]


def test_the_newest_release_comes_first_with_its_compiler_and_packages():
    first, second = choose(OLD | NEW, "6.12", "amd64")
    assert first[:2] == ["6.12.100+deb13-amd64", "gcc-14"]
    assert set(first[2:]) == set(without(NEW, f"{IMAGE}-unsigned"))
    assert second[0] == "6.12.99+deb13-amd64"


@pytest.mark.parametrize("newer, missing", PIECES)
def test_a_release_that_lacks_a_piece_is_passed_over(newer, missing):
    chosen = choose(OLD | without(newer, *missing), "any", "amd64")
    assert [line[0] for line in chosen] == ["6.12.99+deb13-amd64"]


@pytest.mark.parametrize("newer, missing", PIECES)
def test_with_no_whole_release_the_missing_piece_is_named(newer, missing):
    said = choose(without(newer, *missing), "any", "amd64")
    assert f"lacks {' or '.join(missing)}\n" in said


@pytest.mark.parametrize("packages, signed, unsigned", [
    (NEW, IMAGE, f"{IMAGE}-unsigned"), (SPLIT, *BINARIES)])
def test_an_unsigned_image_will_do_unless_a_signed_one_is_asked_for(
        packages, signed, unsigned):
    archive = OLD | without(packages, signed)
    assert unsigned in choose(archive, "any", "amd64")[0]
    assert choose(archive, "any", "amd64", "--signed")[0][0] == \
        "6.12.99+deb13-amd64"


def test_headers_of_another_upload_do_not_count():
    common = "linux-headers-6.12.100+deb13-common"
    assert f"lacks {common} (= 1)" in choose(NEW, "6.12", "amd64",
                                             versions={common: 2})


def test_one_series_or_flavour_is_never_taken_for_another():
    archive = NEW | release("6.1.0-9") | release("6.1.0-10", flavour="rt-amd64")
    assert [line[0] for line in choose(archive, "6.1", "amd64")] == \
        ["6.1.0-9-amd64"]
    assert "no whole amd64 kernel of series 6.1" in choose(NEW, "6.1", "amd64")
