# SPDX-License-Identifier: GPL-2.0 OR MIT
"""Lists, ranges and dummy scans, as `spectrometer show` sees them."""
import shutil

import pytest

from showing import MS, ROOT, SECOND, US, edges, edges_of, show, spectrometer

PROGRAM = "between"


@pytest.fixture(scope="module")
def built(tmp_path_factory):
    folder = tmp_path_factory.mktemp("built")
    spectrometer(folder, "make", ROOT / "tests/programs/between.c",
                 "-o", PROGRAM)
    return folder / PROGRAM


@pytest.fixture
def folder(built, tmp_path):
    shutil.copy(built, tmp_path)
    shutil.copy(ROOT / "tests/programs/between.sym", tmp_path / "symbols.sym")
    return tmp_path


def lengths(folder, *arguments):
    times = [int(line.split()[0])
             for line in edges(folder, PROGRAM, *arguments)]
    return [end - start for start, end in zip(times, times[1:])]


@pytest.mark.parametrize("typed, expected", [
    ("2 ms", [2 * MS]),
    ("1ms,10ms, 1 min,", [MS, 10 * MS, 60 * SECOND]),
    ("1,5 ms; 2,5 µs", [1500 * US, 2500]),
    ("1 ms to 4 ms, 4 points", [MS, 2 * MS, 3 * MS, 4 * MS]),
    ("1 s TO 1 ms, 4 log points", [SECOND, 100 * MS, 10 * MS, MS])])
def test_times(folder, typed, expected):
    assert lengths(folder, "scans=0", f"delays={typed}") == expected


@pytest.mark.parametrize("typed, expected", [
    ("-1, 2e1, 1 kHz", [99, 120, 1100]),
    ("-10 to 10, 3 points", [90, 100, 110])])
def test_numbers(folder, typed, expected):
    assert lengths(folder, "shape=numbers", f"numbers={typed}") == expected


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_a_delay_list_has_brukers_units(folder, encoding):
    (folder / "vd list").write_text(
        '; made by hand\r\n10m\r\n5u\r\n\r\n2\r\n"1,5 M",\r\n20n # c\r\n1min',
        encoding=encoding)
    assert lengths(folder, "scans=0", "delays=@vd list") == [
        10 * MS, 5 * US, 2 * SECOND, 1500 * US, 20, 60 * SECOND]


@pytest.mark.parametrize("arguments, cause", [
    (["delays=1ms, 10m"], "10 ms or 10 min"),
    (["delays=1, 2 ms"], "'1', which needs a unit"),
    (["delays=1ms,,2ms"], "lacks a value"),
    (["delays=1 ms to 2 ms"], "is not a range"),
    (["delays=0 s to 2 ms, 3 log points"], "cross zero"),
    (["delays=1 s to 2 s, 1000001 points"], "a million"),
    (["delays=@missing"], "missing"),
    (["delays=@empty"], "no values"),
    (["delays=@two"], "two:2: '1m 2m' is not one time"),
    (["shape=numbers", "numbers=1,5 kHz"], "one number or several"),
    (["dummies=forever"], "dummy scans"),
    (["shape=twice", "act=print"], "exactly one scan"),
    (["shape=lit", "act=print"], "every line off"),
    (["scans=0", "act=print"], "no relaxation delay")])
def test_a_mistake_is_named(folder, arguments, cause):
    (folder / "empty").write_text("# nothing\n")
    (folder / "two").write_text("1m\n1m 2m\n")
    assert cause in show(folder, PROGRAM, *arguments, status=2).stderr


def test_dummy_scans_play_the_cycles_end_and_are_not_counted(folder):
    expected = [(32, US)]
    for scan in range(-3, 2):
        expected += [(1 | scan % 2 << 1 | (scan % 3 == 0) << 3, 5 * US),
                     (0, MS)]
    arguments = PROGRAM, "dummies=3", "scans=2"
    assert edges(folder, *arguments) == edges_of(expected)
    assert " 2 scans, 1 experiment" in show(folder, *arguments).stdout


def test_show_tells_whether_a_board_will_hold_between_scans(folder):
    (folder / "spectrometer.conf").write_text(
        "backend = prawndo\nprawndo.port = /dev/ttyACM0\n")
    assert "holds between scans" in show(folder, PROGRAM, "act=print").stderr
    assert show(folder, PROGRAM, "act=print", "exact=1").stderr == ""
