# SPDX-License-Identifier: GPL-2.0 OR MIT
"""Pauses, conditions, gates and long runs on the boards' stand-ins."""
import itertools
import os
import random
import shutil
import time

import pytest

import lab
from boards import prawndo, pulseblaster
from boards.bench import (BUILD, END_LOOP, EXPERIMENT, LOOP, RETURN, ROOT, SCAN,
                          call, shown_edges, state)
from boards.rig import (COMPLETED, ERROR, EXACT, HALTED, MODELS, TRACE, Feed,
                        bench, request)

pytestmark = pytest.mark.slow

__all__ = ["bench"]

US, MS, SECOND = 10**3, 10**6, 10**9
# The daemon wants twice the time that idling the board has taken. On a busy
# host that is over a second for the PulseBlaster's stand-in.
RELAX = 6 * SECOND
BRIEF_RELAX = 1500 * MS
LATE, OVERRUN = 7, 14
SEEDS = range(int(os.environ.get("BOARD_SEEDS", 1)))


def scans(count, relax_ns=RELAX, **last):
    return [part for number in range(count) for part in (
        state(number + 1, 10 * US),
        state(0, relax_ns, conditions=SCAN, **last))]


def stretches(timeline, scale=1):
    return [(outputs, (after - time) * scale) for (time, outputs), (after, _)
            in zip(timeline, timeline[1:])]


def played(board):
    return stretches(board.timeline, SECOND)


def wait_for_level(board, level):
    lab.wait_for(lambda: board.outputs is not None and level in board.levels)


def random_run(chance):
    """Three experiments; only a scan's last delay is 2 ms or more."""
    def pulse(**fields):
        return state(chance.randrange(1, 1 << 16),
                     10 * chance.randrange(9, 9999), **fields)

    stored = [pulse(op=LOOP, count=chance.randint(1, 3)), state(0, 700),
              pulse(op=END_LOOP), state(0, 2 * MS, RETURN, conditions=SCAN)]
    stream = []
    for _ in range(3):
        stream += [call(0, chance.randint(1, 3)), pulse(),
                   state(0, RELAX, conditions=SCAN | EXPERIMENT)]
    return stream + [pulse(), state(0, RELAX, conditions=SCAN | EXPERIMENT)], \
        stored


@pytest.mark.parametrize("seed", SEEDS)
def test_interrupted_runs_have_the_simulators_edges(bench, seed, nmr1):
    chance = random.Random(seed)
    program = random_run(chance)
    simulated = Feed(nmr1, *program, flags=TRACE).finish()
    wanted = stretches(simulated.edges)

    for model in MODELS:
        rig = bench(model)
        run = Feed(nmr1, *program)
        lab.wait_for(lambda: rig.board.programs)
        stops = chance.random() < 0.5
        pauses = chance.sample(["pause", "cond pause experiment"], 2)
        for what in pauses:
            time.sleep(chance.random() / 5)
            request(nmr1, what)
            lab.wait_for_status(programmer="paused")
            assert rig.board.outputs == 0
            if stops and what == pauses[-1]:
                request(nmr1, "cond stop experiment")
            nmr1.run("spectrometer", "continue")
        result = run.finish()

        got = played(rig.board)
        assert result.message == ""
        assert len(rig.board.programs) >= 3
        for (outputs, ns), (wanted_outputs, wanted_ns) in zip(got, wanted):
            assert outputs == wanted_outputs
            assert ns > wanted_ns - 1 if wanted_ns == RELAX else \
                ns == pytest.approx(wanted_ns, abs=1)
        if result.result == COMPLETED:
            assert (len(got), result.scans) == (len(wanted), simulated.scans)
        else:
            assert stops and result.result == HALTED
            assert result.played_ns == \
                sum(ns for _, ns in wanted[:len(got)]) + RELAX
        rig.daemon.stop()


@pytest.mark.parametrize("model", MODELS)
def test_a_stop_lets_the_scan_finish(bench, model, nmr1):
    board = bench(model).board
    run = Feed(nmr1, [state(1, 3 * SECOND), state(0, RELAX, conditions=SCAN),
                      state(2, 100 * SECOND)])
    wait_for_level(board, 1)
    request(nmr1, "stop")
    result = run.finish()
    assert (result.result, result.scans) == (HALTED, 1)
    assert played(board) == [(1, pytest.approx(3 * SECOND, abs=1))]


