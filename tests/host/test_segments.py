# SPDX-License-Identifier: GPL-2.0 OR MIT
"""Cutting programs into segments, for the stand-ins of both boards."""
import contextlib
import itertools
import random
import shutil

import pytest

from boards import prawndo, pulseblaster
from boards.bench import (BUILD, END_LOOP, JUMP, LOOP, RETURN, ROOT, SCAN,
                          VENDOR, Driver, Failed, Generator, call, in_ns, state,
                          with_waits)
from boards.standin import WAIT_MARK, edges
from showing import show

MODELS = [pulseblaster.PulseBlaster, prawndo.PrawnDO]
NEVER = 2**64 - 1
EDGES = 400


@pytest.fixture
def bench(tmp_path):
    with contextlib.ExitStack() as stack:
        def make(model, settings="", memory=4096, **options):
            if model is pulseblaster.PulseBlaster:
                board = model(tmp_path, memory=memory, **options)
                own = board.configuration(VENDOR)
            else:
                board = model(tmp_path, **options)
                own = board.configuration()
            stack.enter_context(board)
            driver = stack.enter_context(
                Driver(tmp_path, own + settings, board))
            driver.do("open")
            return board, driver

        yield make


def segments(board, driver, limits=itertools.repeat(NEVER)):
    """Yield what the board plays, with each cut as long as it was asked."""
    begin = 0
    for limit in limits:
        words = int(driver.do(f"segment {limit}"))
        start, end, tail, _ = map(int, driver.do("cut").split())
        played = 0
        if words:
            for command in "load", "start", "idle":
                driver.do(command)
            for outputs, ns in in_ns(board.replay(), board.mhz):
                # After its last state it may only idle, and not for long.
                if played >= start - begin:
                    assert outputs == 0 and ns is not WAIT_MARK
                    tail -= ns
                    continue
                yield outputs, ns and min(ns, start - begin - played)
                played += ns or 0
            assert tail > -200
        assert min(played, start - begin) == start - begin
        yield 0, end - start
        if end == start:
            return
        begin = end


class Scans(Generator):
    """Many of its states end a scan, at every depth."""

    def state(self, **fields):
        if self.chance(25):
            return state(0, self.ns(), conditions=SCAN, **fields)
        if self.chance(20):
            return state(self.outputs(), self.ns() + 100, strobe=2,
                         strobe_ns=100, **fields)
        return state(self.outputs(), self.ns(), **fields)


@pytest.mark.parametrize("model", MODELS)
def test_programs_cut_at_random_play_as_the_stepper_does(bench, model):
    board, driver = bench(model)
    cuts = 0
    for seed in range(120):
        chance = random.Random(seed)
        driver.read(*Scans(seed, 16, True).run())
        limits = (chance.choice([0, 0, 10**9, 10**12]) for _ in range(40))
        before, played = len(board.programs), []
        try:
            played += itertools.islice(segments(board, driver, limits), EDGES)
        except Failed as failure:
            assert "endless" in str(failure) and "no idle delay" in str(failure)
        got = edges(with_waits(played), EDGES)
        wanted = edges(with_waits(driver.stepped(4 * EDGES)), EDGES)
        assert got[:-1] == wanted[:len(got[:-1])], seed
        if played and played[-1] == (0, 0):
            assert got == wanted, seed
        cuts += len(board.programs) - before - 1
    assert cuts > 500


def scan(outputs, relax_ns=10**6):
    return [state(outputs, 1000), state(0, 500), state(8, 2000),
            state(0, relax_ns, conditions=SCAN)]


@pytest.mark.parametrize("model, scans, count", [
    (MODELS[0], 1000, 1), (MODELS[0], 3000, 3),
    (MODELS[1], 7000, 1), (MODELS[1], 16000, 3)])
