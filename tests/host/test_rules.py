# SPDX-License-Identifier: GPL-2.0 OR MIT
"""Line rules without the device: their keys, verdicts, and added leads."""
import random
import re
import shutil
from xml.etree import ElementTree

import pytest

from showing import MS, ROOT, edges, show, spectrometer

EXAMPLES = ROOT / "userspace/examples"
DUTY = "max-duty.tx = 10% in 30 ms\n"
NEEDS = "needs.tx = unblank, 1 us before, 200 ns after\n"
EXCLUDES = "excludes.tx = rx, 5 us apart\n"
TX, UNBLANK, SCOPE = 1, 0x40, 0x80
ADVICE = r"to pass, \w+ the \w+ at (.*) from (.*) to (.*)"


def configure(folder, text):
    (folder / "spectrometer.conf").write_text(text, encoding="utf-8")
    (folder / "spectrometer.conf").chmod(0o644)


def sample_rules():
    shipped = (ROOT / "userspace/dist/etc/spectrometer.conf").read_text()
    sample = shipped.split("typical amplifier")[1].split("\n\n")[0]
    return "\n".join(re.findall(r"(?m)^#(\S.*)", sample))


@pytest.fixture(scope="module")
def built(tmp_path_factory):
    folder = tmp_path_factory.mktemp("built")
    for source in [*EXAMPLES.glob("*.c"), ROOT / "tests/programs/shapes.c"]:
        spectrometer(folder, "make", source, "-o", source.stem)
    return folder


@pytest.mark.parametrize("typed, read", [
    ("MAX-DUTY.Tx=2,5 % IN 1s", "max-duty.tx = 2.5% in 1 s"),
    ("needs.0 = 6", "needs.tx = unblank"),
    ("needs.tx = unblank,200ns after 1,5 µs Before  # Tomco",
     "needs.tx = unblank, 1.5 us before, 200 ns after"),
    ("excludes.tx = 12 , 5us apart", "excludes.tx = 12, 5 us apart")])
def test_a_rule_is_read_as_people_type_it(tmp_path, typed, read):
    configure(tmp_path, typed)
    (tmp_path / "p.pb").write_text("0, 1 ms")
    assert f"\n{read}  " in show(tmp_path, "p.pb").stdout


@pytest.mark.parametrize("text, cause", [
    ("max-duty.tx = 10%", "not of the form"),
    ("max-duty.tx = 0.1 in 30 ms", "not of the form"),
    ("max-duty.tx = 100% in 1 s", "less than 100%"),
    ("max-duty.tx = 0% in 1 s", "at least 1 ns"),
    ("max-duty.tx = 10% in 30", "unit"),
    ("max-duty.tx = 10% in 30 m", "'30 m'"),
    ("max-duty.tx = 10% in 1 us", "is not from 10 us"),
    ("needs.tx = unblnk", "did you mean 'unblank'"),
    ("needs.tx = tx", "same line"),
    ("needs.tx = unblank, 1 us", "not of the form"),
    ("needs.tx = unblank, 1 us before, 2 us before", "not of the form"),
    ("excludes.tx = rx, 1 us before", "not of the form"),
    ("needs.tx = rx\nexcludes.rx = tx", "both need and exclude"),
    (DUTY * 33, "limit of 32 rules"),
    ("interlock.chip = a\ninterlock.line = 1", "needs all of"),
    ("backend = gpio\ngpio.chip = a\ngpio.lines = 1\ninterlock.chip = a\n"
     "interlock.line = 1\ninterlock.active = low", "in gpio.lines")])
def test_a_bad_rule_is_refused(tmp_path, text, cause):
    configure(tmp_path, text)
    assert cause in spectrometer(tmp_path, "check", "spectrometer.conf",
                                 status=2).stderr


