# SPDX-License-Identifier: GPL-2.0 OR MIT
""".pb files, and what `spectrometer show` makes of them."""
import subprocess
from xml.etree import ElementTree

import pytest

from showing import MS, ROOT, SECOND, edges, edges_of, figures, show

SAMPLES = ROOT.parent / "shared/samples/pb"
SCANS = "1, 5us, LOOP, 1000000\n0, 1ms\n9, 10us\n0, 1s, END_LOOP\n"


@pytest.fixture
def pb(tmp_path):
    """Write a program, and return the first arguments for show()."""
    def write(text, conf=""):
        data = text if isinstance(text, bytes) else text.encode()
        (tmp_path / "p.pb").write_bytes(data)
        (tmp_path / "spectrometer.conf").write_text(conf)
        return tmp_path, "p.pb"
    return write


def nested(depth, count, inside="0, 1ns\n"):
    return (f"0, 1ns, LOOP, {count}\n" * depth + inside +
            "0, 1ns, END_LOOP\n" * depth)


@pytest.mark.skipif(not SAMPLES.is_dir(), reason="no vendor samples")
def test_every_vendor_sample_gives_its_edges(tmp_path):
    samples = sorted(SAMPLES.glob("*.pb"))
    assert samples
    for sample in samples:
        listed = show(tmp_path, sample, "--edges", 200)
        assert listed.stdout == sample.with_suffix(".edges").read_text()
        assert listed.stderr == ""


@pytest.mark.parametrize("text, states", [
    ("0x F f, 1 000 s", [(255, 1000 * SECOND)]),
    ("0B101,1.5US\n0N 0 + 23,\t2 µs\n010,1.ms",
     [(5, 1500), (0x800001, 2000), (10, MS)]),
    ("1, 3ns, long_delay, 4\n2, 1ns, WAIT", [(1, 12), (2, 1)]),
    ("1, 1ns\n7, 0ms, STOP\n2, 1ns", [(1, 1)]),
    ("$T=1ns\n1,$t\n$t = 2ns\n$op=branch\n$to=End\n2,$T,$op,$to\n4,1s\nend:",
     [(1, 1), (2, 2)]),
    ("a: b:\n1, 1ns, LOOP, 2 // a: $x=\n0, 2ns, END_LOOP, a",
     [(1, 1), (0, 2)] * 2),
    ("1,1ns,JSR,f\n2,1ns,JSR,f\nstop\nf: 4,5ns,RTS",
     [(1, 1), (4, 5), (2, 1), (4, 5)]),
    ("stop", [(0, 0)]),
    ("1, 1ns\r\n2, 1ns\r\n".encode("utf-16"), [(1, 1), (2, 1)]),
])
def test_each_form_of_the_language_is_read(pb, text, states):
    assert edges(*pb(text)) == edges_of(states)