def test_each_segment_is_as_long_as_fits(bench, model, scans, count):
    board, driver = bench(model)
    driver.read([part for n in range(scans) for part in scan(n % 7 + 1)])
    assert edges(segments(board, driver), 10**5) == \
        edges(driver.stepped(10**5), 10**5)
    assert len(board.programs) == count


def test_512_experiments_of_64_scans_play_on_4096_words(bench):
    board, driver = bench(pulseblaster.PulseBlaster)
    stream, stored = [], []
    for number in range(512):
        cycle = scan(1, 1000 + 10 * number) + scan(3)[:-1]
        stream += [call(len(stored), 31), *cycle, scan(3)[-1]]
        stored += [*cycle, state(0, 10**6, RETURN, conditions=SCAN)]
    driver.read(stream, stored)
    assert edges(segments(board, driver), 10**6) == \
        edges(driver.stepped(10**6), 10**6)
    assert (len(board.programs), driver.do("cut").split()[3]) == (3, "32768")


def test_an_endless_program_goes_on_and_on_on_a_prawndo(bench):
    board, driver = bench(prawndo.PrawnDO)
    driver.read([call()], [state(1, 100, LOOP, 3), state(2, 100, END_LOOP),
                           state(0, 900, JUMP, conditions=SCAN)])
    for number in 1, 2, 3:
        assert int(driver.do(f"segment {NEVER}")) > board.capacity - 8
        assert int(driver.do("cut").split()[3]) == 4285 * number


@pytest.mark.parametrize("delay", [
    state(0, 1000), state(4, 1000, conditions=SCAN),
    state(0, 1000, conditions=SCAN, wait=True),
    state(0, 1000, conditions=SCAN, strobe=1, strobe_ns=100)])
def test_nothing_is_cut_but_an_idle_delay_that_ends_a_scan(bench, delay):
    _, driver = bench(pulseblaster.PulseBlaster, memory=16)
    driver.read([state(1, 1000), delay] * 10)
    with pytest.raises(Failed, match="16 instructions, and no idle delay"):
        driver.do(f"segment {NEVER}")


@pytest.mark.parametrize("model, mhz, ns, on", [
    (MODELS[0], 100, 1005, "1.01 us"), (MODELS[1], 133, 1005, "1.008 us")])
def test_a_later_segment_is_judged_on_the_boards_clock(bench, model, mhz, ns,
                                                       on):
    _, driver = bench(model, f"max-on.tx = {ns} ns\n", mhz=mhz)
    driver.read(scan(2) + [call()], [state(1, ns, RETURN)])
    driver.do("segment 0")
    with pytest.raises(Failed, match=f"line 0 would be on for {on}"):
        driver.do("segment 0")


BLASTER = ("backend = pulseblaster\npulseblaster.library = /x\n"
           "pulseblaster.clock = 100 MHz\n")
PRAWN = "backend = prawndo\nprawndo.port = /x\n"


@pytest.mark.parametrize("configuration, increments, scans, warning", [
    ("", 512, 64, None),
    (BLASTER, 512, 64, "does not fit the PulseBlaster, so it will be played"),
    # An experiment is a loop of one phase cycle and then the last: 112 words.
    (BLASTER, 36, 64, None),
    (BLASTER, 37, 64, "does not fit"),
    (BLASTER, 2, 10**6, None),
    (PRAWN, 8, 64, None),
    (PRAWN, 100, 64, "fits only a Pico 2"),
    (PRAWN, 512, 64, "does not fit the PrawnDO")])
def test_show_says_when_a_program_will_be_played_in_segments(
        tmp_path, configuration, increments, scans, warning):
    shutil.copy(ROOT / "userspace/examples/symbols.sym", tmp_path)
    (tmp_path / "spectrometer.conf").write_text(configuration)
    said = show(tmp_path, BUILD / "userspace/examples/cosy",
                f"increments={increments}", f"scans={scans}",
                LD_LIBRARY_PATH=BUILD / "lib").stderr
    assert warning in said if warning else not said
