# SPDX-License-Identifier: GPL-2.0 OR MIT
"""The Python package, with the library and no module."""
import copy
import ctypes
import importlib
import os
import re
import shutil
import subprocess
import sys
import tomllib
from concurrent.futures import ThreadPoolExecutor
from xml.etree import ElementTree

import pytest

from showing import MS, ROOT, edges, show, spectrometer

NEEDS = "needs.tx = unblank, 1 us before, 200 ns after\n"


@pytest.fixture(scope="module")
def built(tmp_path_factory):
    folder = tmp_path_factory.mktemp("built")
    for source in ("userspace/examples/hahn_echo.c", "tests/programs/cases.c",
                   "tests/programs/between.c"):
        spectrometer(folder, "make", ROOT / source, "-o", (ROOT / source).stem)
    return folder


@pytest.fixture
def nmr(monkeypatch, tmp_path):
    monkeypatch.setenv("SPECTROMETER_CONFIG_DIR", str(tmp_path))
    monkeypatch.setenv("SPECTROMETER_LIBRARY",
                       str(ROOT / "build/lib/libspectrometer.so.1"))
    monkeypatch.syspath_prepend(ROOT / "python")
    monkeypatch.syspath_prepend(ROOT / "tests/programs")
    return importlib.import_module("spectrometer")


@pytest.fixture
def twin(nmr):
    return importlib.import_module("twin")


def listed(seq):
    return [f"{ns} end" if outputs is None else f"{ns} {outputs:#x}"
            for ns, outputs in seq.edges(10000)]


@pytest.mark.parametrize("conf", ["", "idle = 0x41\n" + NEEDS])
def test_the_hahn_echo_is_the_same_as_in_c(twin, built, tmp_path, conf):
    (tmp_path / "spectrometer.conf").write_text(conf)
    shutil.copy(ROOT / "userspace/examples/symbols.sym", tmp_path)
    seq, program = twin.hahn_echo(), built / "hahn_echo"
    assert listed(seq) == edges(tmp_path, program)
    shown = show(tmp_path, program, LC_ALL="C.UTF-8", COLUMNS="80").stdout
    assert seq.diagram() == re.sub(r"(?m)^p90 = .*\n", "", shown)
    assert ElementTree.fromstring(seq._repr_svg_()).tag.endswith("svg")


@pytest.mark.parametrize("scans, dummies", [
    (7, 0), (2, 3), (0, 2), ("forever", 0), ("forever", 5), (30000, 1)])
def test_scans_are_the_same_as_in_c(nmr, twin, built, tmp_path, scans, dummies):
    shutil.copy(ROOT / "tests/programs/between.sym", tmp_path / "symbols.sym")
    endless = scans == "forever"
    seq = twin.between(nmr.FOREVER if endless else scans, dummies)
    assert listed(seq) == edges(tmp_path, built / "between", f"scans={scans}",
                                f"dummies={dummies}")
    assert seq.check().scans == (None if endless else scans)


@pytest.mark.parametrize("case", ["nest", "leaves_loop"])
def test_loops_are_the_same_as_in_c(twin, built, tmp_path, case):
    assert listed(getattr(twin, case)()) == \
        edges(tmp_path, built / "cases", f"case={case}")


def test_a_long_loop_that_changes_late_is_not_taken_for_regular(nmr):
    seq, lengths = nmr.Sequence(), [1] * 100010 + [1000] + [1] * 9
    for _, length in zip(seq.scans(len(lengths)), lengths, strict=True):
        seq.relax(length * 1e-9)
    assert seq.edges()[-1] == (sum(lengths), None)


@pytest.mark.parametrize("source, cause", [
    ("seq.pulse('txx', 1)", "lab.py:1: no line is named 'txx'.*mean 'tx'"),
    ("seq.pulse('tx', '10m')", "10 ms or 10 min"),
    ("seq.pulse('tx', '5')", "needs a unit"),
    ("seq.pulse('tx\\0rx', 1)", "NUL"),
    ("seq.pulse('tx', 1, phase='x y')", "not one phase"),
    ("seq.pulse('tx', 1, strobe='rx')", "go together"),
    ("seq.delay(1)\nseq.delay(-1)", "lab.py:2: the duration is negative"),
    ("seq.delay(float('nan'))", "not a number"),
    ("seq.delay(1, conditions=['scna'])", "'scna' is not"),
    ("pass", "no states"),
    ("for s in seq.scans(2**64): pass", "not a count"),
    ("for s in seq.scans(2): s.cycle('x z')", "'z' is not a phase"),
    ("for s in seq.scans(nmr.FOREVER): pass", "has no states"),
    ("for s in seq.scans(nmr.FOREVER): s.number", "no numbers"),
    ("for s in seq.scans(2): list(seq.scans(2))", "inside another"),
    ("with seq.repeat(2): seq.check()", "not been closed"),
    ("with seq.repeat(2**32): seq.delay(1)", "count of repeats")])