def test_a_stop_does_not_wait_through_many_scans_for_a_safe_place(bench, nmr1):
    board = bench(pulseblaster.PulseBlaster).board
    scan = [state(1, SECOND), state(0, US, RETURN, conditions=SCAN)]
    run = Feed(nmr1, [call(0, 1000), *scans(2)], scan)
    wait_for_level(board, 1)
    request(nmr1, "stop")
    assert (run.finish().result, board.outputs) == (HALTED, 0)


class SlowToStop(prawndo.PrawnDO):
    def man(self, word):
        if self.status == prawndo.ABORTED:
            self.status = prawndo.STOPPED
            time.sleep(BRIEF_RELAX / SECOND)
        return super().man(word)


def test_a_missed_margin_ends_the_run(bench, nmr1):
    board = bench(SlowToStop).board
    run = Feed(nmr1, scans(9, BRIEF_RELAX))
    wait_for_level(board, 1)
    request(nmr1, "pause")
    result = run.finish()
    assert result.result == ERROR and "may have begun" in result.message
    assert (board.outputs, len(board.programs)) == (0, 1)


def test_a_pause_that_cannot_be_timed_is_refused_with_the_reason(bench, nmr1):
    board = bench(pulseblaster.PulseBlaster, "board.drift-ppm = 100000\n").board
    for first, reason in ((state(1, 100 * SECOND), "long enough"),
                          (state(1, US, wait=True), "after a wait")):
        run = Feed(nmr1, [first] + scans(2, 10 * SECOND))
        lab.wait_for(lambda: board.outputs == 1)
        assert reason in nmr1.run("spectrometer", "pause", status=1).stderr
        if reason == "after a wait":
            assert reason in nmr1.run("spectrometer", "cond", "stop", "scan",
                                      status=1).stderr
        assert board.outputs == 1
        nmr1.run("stop")
        assert (run.finish().result, board.outputs) == (HALTED, 0)


@pytest.mark.parametrize("model", MODELS)
def test_a_gate_holds_the_next_scan_and_counts_as_lateness(bench, model, nmr1):
    board = bench(model).board
    program = scans(3, 100 * MS, gate=True)
    result = Feed(nmr1, program, gate_ms=400).finish()
    assert (result.result, result.scans, result.gates) == (COMPLETED, 3, 3)
    delays = [ns for outputs, ns in played(board) if not outputs]
    assert board.levels == [0, 1, 0, 2, 0, 3, 0]
    assert min(delays) >= 400 * MS
    assert result.late_ns >= max(delays) - 100 * MS

    result = Feed(nmr1, program, gate_ms=60000, max_late_ns=50 * MS).finish()
    assert (result.result, result.cause) == (ERROR, LATE)
    assert board.levels[7:] == [1, 0]


@pytest.mark.parametrize("model", MODELS)
def test_exact_timing_never_holds_at_a_gate(bench, model, nmr1):
    board = bench(model).board
    result = Feed(nmr1, scans(2, gate=True), flags=EXACT).finish()
    assert (result.result, result.gates, result.late_ns) == (COMPLETED, 2, 0)
    assert played(board)[1] == (0, pytest.approx(RELAX, abs=1))
    assert len(board.programs) == 1

    result = Feed(nmr1, scans(9, 300 * MS, gate=True), flags=EXACT,
                  gate_ms=60000).finish()
    assert (result.result, result.cause, board.outputs) == (ERROR, OVERRUN, 0)
    assert 9 not in board.levels


@pytest.mark.parametrize("model", MODELS)
def test_a_pulse_program_works_between_a_boards_scans(bench, model, nmr1):
    board = bench(model).board
    shutil.copy(ROOT / "tests/programs/between.sym",
                nmr1.folder / "symbols.sym")
    program = BUILD / "tests/programs/between"
    ran = nmr1.run(program, "act=print", "dummies=1", "scans=14")
    assert "holds between scans" in ran.stderr
    assert ran.stdout.splitlines() == [
        *(f"scan 0 {scan} {scan % 6}" for scan in range(14)),
        "ending 0 after 14"]
    assert sum(level & 1 for level in board.levels) == 15

    ran = nmr1.run(program, "act=stop", "scans=forever", status=5)
    assert ran.stdout.count("scan") == 2
    assert sum(level & 1 for level in board.levels) == 17

    loaded = len(board.programs)
    ran = nmr1.run(program, "act=stop", "scans=9", "exact=1",
                   f"relax={RELAX}ns", status=5)
    assert ran.stdout.count("scan") == 2
    assert len(board.programs) == loaded + 1