@pytest.mark.parametrize("text, line, cause", [
    ("// nothing", 1, "no instructions"),
    ("1, 1ms\n1, 5", 2, "units"),
    ("1, 5m", 1, "units"),
    ("1, 0ms", 1, "zero"),
    ("1, 0.1ns", 1, "less than 1 ns"),
    ("1, -1ms", 1, "negative"),
    ("1, NaN s", 1, "not a time"),
    ("1, 18446744073709551617ns", 1, "too large"),
    ("1, 2000000000s", 1, "36 years"),
    ("1, 1000000000s, LONG_DELAY, 19", 1, "too long"),
    ("1, 1s, LONG_DELAY, 1", 1, "from 2"),
    ("0x1000000, 1ms", 1, "24 lines"),
    ("0x10000000000000001, 1ms", 1, "24 lines"),
    ("0n 24, 1ms", 1, "beyond 23"),
    ("0n, 1ms", 1, "list of lines"),
    ("0b12, 1ms", 1, "not an output pattern"),
    ("1, 1ms,", 1, "stray comma"),
    ("1, 1ms, BRNCH, a", 1, "did you mean 'BRANCH'"),
    ("start: 1, 1ms\n\n0, 1ms, BRANCH, strat", 3, "did you mean 'start'"),
    ("1, 1ms, BRANCH, 0", 1, "needs a label"),
    ("$time = 1ms\n1, $tmie", 2, "did you mean '$time'"),
    ("$a = 1\n$b = $a", 2, "another variable"),
    ("1, 1ms, LOOP, 0\n0, 1ms, END_LOOP", 1, "from 1"),
    ("1, 1ms, LOOP, 4294967297\n0, 1ms, END_LOOP", 1, "4294967295"),
    ("1, 1ms\n1, 1ms, LOOP, 2\n0, 1ms", 2, "no END_LOOP"),
    ("1, 1ms, END_LOOP", 1, "no LOOP"),
    ("1, 1ms, JSR, f\nf: 0, 1ms\n0, 1ms, RTS", 3, "no JSR"),
    ("f: 1, 1ms, JSR, f", 1, "called again"),
    ("1,1ms,BRANCH,a\n1,1ms,LOOP,2\na: 0,1ms,END_LOOP", 3, "jump into"),
    (nested(9, 2), 9, "8 deep"),
    pytest.param("1, 1ns\n" * 32769, 32769, "32768", id="too many"),
    ("\x1b[2J, 1ms", 1, r"\x1b"),
])
def test_a_mistake_is_named_with_its_line(pb, text, line, cause):
    refused = show(*pb(text), "--edges", 5, status=2)
    assert refused.stdout == ""
    assert refused.stderr.startswith(f"p.pb:{line}: ")
    assert cause in refused.stderr


@pytest.mark.parametrize("text, warning, end", [
    ("1, 12.5ns", "rounded to 13 ns", 13),
    ("1, 10ns / 2", "starts a comment", 10),
    ("1,1ns,BRANCH,a\na: 1,5ns\na: 1,2ns", "the last one counts", 3),
])
def test_what_is_read_in_a_surprising_way_is_warned_of(pb, text, warning, end):
    listed = show(*pb(text), "--edges", 5)
    assert warning in listed.stderr
    assert listed.stdout == f"0 0x1\n{end} end\n"


def test_the_listing_has_at_most_the_lines_asked_for(pb):
    lines = ["0 0x1", "1 0x2", "2 end"]
    for count in range(5):
        assert edges(*pb("1, 1ns\n2, 1ns"), count=count) == lines[:count]


def test_an_endless_program_with_no_further_change_ends_the_listing(pb):
    text = "1, 1ns\na: " + nested(8, 10**6) + "0, 1ns, BRANCH, a"
    assert edges(*pb(text)) == ["0 0x1", "1 0x0"]


def test_huge_quiet_loops_are_jumped_over(pb):
    length = 1
    for _ in range(3):
        length = 10**6 * (length + 2)
    assert edges(*pb(nested(3, 10**6) + "1, 1ns")) == \
        edges_of([(0, length), (1, 1)])


def test_a_huge_quiet_tree_of_calls_is_jumped_over(pb):
    text, length = "0, 1ns, JSR, f0\n1, 1ns\nSTOP\n", 1
    for level in range(7):
        text += f"f{level}: " + f"0, 1ns, JSR, f{level + 1}\n" * 100
        text += "0, 1ns, RTS\n"
        length = 100 * (1 + length) + 1
    assert edges(*pb(text + "f7: 0, 1ns, RTS")) == \
        edges_of([(0, 1 + length), (1, 1)])


def test_time_that_overflows_is_an_error_and_never_wraps(pb):
    program = pb("1, 1ns\n" + nested(4, 10**6) + "1, 1ns")
    listed = show(*program, "--edges", 5, status=2)
    assert listed.stdout == "0 0x1\n1 0x0\n"
    assert "overflows" in listed.stderr
    assert "overflows" in show(*program, status=2).stderr


