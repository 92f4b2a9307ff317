# SPDX-License-Identifier: GPL-2.0 OR MIT
"""What programs that link libspectrometer depend on."""
import ctypes
import errno
import re
import subprocess
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]
LIBRARY = ROOT / "build/lib/libspectrometer.so"
HEADERS = ROOT / "build/include"
MANUAL = ROOT / "build/share/man"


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


def public_calls(macros=False):
    code = "".join((HEADERS / "spectrometer" / name).read_text() for name in (
        "client.h", "words.h", "binding.h", "portlock.h", "pulse.h"))
    code = re.sub(r"(?s)/\*.*?\*/|\\\n", "", code)
    if not macros:
        code = re.sub(r"#define.*", "", code)
    return sorted(set(re.findall(r"\b((?:spectrometer|pulse)_\w+)\(", code)))


def test_every_public_function_is_a_versioned_symbol():
    # A single @ marks a version that is kept for old programs.
    versions = [name.replace("@@", "@").split("@") for name in exported()]
    symbols = dict(name.split("@@") for name in exported() if "@@" in name)
    assert "spectrometer_acquire" in symbols
    assert sorted(symbols) == public_calls()
    assert all(node.startswith("SPECTROMETER_") for _, node in versions)


def test_an_exported_call_has_the_size_of_release_1_1():
    """Once a structure has grown, compare with the headers kept of 1.1."""
    source = (ROOT / "userspace/lib/exported.c").read_text()
    sizes = re.findall(r"struct (\w+) \*,\s+(\d+)\)", source)
    sizes += [(f"spectrometer_{name}", size) for name, size in re.findall(
        r"(?ms)^EXPORT_STATUS\(\w+, (\w+),.*?(\d+)\)$", source)]
    assert len(sizes) == 19
    subprocess.run(
        ["cc", f"-I{HEADERS}", "-fsyntax-only", "-xc", "-"],
        text=True, check=True,
        input="#include <spectrometer/spectrometer.h>\n" + "".join(
            f'_Static_assert(sizeof(struct {name}) == {size}, "{name}");'
            for name, size in sizes))


def test_man_finds_a_sound_page_that_names_each_call():
    calls = public_calls(macros=True)
    pages = output_of("man", "-M", MANUAL, "-w", "3", *calls).split()
    for name, page in zip(calls, pages, strict=True):
        assert re.search(rf"\b{name}\b", Path(page).read_text()), name
    assert output_of("mandoc", "-Tlint", "-Wwarning", *set(pages)) == ""


def test_the_overview_names_each_call_of_the_client():
    overview = (MANUAL / "man3/libspectrometer.3").read_text()
    assert [name for name in public_calls()
            if not name.startswith(("pulse_", "spectrometer_portlock_"))
            and f".Xr {name} 3" not in overview] == []


def word(function, number):
    call = getattr(ctypes.CDLL(LIBRARY), f"spectrometer_{function}")
    call.restype = ctypes.c_char_p
    return call(number).decode()


@pytest.mark.parametrize("kind", [
    "programmer", "result", "cause", "request", "ending", "resource", "action"])
def test_each_number_has_a_word_and_a_later_one_is_unknown(kind):
    members = re.search(rf"(?s)enum spectrometer_{kind} \{{(.*?)\}}",
                        (ROOT / "uapi/spectrometer.h").read_text())[1]
    numbers = [int(number) for number in re.findall(r"= (\d+),", members)]
    assert "unknown" not in [word(f"{kind}_word", each) for each in numbers]
    assert word(f"{kind}_word", max(numbers) + 1) == "unknown"


def test_a_text_is_the_word_unless_a_sentence_needs_more():
    assert [word("result_text", each) for each in (2, 4, 99)] == \
        ["halted", "ended in error", "unknown"]
    assert word("error_text", errno.EBUSY) == "another user owns the instrument"
    assert word("error_text", errno.ENOMEM) == "Cannot allocate memory"


@pytest.mark.parametrize("what, text, expected", [
    ("time", "1.5 ms", 1500000), ("time", "90", 90 * 10**9),
    ("time", "5 sec0nds", "unit"), ("frequency", "62.5 MHz", 62500000),
    ("frequency", "100", "needs one of the units")])
def test_a_parser_gives_the_value_or_says_why_not(what, text, expected):
    parse = getattr(ctypes.CDLL(LIBRARY, use_errno=True),
                    f"spectrometer_parse_{what}")
    value, why = ctypes.c_uint64(), ctypes.c_char_p()
    result = parse(text.encode(), ctypes.byref(value), ctypes.byref(why))
    if isinstance(expected, int):
        assert (result, value.value, why.value) == (0, expected, None)
    else:
        assert (result, ctypes.get_errno()) == (-1, errno.EINVAL)
        assert expected in why.value.decode()
    assert parse(text.encode(), ctypes.byref(value), None) == result


def test_a_pulse_program_can_do_without_the_names_that_lack_a_prefix():
    subprocess.run(
        ["cc", f"-I{HEADERS}", "-DPULSE_NO_SHORT_NAMES", "-fsyntax-only",
         "-xc", "-"], text=True, check=True,
        input="#include <spectrometer/pulse.h>\n"
              "double SEC = PULSE_SEC, MSEC = PULSE_MSEC;"
              "double USEC = PULSE_USEC, NSEC = PULSE_NSEC;")


@pytest.mark.parametrize("example", sorted(
    ROOT.glob("userspace/examples/clients/*.c")), ids=lambda path: path.stem)
def test_an_installed_client_example_builds_as_strict_c(example, tmp_path):
    subprocess.run(
        ["cc", "-std=c99", "-pedantic", "-Wall", "-Werror", f"-I{HEADERS}",
         ROOT / "build/share/spectrometer/examples/clients" / example.name,
         "-o", tmp_path / "example", LIBRARY], check=True)


def test_every_call_of_the_device_has_a_function():
    calls = re.compile(r"SPECTROMETER_IOC_(?!TYPE)[A-Z_]+")
    client = "".join((ROOT / "userspace" / name).read_text() for name in (
        "include/spectrometer/client.h", "lib/client.c"))
    assert set(calls.findall(client)) == \
        set(calls.findall((ROOT / "uapi/spectrometer.h").read_text()))


def test_the_manuals_example_builds_as_strict_c(tmp_path):
    manual = (ROOT / "docs/developer/library.md").read_text()
    example = re.search(r"```c\n(.*?)```", manual, re.S)[1]
    subprocess.run(["cc", "-std=c99", "-pedantic", "-Wall", "-Werror",
                    f"-I{HEADERS}", "-o", tmp_path / "example", "-xc", "-",
                    "-xnone", LIBRARY], input=example, text=True, check=True)
