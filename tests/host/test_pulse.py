# SPDX-License-Identifier: GPL-2.0 OR MIT
"""Pulse programs in C, compiled and shown without the device."""
import os
import re
import shutil
from itertools import cycle, islice

import pytest

from showing import (MS, ROOT, SECOND, US, edges, edges_of, figures, show,
                     spectrometer)

EXAMPLES = ROOT / "userspace/examples"
TX, X, Y, MINUS_X, MINUS_Y, RX, ACQUIRE = 1, 0, 2, 4, 6, 8, 16

# As in the examples' symbols.sym
P90, DEAD, WINDOW, TAU = 5 * US, 20 * US, 800 * US, MS
LISTEN = [(RX | ACQUIRE, 10 * US), (RX, WINDOW - 10 * US)]
RELAX = [(0, SECOND)]


@pytest.fixture(scope="module")
def built(tmp_path_factory):
    folder = tmp_path_factory.mktemp("built")
    for source in [*EXAMPLES.glob("*.c"), ROOT / "tests/programs/cases.c"]:
        made = spectrometer(folder, "make", source, "-o", source.stem)
        assert made.stderr == ""
    shutil.copy(EXAMPLES / "symbols.sym", folder)
    return folder


@pytest.fixture
def case(built, tmp_path):
    """The first arguments for show(), to look at one of cases.c."""
    return lambda name: (tmp_path, built / "cases", f"case={name}")


def scans(count, *cycles):
    return islice(zip(*map(cycle, cycles)), count)


def test_one_pulse_has_the_edges_of_its_parameters(built):
    states = []
    for phase, in scans(8, [X, Y, MINUS_X, MINUS_Y]):
        states += [(TX | phase, P90), (0, DEAD), *LISTEN, *RELAX]
    assert edges(built, "one_pulse") == edges_of(states)