@pytest.mark.parametrize("rules, text, said", [
    (DUTY, "top: 1, 100 us\n0, 1 us, BRANCH, top",
     r"p.pb:1: .*line 0 \(tx\).*limit of 3 ms \[max-duty.tx = 10% in 30 ms"),
    (DUTY, "0, 1 s\n1, 4 ms\n0, 1 s", "p.pb:2: .*at 1 s.*shorten"),
    (NEEDS, "0x40, 300 ns\n0x41, 5 us\n0x40, 1 us",
     "p.pb:2: .*at 300 ns.*300 ns before.*lead by 1 us.*to 1 us"),
    (NEEDS, "0x40, 1 us\n0x41, 5 us\n0x40, 50 ns\n0, 1 s",
     "p.pb:4: .*50 ns after.*to 200 ns"),
    (EXCLUDES, "8, 1 us\n0, 2 us\n1, 1 us", "p.pb:3: .*2 us apart.*to 5 us"),
])
def test_following_the_advice_passes(tmp_path, rules, text, said):
    configure(tmp_path, rules)
    (tmp_path / "p.pb").write_text(text)
    refusal = spectrometer(tmp_path, "check", "p.pb", status=2).stderr
    assert re.search(said, refusal)
    where, old, new = re.search(ADVICE, refusal).groups()
    lines, at = text.split("\n"), int(where.split(":")[1]) - 1
    assert old in lines[at]
    lines[at] = lines[at].replace(old, new)
    (tmp_path / "p.pb").write_text("\n".join(lines))
    assert spectrometer(tmp_path, "check", "p.pb").stderr == ""


@pytest.mark.parametrize("text, said", [
    ("1, 1 us", "is on without line 6 (unblank)"),
    ("0x40, 1 us\n0x49, 1 us", "together with line 3 (rx)"),
    ("0x40, 1 us\n0x41, 1 us, WAIT", "turn it off before the wait")])
def test_a_breach_that_no_duration_mends_is_explained(tmp_path, text, said):
    configure(tmp_path, DUTY + NEEDS + EXCLUDES)
    (tmp_path / "p.pb").write_text(text)
    assert said in show(tmp_path, "p.pb").stderr


def test_a_program_that_is_too_complex_is_told_so(tmp_path):
    configure(tmp_path, DUTY)
    (tmp_path / "p.pb").write_text("".join(
        f"r{depth}: 0, 1 us\n" + f"0, 1 us, JSR, r{depth + 1}\n" * 30 +
        ("0, 1 us, RTS\n" if depth else "STOP\n")
        for depth in range(6)) + "r6: 0, 1 us, RTS")
    assert "too complex" in spectrometer(tmp_path, "check", "p.pb",
                                         status=2).stderr


def test_the_pictures_give_the_margins_and_mark_the_breach(tmp_path):
    configure(tmp_path, DUTY + EXCLUDES)
    (tmp_path / "p.pb").write_text("1, 1 ms\n0, 2 us\n8, 7 ms\n0, 1 s")
    text = show(tmp_path, "p.pb").stdout
    assert re.search(r"30 ms +1 ms on, 2 ms to spare\n.*at least 2 us apart",
                     text)
    times, mark = (re.search(f"(?m)^.*{word}.*", text)[0]
                   for word in ("7 ms", "breach"))
    assert mark.index("^") == times.index("7 ms")
    show(tmp_path, "p.pb", "--svg", "p.svg")
    words = list(ElementTree.parse(tmp_path / "p.svg").getroot().itertext())
    assert "breach" in words and any("2 ms to spare" in each for each in words)


@pytest.mark.parametrize("example", sorted(
    each.stem for each in EXAMPLES.glob("*.c")))
def test_the_examples_pass_under_the_sample_rules(built, tmp_path, example):
    configure(tmp_path, sample_rules())
    for name in "symbols.sym", "t1.delays":
        shutil.copy(EXAMPLES / name, tmp_path)
    shown = show(tmp_path, built / example)
    assert shown.stderr == ""
    assert shown.stdout.count("to spare") == 2
    assert "at least 1 us before, 200 ns after" in shown.stdout