def test_a_million_scans_are_summed_up(pb):
    text = show(*pb(SCANS)).stdout
    assert "Total time: 1001015 s" in text
    assert figures(text, "tx") == "0.001498 % 10 us"
    assert figures(text, "rx") == "0.000999 % 10 us"
    assert "x1000000" in text


@pytest.mark.parametrize("locale, on, off",
                         [("C", "#", "_"), ("C.UTF-8", "▇", "▁")])
def test_microseconds_stay_visible_between_seconds(pb, locale, on, off):
    rows = show(*pb(SCANS), LC_ALL=locale, COLUMNS="60").stdout.splitlines()
    tx = next(row for row in rows if row.startswith("tx")).split()[1]
    assert len(tx.replace(off, " ").split()) == 2
    assert tx.startswith(on) and max(map(len, rows)) <= 60


def test_an_endless_program_has_the_duty_cycle_of_its_round(pb):
    text = show(*pb("1, 9s\na: 3, 1ms\n2, 3ms, BRANCH, a")).stdout
    assert "endless; each round 4 ms" in text
    assert figures(text, "tx") == "25 % 9.001 s"
    assert figures(text, "phase90") == "100 % for ever"


def test_a_line_is_on_while_it_differs_from_the_idle_word(pb):
    program = pb("1, 3ms\n0, 1ms", "line.blank = 0\nidle = 1\n")
    assert figures(show(*program).stdout, "blank (low)") == "25 % 1 ms"


@pytest.mark.parametrize("text, warning", [
    ("1, 10ms\n0, 1ns\n1, 10ms", None),
    ("1, 10ms\n3, 1ns", "line 0 (tx) stays on for 10.000001 ms, over its "
                        "limit of 10 ms"),
    ("1, 6ms, LOOP, 2\n0, 1s\n1, 6ms, END_LOOP", "12 ms"),
    ("a: 1, 1us, BRANCH, a", "for ever"),
    ("1, 1us, WAIT", "during a wait"),
])
def test_an_on_time_over_the_limit_is_warned_of(pb, text, warning):
    said = show(*pb(text, "max-on.tx = 10 ms")).stderr
    assert warning in said if warning else said == ""


def test_sigrok_reads_the_vcd_file(pb):
    folder, name = pb("1, 2ns, LOOP, 2\n8, 1ns, END_LOOP")
    show(folder, name, "--vcd", "p.vcd")
    rows = subprocess.check_output(
        ["sigrok-cli", "-I", "vcd", "-i", folder / "p.vcd", "-O",
         "csv:label=channel:header=false"], text=True).split()
    assert rows[rows.index("tx,rx") + 1:] == \
        ["1,0", "1,0", "0,1"] * 2 + ["0,0"]


def test_a_vcd_file_that_is_cut_short_says_so(pb):
    folder, name = pb("a: 1, 1ms\n0, 1ms, BRANCH, a")
    said = show(folder, name, "--vcd", "p.vcd", "--edges", 3).stderr
    assert "only the first 3 edges" in said
    assert "incomplete" in (folder / "p.vcd").read_text()


def test_the_svg_file_keeps_a_name_as_text(pb):
    folder, name = pb(SCANS)
    (folder / name).rename(folder / "<b>&\x01.pb")
    show(folder, "<b>&\x01.pb", "--svg", "p.svg")
    words = list(ElementTree.parse(folder / "p.svg").getroot().itertext())
    assert {r"<b>&\x01.pb", "tx", "5 µs", "× 1000000"} <= set(words)


@pytest.mark.parametrize("option", ["--svg", "--vcd"])
def test_a_file_that_cannot_be_written_is_an_error(pb, option):
    folder, name = pb(SCANS)
    assert "No space" in show(folder, name, option, "/dev/full",
                              status=1).stderr
    show(folder, name, option, name, status=2)
    assert (folder / name).read_text() == SCANS
