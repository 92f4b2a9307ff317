# SPDX-License-Identifier: GPL-2.0 OR MIT
"""The PrawnDO driver, against a strict stand-in."""
import contextlib
import itertools
import os
import re

import pytest

from boards import prawndo
from boards.bench import (RUNNING, SAMPLES, STOPPED, Driver, Failed, Generator,
                          assert_plays_as_shown, assert_same_play,
                          bring_up_programs, in_ns, shown_edges, state)
from boards.standin import WAIT_MARK, edges

LONG = "1, 1000 s\nSTOP"


@pytest.fixture
def bench(tmp_path):
    """Makes a board and its driver."""
    with contextlib.ExitStack() as stack:
        def make(settings="", opened=True, **options):
            board = stack.enter_context(prawndo.PrawnDO(tmp_path, **options))
            driver = stack.enter_context(
                Driver(tmp_path, board.configuration() + settings))
            if opened:
                driver.do("open")
            return board, driver

        yield make


def test_the_manuals_bring_up_programs_play_as_shown(bench):
    board, driver = bench()
    for program in bring_up_programs():
        assert_plays_as_shown(board, driver, program)


@pytest.mark.skipif(not SAMPLES.exists(), reason="no sample programs")
def test_a_round_of_each_sample_has_the_edges_that_show_lists(bench):
    board, driver = bench()
    for sample in sorted(SAMPLES.glob("*.pb")):
        text = sample.read_text()
        # Most are endless, and use 24 lines: play one round on 16.
        text = re.sub(r"(?i),\s*branch\s*,.*", "\nSTOP", text)
        shown = shown_edges(driver.play(text), 1000)
        wanted = [next(same) for _, same in itertools.groupby(
            ((time, outputs & 0xffff) for time, outputs in shown),
            key=lambda edge: edge[1])]
        assert edges(in_ns(board.replay(), 100), 1000) == wanted
    assert board.programs


def test_generated_files_have_the_edges_that_show_lists(bench):
    board, driver = bench()
    for seed in range(30):
        assert_plays_as_shown(board, driver,
                              Generator(seed, 16, False).pb_text())


def test_generated_streams_play_as_the_stepper_does(bench):
    board, driver = bench()
    for seed in range(40):
        driver.play(*Generator(seed, 16, False).run())
        assert_same_play(board, driver)


@pytest.mark.parametrize("cycles", [2**32 - 1, 2**32, 2**32 + 1, 10**10])
def test_gaps_from_2_to_the_32_cycles_to_100_s_are_exact(bench, cycles):
    board, driver = bench()
    assert_plays_as_shown(board, driver,
                          f"1, 1 us\n0, {10 * cycles} ns\n1, 1 us\nSTOP")


def test_rounding_to_the_clock_does_not_add_up(bench):
    board, driver = bench(mhz=133)
    shown = shown_edges(
        driver.play("1, 38 ns, LOOP, 500\n0, 101 ns, END_LOOP\nSTOP"), 1000)
    played = edges(in_ns(board.replay(), 133), 1000)
    assert len(played) == len(shown) == 1000
    assert max(abs(a - b) for (a, _), (b, _) in zip(played, shown)) <= 3.76


def test_loops_that_change_nothing_cost_no_memory(bench):
    board, driver = bench()
    driver.play("1, 50 ns, LOOP, 1048576\n1, 50 ns, LOOP, 1024\n"
                "1, 50 ns, END_LOOP\n1, 50 ns, END_LOOP\nSTOP")
    assert sum(cycles for _, cycles in board.replay()) == 2**20 * 10250