def test_the_advice_names_the_lines_of_a_c_program(built, tmp_path):
    configure(tmp_path, sample_rules())
    shutil.copy(EXAMPLES / "symbols.sym", tmp_path)
    hot = [built / "cpmg", "p90=50us", "window=20us", "echoes=500"]
    said = show(tmp_path, *hot, "tau=100us").stderr
    source = (EXAMPLES / "cpmg.c").read_text().splitlines()
    assert "2 * p90" in source[int(re.search(r"cpmg.c:(\d+)", said)[1]) - 1]
    where, old, new = re.search(ADVICE, said).groups()
    assert [source[int(line) - 1].strip()
            for line in re.findall(r":(\d+)", where)] == \
        ["pulse_delay(tau - window / 2);"] * 2
    assert old == "90 us"
    tau = int(new.removesuffix(" us")) + 10
    assert show(tmp_path, *hot, f"tau={tau}us").stderr == ""


def pulses(listed, line):
    """The (start, end) of each time that the line is on."""
    found, start = [], None
    for time, word in map(str.split, listed):
        on = word != "end" and int(word, 16) & line
        if on and start is None:
            start = int(time)
        elif not on and start is not None:
            found.append((start, int(time)))
            start = None
    return found


def widened(spans, before, after):
    merged = []
    for start, end in spans:
        if merged and start - before <= merged[-1][1]:
            merged[-1] = merged[-1][0], end + after
        else:
            merged.append((start - before, end + after))
    return merged


def random_shape(chance, depth=0):
    words = []
    for _ in range(chance.randint(1, 4)):
        ns, kind = chance.choice([30, 150, 700, 1200, 5000]), chance.random()
        if kind < 0.3 and depth < 3:
            words.append(f"{chance.choice('r' if depth else 'rn')}"
                         f"{chance.choice([1, 2, 3, 9])} "
                         f"{random_shape(chance, depth + 1)} )")
        elif kind < 0.4:
            words.append(f"s2:1:{ns}:20")
        else:
            words.append(f"{chance.choice([0, 0, 1, 2, 3])}:{ns}")
    return " ".join(words)


@pytest.mark.parametrize("seed", range(4))
def test_leads_and_lags_are_exact_and_no_pulse_moves(built, tmp_path, seed):
    configure(tmp_path, NEEDS + "needs.unblank = scope, 50 ns before\n")
    chance = random.Random(seed)
    for _ in range(40):
        shape = random_shape(chance) + " 1:10" * chance.randint(0, 1)
        plain, added = (edges(tmp_path, built / "shapes", f"shape={shape}",
                              f"auto={auto}", count=10**6) for auto in (0, 1))
        rf = pulses(plain, TX)
        front = max(0, 1050 - rf[0][0]) if rf else 0
        for line, needed, before, after in [
                (TX, TX, 0, 0), (2, 2, 0, 0), (TX, UNBLANK, 1000, 200),
                (TX, SCOPE, 1050, 200)]:
            assert pulses(added, needed) == widened(
                pulses(plain, line), before - front, after + front), shape


@pytest.mark.parametrize("shape, period", [
    ("n0 1:500 0:9500 )", 10000), ("r0 0:9900 1:100 )", 10000),
    ("n900000 1:500 0:999500 )", MS)])
def test_a_long_loop_stays_a_loop(built, tmp_path, shape, period):
    configure(tmp_path, NEEDS)
    program = tmp_path, built / "shapes", f"shape={shape}", "auto=1"
    shown = show(*program)
    assert shown.stderr == "" and "unknown" not in shown.stdout
    listed = edges(*program, count=400)
    rf = pulses(listed, TX)
    assert {b[0] - a[0] for a, b in zip(rf, rf[1:])} == {period}
    assert pulses(listed, UNBLANK)[:90] == widened(rf, 1000, 200)[:90]


def test_the_lag_is_over_before_a_wait(built, tmp_path):
    configure(tmp_path, NEEDS + "max-duty.unblank = 50% in 1 ms")
    program = (tmp_path, built / "shapes", "shape=1:500 w3000 1:500", "auto=1")
    assert show(*program).stderr == ""
    assert pulses(edges(*program), TX) == [(1000, 1500), (4700, 5200)]