def test_a_mistake_raises_and_prints_nothing(nmr, twin, capfd, source, cause):
    with pytest.raises(nmr.Mistake, match=cause):
        exec(compile(source + "\nseq.check()", "lab.py", "exec"),
             {"nmr": nmr, "seq": nmr.Sequence()})
    assert twin.leaves_loop().check() == nmr.Summary(5e-6, 5)
    assert tuple(capfd.readouterr()) == ("", "")


def test_a_broken_rule_is_raised_by_check_and_drawn(nmr, tmp_path, capsys):
    (tmp_path / "spectrometer.conf").write_text("max-on.tx = 1 ms\n")
    seq = nmr.Sequence()
    seq.pulse("tx", "2 ms")
    with pytest.raises(nmr.RuleBroken, match=r"test_python.py:\d+") as raised:
        seq.check()
    assert raised.value.rule == {"kind": "max-on", "line": 0, "on_ns": MS}
    assert "tx" in seq.diagram() and "max-on.tx" in capsys.readouterr().err


def test_a_sequence_does_not_outlive_its_lines_names(nmr, twin, tmp_path):
    seq = twin.hahn_echo()
    (tmp_path / "spectrometer.conf").write_text("line.tx = 5\n")
    with pytest.raises(nmr.Mistake, match="no longer 'tx'"):
        seq.check()
    with pytest.raises(TypeError):
        copy.copy(seq)


def test_threads_may_draw_at_once(twin):
    sequences = [twin.hahn_echo(scans) for scans in (300, 500)] * 8
    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(listed, sequences)) == [*map(listed, sequences)]


@pytest.mark.skipif(os.path.exists("/dev/spectrometer"), reason="it is loaded")
def test_playing_without_the_module_says_so(nmr, twin):
    for call in twin.nest().play, nmr.status, nmr.own().__enter__, nmr.events:
        with pytest.raises(nmr.Error, match="the module is not loaded"):
            call()


@pytest.mark.parametrize("library", ["/nowhere/lib.so", "libm.so.6"])
def test_a_missing_or_old_library_is_named(library):
    said = subprocess.run(
        [sys.executable, "-c", "import spectrometer"], text=True,
        capture_output=True, cwd=ROOT / "python",
        env={"SPECTROMETER_LIBRARY": library}).stderr.splitlines()[-1]
    assert "LibraryMissing" in said and library in said
    assert "libspectrometer1" in said


def test_the_binding_agrees_with_the_header(nmr):
    binding, claims = nmr._library, []
    for kind in binding.Step, binding.Options:
        struct = f"struct spectrometer_{kind.__name__.lower()}"
        claims += [f"sizeof({struct}) == {ctypes.sizeof(kind)}"]
        claims += [f"offsetof({struct}, {name}) == {getattr(kind, name).offset}"
                   for name, _ in kind._fields_]
    for prefix, kind in (("SPECTROMETER_STEP", binding.Kind),
                         ("SPECTROMETER_PICTURE", binding.Picture),
                         ("SPECTROMETER_REQUEST", binding.Request),
                         ("PULSE", nmr.sequence.Answer)):
        claims += [f"{prefix}_{each.name} == {each.value}" for each in kind]
    subprocess.run(
        ["cc", f"-I{ROOT}/build/include", "-fsyntax-only", "-xc", "-"],
        text=True, check=True, input="#include <spectrometer/binding.h>\n" +
        "".join(f'_Static_assert({each}, "{each}");' for each in claims))


def test_the_package_has_the_products_version():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    assert f'VERSION="{project["version"]}"' in (ROOT / "dkms.conf").read_text()


def test_the_manual_names_everything_and_its_sequences_are_sound(nmr):
    manual = (ROOT / "docs/user/python.md").read_text()
    names = [*nmr.__all__, *(name for name in dir(nmr.Sequence)
                             if name[0] != "_")]
    assert [name for name in names
            if not re.search(rf"\b{name}\b", manual)] == []
    blocks = re.findall(r"(?s)```python\n(.*?)```", manual)
    building = [block for block in blocks if "nmr.Sequence(" in block]
    assert len(building) == 2
    for block in building:
        exec(block, scope := {"nmr": nmr})
        assert scope["seq"].check().scans
