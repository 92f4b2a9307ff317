# SPDX-License-Identifier: GPL-2.0 OR MIT
"""Programs written for the release still compile, load and run."""
import os
import re
import subprocess

import pytest

from release.kept import (CLIENTS, KEPT, PULSE_ARGUMENTS, ROOT,
                          assert_same_values)

OLD, NEW = KEPT / "include", ROOT / "build/include"
HEADERS = sorted(path.name for path in OLD.glob("spectrometer/*.h"))
# These may rise. An ioctl's number holds the size of its argument.
MAY_GROW = re.compile(r"SPECTROMETER_(ABI|MAX_.*|KEPT_.*|FIFO_.*|TRACE_.*)")
UNCLAIMED = "spare", "reserved"


def output_of(*command, **options):
    return subprocess.check_output(command, text=True, **options)


def compile_c(include, source, *options):
    subprocess.run(["cc", "-D_GNU_SOURCE", f"-I{include}", "-xc", "-",
                    *options], input=source, text=True, check=True)


@pytest.mark.parametrize("name, path, soname", [
    ("libspectrometer", "libspectrometer.so.1", "libspectrometer.so.1"),
    ("libspinapi", "spectrometer/libspinapi.so", "libspinapi.so")])
def test_a_library_keeps_its_symbols_and_their_versions(name, path, soname):
    library = ROOT / "build/lib" / path
    old = set((KEPT / f"{name}.symbols").read_text().replace("@@", "@").split())
    new = {symbol.replace("@@", "@") for _, kind, symbol in map(
        str.split, output_of("nm", "-D", "--defined-only",
                             library).splitlines()) if kind != "A"}
    assert old - new == set()
    assert f"[{soname}]" in output_of("readelf", "-d", library)
    # With a new name under an old version, the loader could not tell a
    # program that the installed library is too old for it.
    closed = {symbol.partition("@")[2] for symbol in old} - {""}
    assert {symbol for symbol in new - old
            if symbol.partition("@")[2] in closed} == set()


def measures(header):
    """C expressions for a released header's constants and layouts."""
    text = re.sub(r"(?s)/\*.*?\*/|\\\n", "",
                  (OLD / "spectrometer" / header).read_text())
    found = re.findall(r"(?m)^\t([A-Z]\w+) = ", text)
    found += re.findall(r"(?m)^#define (?!PHASE_RESET)(\w+) +(?:[\d(]|INT)",
                        text)
    for call in re.findall(r"#define (SPECTROMETER_IOC_\w+)\s+SPEC", text):
        found.append(f"{call} & ~IOCSIZE_MASK")
    for name, body in re.findall(r"(?ms)^(struct \w+) \{(.*?)^\};", text):
        found.append(f"sizeof({name})")
        for field in re.findall(r"(\w+)(?:\[\w+\])*;", body):
            if field not in UNCLAIMED:
                found += (f"__builtin_offsetof({name}, {field})",
                          f"sizeof((({name} *)0)->{field}) + 0")
    return found


def may_grow(measure):
    """Whole structures grow at the end, unless they are arrays' elements."""
    fixed = "state", "edge", "process", "event", "user", "member", "threshold"
    whole = re.fullmatch(r"sizeof\(struct spectrometer_(\w+)\)", measure)
    return MAY_GROW.fullmatch(measure) or (
        whole and not whole[1].startswith("portlock") and whole[1] not in fixed)


@pytest.mark.parametrize("header", HEADERS)
def test_a_header_keeps_its_constants_and_layouts(header, tmp_path):
    wanted = measures(header)
    source = "\n".join([
        "#include <stdio.h>", f"#include <spectrometer/{header}>",
        "int main(void) {",
        *(f'printf("%.21Lg\\n", (long double)({each}));' for each in wanted),
        "}"])

    def values(include):
        compile_c(include, source, "-o", tmp_path / "probe")
        return output_of(tmp_path / "probe").split()

    assert [(measure, old, new) for measure, old, new in zip(
        wanted, values(OLD), values(NEW), strict=True)
        if old != new and not (may_grow(measure) and float(new) > float(old))
    ] == []


@pytest.mark.parametrize("header", HEADERS)
def test_a_header_keeps_its_functions_and_macros(header, tmp_path):
    source, listing = f"#include <spectrometer/{header}>\n", tmp_path / "list"

    def declarations(include):
        compile_c(include, source, "-fsyntax-only", "-aux-info", listing)
        return re.findall(rf"(?m)^/\* {re.escape(str(include))}/.*?\*/ "
                          r"(?:extern|static) (.*?) ?(\w+) (\(.*?\));",
                          listing.read_text())

    text = (OLD / "spectrometer" / header).read_text()
    checks = [f"_Static_assert(__builtin_types_compatible_p(typeof({name}), "
              f'{result} {parameters}), "{name}");'
              for result, name, parameters in declarations(OLD)]
    checks += [f"#ifndef {name}\n#error {name} is gone\n#endif"
               for name in re.findall(r"(?m)^#define (pulse_\w+|pb_\w+)\(",
                                      text)]
    compile_c(NEW, source + "\n".join(checks), "-fsyntax-only")


@pytest.mark.parametrize("client", sorted(KEPT.glob("clients/*.c")),
                         ids=lambda path: path.name)
def test_a_released_program_compiles_with_todays_headers(client):
    compile_c(NEW, client.read_text(), "-fsyntax-only", "-Wall", "-Werror")


def test_a_released_pulse_program_gives_the_same_edges():
    assert_same_values("pulses.edges", output_of(
        "spectrometer", "show", CLIENTS / "pulses", *PULSE_ARGUMENTS,
        "--edges", "1000", env={"PATH": os.environ["PATH"],
                                "SPECTROMETER_CONFIG_DIR": KEPT / "etc"}))


def test_a_released_program_locks_a_port_and_then_uses_it(tmp_path):
    master, slave = os.openpty()
    try:
        assert_same_values("lock.txt", output_of(
            CLIENTS / "lock", os.ttyname(slave), tmp_path))
    finally:
        os.close(master)
        os.close(slave)