def test_hahn_echo_has_the_edges_of_its_parameters(built):
    states = []
    for first, second in scans(6, [X, MINUS_X, Y, MINUS_Y], [Y, Y, X, X]):
        states += [(TX | first, P90), (0, 2500 * US), (TX | second, 2 * P90),
                   (0, 2500 * US - WINDOW // 2), *LISTEN, *RELAX]
    assert edges(built, "hahn_echo", "tau=2.5 ms", "scans=6") == \
        edges_of(states)


def test_inversion_recovery_has_the_edges_of_its_parameters(built):
    states = []
    for first, second in scans(8, [X, MINUS_X], [X, X, Y, Y, MINUS_X, MINUS_X,
                                                 MINUS_Y, MINUS_Y]):
        states += [(TX | first, 2 * P90), (0, 100 * MS), (TX | second, P90),
                   (0, DEAD), *LISTEN, *RELAX]
    assert edges(built, "inversion_recovery") == edges_of(states)


def test_cpmg_has_the_edges_of_its_parameters(built):
    gap = (0, TAU - WINDOW // 2)
    states = []
    for phase, in scans(8, [X, MINUS_X]):
        states += [(TX | phase, P90), (0, WINDOW // 2),
                   *[gap, (TX | Y, 2 * P90), gap, *LISTEN] * 64, *RELAX]
    assert edges(built, "cpmg") == edges_of(states)


def test_cosy_has_the_edges_of_its_parameters_and_saves_nothing(built):
    states = []
    for increment in range(4):
        for first, second in scans(8, [X] * 4 + [Y] * 4, [
                X, Y, MINUS_X, MINUS_Y, Y, MINUS_X, MINUS_Y, X]):
            states += [(TX | first, P90), (0, (10 + 200 * increment) * US),
                       (TX | second, P90), (0, DEAD), *LISTEN, *RELAX]
    assert edges(built, "cosy") == edges_of(states)
    assert "32 scans, 4 experiments" in show(built, "cosy").stdout
    assert not (built / "cosy.t1").exists()


def test_an_echo_may_have_its_window_right_after_the_pulse(built):
    assert edges(built, "hahn_echo", "tau=400us", "window=800us", "scans=1") \
        == edges_of([(TX | X, P90), (0, 400 * US), (TX | Y, 2 * P90), *LISTEN,
                     *RELAX])
    assert "negative" in show(built, "hahn_echo", "tau=399us", status=2).stderr


def test_a_2d_series_may_start_from_zero_and_never_relax(built):
    arguments = "cosy", "t1_first=0", "relax=0", "scans=1", "increments=2"
    rest = [(TX, P90), (0, DEAD), *LISTEN]
    assert edges(built, *arguments) == edges_of(
        [(TX, P90), *rest, (TX, P90), (0, 200 * US), *rest])
    assert "2 scans, 2 experiments" in show(built, *arguments).stdout


def test_a_nutation_curve_may_start_from_zero(case):
    rest = [(RX, 2 * US), (0, US)]
    assert edges(*case("nutation")) == edges_of(
        [*rest, (TX, US), *rest, (TX, 2 * US), *rest])


def test_a_relaxation_of_zero_ends_its_scan_once_and_takes_no_time(case):
    assert edges(*case("zero_relax")) == edges_of(
        [(2, 60 * MS)] + [(4, 10 * MS), (0, 10 * MS)] * 8 +
        [(1, 10 * MS), (0, 10 * MS)] * 3)
    assert "7 scans, 2 experiments" in show(*case("zero_relax")).stdout


def test_an_empty_scan_or_wait_takes_the_shortest_state(case):
    assert edges(*case("zero_alone")) == ["0 0x0", "4 end"]
    assert "3 scans, 1 experiment" in show(*case("zero_alone")).stdout


def test_the_picture_in_the_manual_is_what_show_draws(built):
    show(built, "hahn_echo", "--scans", 2, "--svg", "now.svg")
    assert (built / "now.svg").read_text() == \
        (ROOT / "docs/images/hahn-echo.svg").read_text()


def test_a_diagram_lists_only_the_symbols_that_were_read(built):
    rows = show(built, "one_pulse", "scans=2", COLUMNS="60").stdout.split("\n")
    assert [row for row in rows if " = " in row] == [
        "p90 = 5 us, dead = 20 us, window = 800 us, relax = 1 s", "scans = 2"]


def test_a_trillion_scans_are_summed_up_exactly(case):
    text = show(*case("two_cycles"), "n=1000000000001").stdout
    assert "3000000.000003 s" in text
    assert "1000000000001 scans, 1 experiment\n" in text
    assert figures(text, "tx") == "11.11 % 1 us"
    assert figures(text, "phase90") == "16.67 % 1 us"


def test_folded_scans_have_the_edges_of_every_scan(case):
    states = []
    for first, second in scans(40001, [1, 0, 0], [0, 2]):
        states += [(first, US), (second, US), (0, US)]
    assert edges(*case("two_cycles"), "n=40001", count=10**6) == \
        edges_of(states)


@pytest.mark.parametrize("name, total", [
    ("growing", 300000 * 300001 // 2), ("numbered", 301000)])
def test_scans_that_differ_are_not_folded(case, name, total):
    assert edges(*case(name), "n=300000") == ["0 0x0", f"{total} end"]


def test_quiet_scans_are_jumped_over(case):
    start = [(1, 10), (0, 10)]
    assert edges(*case("quiet"), "n=1e15") == \
        edges_of([*start, (0, 10**15), (2, 1)])
    assert edges(*case("quiet"), "n=forever") == edges_of(start)[:-1]


@pytest.mark.parametrize("name, length", [("two_cycles", "18 us"),
                                          ("repeats", "20 ns")])
def test_a_program_that_goes_on_for_ever_is_shown(case, name, length):
    assert f"endless; each round {length}" in \
        show(*case(name), "n=forever").stdout


def test_a_stream_with_no_end_in_sight_is_given_up(case):
    assert "unknown; at least 16.777216 ms" in \
        show(*case("stream"), "n=forever", "each=1ns").stdout


def test_nested_repeats_play_as_if_written_out(case):
    assert edges(*case("nest")) == \
        edges_of(([(1, 10), (0, 10)] * 6 + [(6, 5), (2, 25)] * 6) * 2)


def test_repeats_nest_nine_deep_and_no_deeper(case):
    assert edges(*case("deep"), "n=9")[-1] == f"{4 * (2**9 - 1)} end"
    assert "9 deep" in show(*case("deep"), "n=10", status=2).stderr


def test_a_scan_loop_can_be_left_early(case):
    assert "5 scans, 1 experiment" in show(*case("leaves_loop")).stdout


@pytest.mark.parametrize("seconds, cause", [
    ("-1e-9", "negative"), ("-1e-6", "negative"), ("nan", "not a number"),
    ("-inf", "negative"), ("inf", "too long"), ("1.2e9", "too long"),
    ("18446744073.709551617", "too long")])
def test_a_bad_duration_is_named_with_its_line(case, seconds, cause):
    said = show(*case("duration"), "line=tx", f"seconds={seconds}",
                status=2).stderr
    assert re.match(rf".*cases\.c:\d+: the duration is .*{cause}", said)


@pytest.mark.parametrize("name, arguments, cause, status", [
    ("stream", ["n=20", "each=1e9"], "overflows", 2),
    ("repeats", ["n=5e9"], "from 0 to 4294967295", 2),
    ("nothing", [], "no states", 2),
    ("duration", ["line=tx", "seconds=0"], "no states", 2),
    ("duration", ["line=tx", "seconds=4e-10"], "no states", 2),
    ("duration", ["line=tx", "seconds=-1e-19"], "no states", 2),
    ("zero_for_ever", [], "zero in an endless loop", 2),
    ("duration", ["line=aquire", "seconds=1"], "did you mean 'acquire'", 2),
    ("crashes", [], "crashed", 1)])
def test_a_bad_sequence_is_refused(case, name, arguments, cause, status):
    assert cause in show(*case(name), *arguments, status=status).stderr


def test_line_names_and_the_idle_word_come_from_the_configuration(
        case, tmp_path):
    (tmp_path / "spectrometer.conf").write_text(
        "line.blank = 40\nidle = 0x10000000002\nmax-on.blank = 1 ms\n")
    listed = show(*case("duration"), "line=blank", "seconds=1", "--edges", 9)
    assert listed.stdout == f"0 0x2\n{SECOND} end\n"
    assert "line 40 (blank) stays on for 1 s" in listed.stderr


@pytest.mark.parametrize("text", [
    "tau = 1.5 us\nn = 20\nx = 3000",
    "# about\n\n\ttau=1500ns # note\r\nn = 2e1 // note\r\nx = '3 kHz'\r\n",
    "\ufefftau = 1,5 µs\nn = 20\nn = 20\nx = 3e3\nother = anything at all",
    "tau = 1.5e-6\nn = 20\nx = 3000.0"])
def test_symbols_are_read_as_people_type_them(case, tmp_path, text):
    (tmp_path / "symbols.sym").write_text(text, encoding="utf-8")
    assert edges(*case("symbols")) == edges_of([(1, 1500), (2, 20), (4, 3000)])


@pytest.mark.parametrize("typed, value", [
    ('"tube #2 // D2O" # note', "tube #2 // D2O"),
    ("'a' // it's", "a"), ("5' end # note", "5' end")])
def test_quotes_keep_a_comment_sign_in_a_value(case, tmp_path, typed, value):
    (tmp_path / "symbols.sym").write_text(f"# x = 'y\nline = {typed}\n")
    assert f"no line is named '{value}' " in \
        show(*case("duration"), "seconds=1", status=2).stderr


@pytest.mark.parametrize("text, arguments, message", [
    ("n = 1\ntua = 1ms", [],
     r"cases\.c:\d+: .*'tau' is not set; .* 'tua' at symbols\.sym:2"),
    ("", ["Tau=1ms"], r"cases\.c:\d+: .*'tau' .* the argument 'Tau'"),
    ("", [], r"cases\.c:\d+: .*'tau' .* tau=VALUE"),
    ("tau=1\nn=1\nx=1", ["tua=2"], "'tua=2' .* did you mean 'tau'"),
    ("\ntau = 5 parsec", [], r"^symbols\.sym:2: tau: '5 parsec'"),
    ("tau = 10m", [], r"^symbols\.sym:1: .* ms or min"),
    ("tau = 1", ["tau=-1ms"], "argument tau: '-1ms' is negative"),
    ("tau = 1\nn = 1.000", [], r"^symbols\.sym:2: .* not a count"),
    ("tau = 1\nn = 1e30", [], r"^symbols\.sym:2: .* too large"),
    ("tau = 1\nn = 1\nx = nan", [], r"^symbols\.sym:3: .* not a number"),
    ("tau = 1\ntau = 2", [], r"^symbols\.sym:2: .* on line 1"),
    ("tau 1ms", [], r"^symbols\.sym:1: .* NAME = VALUE"),
    ("", ["5ms"], "'5ms' .* NAME = VALUE")])
def test_a_bad_symbol_is_named_with_its_place(
        case, tmp_path, text, arguments, message):
    (tmp_path / "symbols.sym").write_text(text)
    assert re.search(message,
                     show(*case("symbols"), *arguments, status=2).stderr)


def test_show_does_not_run_other_executables(tmp_path):
    for program in "touch", "spectrometer":
        said = show(tmp_path, shutil.which(program), "made", status=2).stderr
        assert "not a pulse program" in said
    assert not (tmp_path / "made").exists()


@pytest.mark.parametrize("name", ["cpmg.c", "cpmg"])
def test_show_points_from_a_source_file_to_make(tmp_path, name):
    assert "spectrometer make" in \
        show(tmp_path, EXAMPLES / name, status=2).stderr


def test_a_source_that_changed_after_make_is_warned_of(built, tmp_path):
    for name in "cpmg", "symbols.sym":
        shutil.copy(built / name, tmp_path)
    source = shutil.copy(EXAMPLES / "cpmg.c", tmp_path)
    os.utime(source, (1, 1))
    assert show(tmp_path, "cpmg").stderr == ""
    os.utime(tmp_path / "cpmg", (0, 0))
    assert re.fullmatch(r".*warning.*cpmg\.c.*`spectrometer make`.*\n",
                        show(tmp_path, "cpmg").stderr)


def test_make_puts_the_program_beside_its_source(tmp_path):
    (tmp_path / "a b").mkdir()
    shutil.copy(EXAMPLES / "one_pulse.c", tmp_path / "a b/$(x);.c")
    spectrometer(tmp_path, "make", "a b/$(x);.c", "--", "-O0")
    assert (tmp_path / "a b/$(x);").is_file()


def test_make_warns_of_a_time_and_lines_in_each_others_place(tmp_path):
    source = (EXAMPLES / "hahn_echo.c").read_text()
    (tmp_path / "swapped.c").write_text(
        source.replace("pulse_delay(tau);", "pulse_on(tau, tx);"))
    assert "warning" in spectrometer(tmp_path, "make", "swapped.c").stderr


def test_make_reports_what_stops_it(tmp_path):
    (tmp_path / "bad.c").write_text("int main(void)\n{ pulse_dealy(1); }\n")
    for arguments, cause in [(["bad.c"], "bad.c:2:"),
                             (["none.c"], "No such file"),
                             (["p.pb"], "not a C file"),
                             (["bad.c", "-o", "bad.c"], "no name")]:
        assert cause in \
            spectrometer(tmp_path, "make", *arguments, status=2).stderr
    assert "install gcc" in spectrometer(tmp_path, "make", "bad.c", status=1,
                                         CC="no-such-compiler").stderr