@pytest.mark.parametrize("model", MODELS)
def test_line_rules_hold_on_a_board_and_across_its_cuts(bench, model, nmr1):
    tx, unblank = 1 << 0, 1 << 6
    board = bench(model, "max-duty.tx = 10% in 30 ms\n"
                  "needs.tx = unblank, 1 us before, 200 ns after\n"
                  "excludes.tx = rx, 5 us apart\n").board
    for text, rule in (("0x1, 10 us\n", "[needs.tx"),
                       ("0x40, 1 us\n0x41, 4 ms\n0x40, 1 us\n", "[max-duty")):
        assert rule in nmr1.run("spectrometer", "run", nmr1.write("a.pb", text),
                                status=1).stderr
    assert (board.programs, board.levels) == ([], [0])

    shutil.copy(ROOT / "userspace/examples/symbols.sym", nmr1.folder)
    nmr1.run(BUILD / "userspace/examples/t1", "delays=1ms,2ms", "scans=2",
             "dummies=0", "relax=100ms")
    got = [(outputs & (tx | unblank), round(ns))
           for outputs, ns in played(board)]
    assert len(board.programs) == 4
    assert [each for each in got if each[0]] == 4 * [
        (unblank, US), (tx | unblank, 10 * US), (unblank, 200),
        (unblank, US), (tx | unblank, 5 * US), (unblank, 200)]


@pytest.mark.parametrize("bus", ["pci", "usb"])
def test_a_trigger_that_keeps_firing_replays_no_segment(bench, bus, nmr1):
    board = bench(pulseblaster.PulseBlaster, bus=bus).board
    board.firing = True
    program = scans(2, MS, gate=True) + [state(0, US, wait=True)] + \
        scans(2, MS, gate=True)
    assert Feed(nmr1, program).finish().result == COMPLETED
    assert board.levels == [0, 1, 0, 2, 0, 1, 0, 2, 0]


def test_a_stream_longer_than_any_memory_plays_whole(bench, nmr1):
    board = bench(prawndo.PrawnDO).board
    program = [part for number in range(200) for part in
               [state(number + 1, 100)] * 999 + [state(0, US, conditions=SCAN)]]
    result = Feed(nmr1, program).finish()
    assert (result.result, result.scans) == (COMPLETED, 200)
    assert len(board.programs) > 1
    assert [(outputs, round(ns)) for outputs, ns in played(board) if outputs] \
        == [(number + 1, 99900) for number in range(200)]


def test_a_two_dimensional_experiment_plays_in_segments_as_shown(bench, nmr1):
    board = bench(pulseblaster.PulseBlaster, memory=128).board
    for path in (ROOT / "userspace/examples/symbols.sym",
                 BUILD / "userspace/examples/cosy"):
        shutil.copy(path, nmr1.folder)
    command = (nmr1.folder / "cosy", "relax=2ms", "window=1ms", "increments=5",
               "scans=24")
    said = nmr1.run(*command, "--trace", "a.vcd").stderr
    assert said.index("played in segments") < said.index("playing ")
    assert "120 scans; worst lateness" in said
    assert len(board.programs) > 1

    wanted = stretches(shown_edges(*command[:1], 9999, *command[1:]))
    for (outputs, ns), want in itertools.zip_longest(played(board), wanted):
        assert outputs == want[0] and ns > want[1] - 1
        assert ns < want[1] + 1 or want == (0, 2 * MS)

    nmr1.run("spectrometer", "show", *command, "--vcd", "b.vcd")
    trace, mark = (nmr1.folder / "a.vcd").read_text().split("$comment")
    assert trace == (nmr1.folder / "b.vcd").read_text()
    assert "the schedule that was loaded" in mark
