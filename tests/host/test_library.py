# SPDX-License-Identifier: GPL-2.0 OR MIT
"""What programs that link libspectrometer depend on."""
import re
import subprocess
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
LIBRARY = ROOT / "build/lib/libspectrometer.so"
HEADERS = ROOT / "build/include"


def output_of(*command, **options):
    return subprocess.check_output(command, text=True, **options)


def exported():
    rows = output_of("nm", "-D", "--defined-only", LIBRARY).splitlines()
    return sorted(name for _, kind, name in map(str.split, rows)
                  if kind != "A")


def test_every_export_is_declared_in_a_public_header():
    headers = "".join(path.read_text() for path in HEADERS.rglob("*.h"))
    declared = set(re.findall(r"\b(\w+)\(", headers))
    assert {name.split("@")[0] for name in exported()} <= declared


def test_every_call_of_the_device_has_a_function():
    calls = re.compile(r"SPECTROMETER_IOC_(?!TYPE)[A-Z_]+")
    client = "".join((ROOT / "userspace" / name).read_text() for name in (
        "include/spectrometer/client.h", "lib/client.c"))
    assert set(calls.findall(client)) == \
        set(calls.findall((ROOT / "uapi/spectrometer.h").read_text()))


def test_the_manuals_example_builds_as_strict_c(tmp_path):
    example = re.search(r"```c\n(.*?)```",
                        (ROOT / "docs/library.md").read_text(), re.S)[1]
    subprocess.run(["cc", "-std=c99", "-pedantic", "-Wall", "-Werror",
                    f"-I{HEADERS}", "-o", tmp_path / "example", "-xc", "-",
                    "-xnone", LIBRARY], input=example, text=True, check=True)