@pytest.mark.parametrize("model", [1, 2])
def test_a_program_may_fill_the_memory_but_not_pass_it(bench, model):
    board, driver = bench(model=model)
    # The closing pair takes two instructions.
    full = (f"1, 1 s, LOOP, {board.capacity // 2 - 1}\n"
            "2, 1 s, END_LOOP\n")
    driver.play(full + "STOP")
    assert board.programs[-1] == \
        [(1, 10**8), (2, 10**8)] * (board.capacity // 2 - 1) + [(0, 0)] * 2
    with pytest.raises(Failed, match=f"{board.capacity} instructions"):
        driver.play(full + "3, 1 s\nSTOP")


def test_an_endless_program_is_refused(bench):
    _, driver = bench()
    with pytest.raises(Failed, match="endless"):
        driver.play("top: 1, 1 us\n0, 1 us, BRANCH, top")


def test_a_state_that_would_become_a_wait_is_refused(bench):
    _, driver = bench()
    with pytest.raises(Failed, match="40 ns.*less than .* 5 cycles"):
        driver.play([state(1, 40)])


def test_waits_may_come_first_together_and_last(bench):
    board, driver = bench()
    program = [state(1, 50, wait=True, count=2), state(0, 50, wait=True)]
    driver.start(program)
    for _ in range(3):
        assert driver.do("poll") == RUNNING
        board.hardware_trigger()
    assert driver.do("poll") == STOPPED
    driver.play(program, triggered=True)
    assert [cycles for _, cycles in board.replay()].count(WAIT_MARK) == 2


def test_outputs_rest_at_the_idle_word_after_an_end_or_an_abort(bench):
    board, driver = bench("idle = 0x8000\n")
    driver.start("2, 1 us\nSTOP")
    assert (driver.do("poll"), board.outputs) == (STOPPED, 0x8000)
    driver.do("idle")
    driver.start(LONG)
    assert driver.do("poll") == RUNNING
    driver.do("idle")
    assert driver.do("poll") == STOPPED
    assert board.levels == [0, 0x8000, 2, 0x8000, 1, 0x8000]


def test_idle_is_not_confirmed_while_a_pin_reads_otherwise(bench):
    board, driver = bench()
    board.stuck = 4
    with pytest.raises(Failed, match="read 0x4 instead of the idle word"):
        driver.do("idle")


@pytest.mark.parametrize("words", [1, 512, 30000])
def test_a_transfer_that_a_dead_host_left_is_finished(bench, words):
    board, driver = bench(opened=False)
    board.abandon_transfer(words)
    driver.do("open")
    assert_plays_as_shown(board, driver, "1, 1 us\nSTOP")


def test_modes_that_another_host_left_are_ended(bench):
    board, driver = bench(opened=False)
    board.debug = board.adding = True
    board.pending = b"1 ff"
    driver.do("open")
    assert_plays_as_shown(board, driver, "1, 1 us\nSTOP")


def test_a_board_left_running_by_a_killed_driver_is_made_idle(bench, tmp_path):
    board, driver = bench()
    driver.start(LONG)
    driver.process.kill()
    driver.process.wait()
    assert board.outputs == 1
    board.reopen_for_anyone()
    with Driver(tmp_path, board.configuration()) as successor:
        successor.do("open")
        assert (board.outputs, board.status) == (0, prawndo.ABORTED)


@pytest.mark.parametrize("mishap, cause", [
    ("lose_clock", "lost its clock"), ("restart", "has restarted")])
def test_an_announcement_fails_the_run(bench, mishap, cause):
    board, driver = bench(mhz=125, external=True)
    driver.start(LONG)
    getattr(board, mishap)()
    with pytest.raises(Failed, match=cause):
        driver.do("poll")
    driver.do("idle")
    assert board.outputs == 0
    with pytest.raises(Failed, match=cause):
        driver.start(LONG)


def test_a_missing_external_clock_is_never_replaced(bench):
    board, driver = bench(opened=False, external=True)
    board.has_external_clock = False
    with pytest.raises(Failed, match="lost its clock"):
        driver.do("open")


def test_a_clock_that_is_lost_after_the_load_starts_nothing(bench):
    board, driver = bench(external=True, mhz=50)
    driver.read(LONG, ())
    driver.do("compile")
    driver.do("load")
    board.lose_clock()
    with pytest.raises(Failed, match="lost its clock"):
        driver.do("start")
    assert not board.programs


@pytest.mark.parametrize("version, fit", [
    ("1.3.0", False), ("1.2.12", False), ("?", False), ("1.3.10", True),
    ("1.10.0", True), ("2.0.0", True)])
def test_firmware_before_1_3_1_is_refused_untouched(bench, version, fit):
    board, driver = bench(opened=False)
    board.version = version
    with contextlib.nullcontext() if fit else \
            pytest.raises(Failed, match="needs 1.3.1 .*BOOTSEL.* appears$"):
        driver.do("open")
    assert (set(board.commands) != {"ver"}) == fit


def test_a_clock_beyond_the_model_is_refused(bench):
    with pytest.raises(Failed, match="above the Pico's 133 MHz"):
        bench(mhz=150)


def test_unplugging_is_reported_and_plugging_in_recovers(bench):
    board, driver = bench()
    driver.start(LONG)
    board.unplug()
    for command in "poll", "idle":
        with pytest.raises(Failed, match="unplugged"):
            driver.do(command)
    driver.do("close")
    board.plug_in()
    driver.do("open")
    assert_plays_as_shown(board, driver, "1, 1 us\nSTOP")


def test_a_silent_board_is_given_up(bench):
    board, driver = bench()
    board.deaf = True
    with pytest.raises(Failed, match="no PrawnDO answers 'sts'"):
        driver.do("poll")


def test_the_port_is_locked_and_anothers_lock_is_respected(bench, tmp_path):
    board, driver = bench()
    lock = max(tmp_path.glob("LCK..*"))
    assert int(lock.read_text().split()[0]) == driver.process.pid
    driver.do("close")
    assert not list(tmp_path.glob("LCK..*"))

    lock.write_text(f"{os.getpid():10}\n")
    board.commands.clear()
    with pytest.raises(Failed, match=f"locked by process {os.getpid()}"):
        driver.do("open")
    assert not board.commands
