# SPDX-License-Identifier: GPL-2.0 OR MIT
"""The PulseBlaster driver, against a strict stand-in."""
import contextlib
import itertools
import random

import pytest

from boards import pulseblaster
from boards.bench import (BUILD, END_LOOP, LOOP, RETURN, RUNNING, SAMPLES,
                          STOPPED, VENDOR, WAITING, Driver, Failed, Generator,
                          assert_plays_as_shown, assert_same_play,
                          bring_up_programs, call, shown_edges, state)
from boards.standin import WAIT_MARK

ENDLESS = "top: 1, 1 s\n2, 1 s, BRANCH, top\n"
BUSES = "pci", "pcie", "usb"


@pytest.fixture
def bench(tmp_path):
    """Makes a board and its opened driver."""
    with contextlib.ExitStack() as stack:
        def make(settings="", library=VENDOR, **options):
            board = stack.enter_context(
                pulseblaster.PulseBlaster(tmp_path, **options))
            driver = stack.enter_context(Driver(
                tmp_path, board.configuration(library) + settings, board))
            driver.do("open")
            return board, driver

        yield make


def test_the_manuals_bring_up_programs_play_as_shown(bench):
    board, driver = bench()
    for program in bring_up_programs():
        assert_plays_as_shown(board, driver, program)


@pytest.mark.skipif(not SAMPLES.exists(), reason="no sample programs")
@pytest.mark.parametrize("mhz", [100, 500])
def test_sample_programs_have_the_edges_that_show_lists(bench, mhz):
    board, driver = bench(mhz=mhz)
    samples = sorted(SAMPLES.glob("*.pb"))
    assert samples
    for sample in samples:
        assert_plays_as_shown(board, driver, sample)


def test_generated_files_have_the_edges_that_show_lists(bench):
    board, driver = bench()
    for seed in range(40):
        assert_plays_as_shown(board, driver,
                              Generator(seed, 24, True).pb_text())


@pytest.mark.parametrize("round_ends_with", [
    "a: 1, 1 us, LOOP, 3\n2, 1 us, END_LOOP\n",
    "a: 1, 1 us, LONG_DELAY, 3\n",
    "a: 1, 1 us, JSR, sub\n"])
def test_a_round_that_is_entered_in_its_middle_plays_as_shown(
        bench, round_ends_with):
    board, driver = bench()
    assert_plays_as_shown(
        board, driver,
        "0, 1 us, BRANCH, b\n" + round_ends_with +
        "b: 4, 1 us, JSR, sub\n8, 1 us, BRANCH, a\nsub: 16, 1 us, RTS\n")


def overlapping_routines(count):
    """Calls each state of one long routine."""
    return "".join([
        *(f"0, 1 us, JSR, r{i}\n" for i in range(count)), "STOP\n",
        *(f"r{i}: {i % 7}, 1 us\n" for i in range(count)), "1, 1 us, RTS\n"])


def test_routines_that_run_into_each_other_play_as_shown(bench):
    board, driver = bench()
    assert_plays_as_shown(board, driver, overlapping_routines(8))


def test_routines_too_tangled_for_a_board_can_still_be_shown(bench, tmp_path):
    _, driver = bench()
    with pytest.raises(Failed, match="routines come to more than 1048576"):
        driver.read(overlapping_routines(1500))
    assert len(shown_edges(tmp_path / "program.pb", 50)) == 50


@pytest.mark.parametrize("short_pulses", [False, True])
def test_generated_streams_play_as_the_stepper_does(bench, short_pulses):
    board, driver = bench(short_pulses=short_pulses)
    for seed in range(60):
        driver.play(*Generator(seed, 21, True).run())
        assert_same_play(board, driver)


@pytest.mark.parametrize("mhz", [100, 500])
def test_states_around_2_to_the_32_cycles_are_exact_on_every_opcode(bench,
                                                                    mhz):
    board, driver = bench(mhz=mhz)
    for cycles in range(2**32 - 1, 2**32 + 4):
        ns = cycles * 1000 // mhz
        assert_plays_as_shown(board, driver, f"""
            top: 1, {ns} ns, LOOP, 2
                 2, {ns} ns, END_LOOP
                 3, {ns} ns, JSR, sub
                 4, {ns} ns, WAIT
                 5, {ns} ns, LONG_DELAY, 3
                 6, {ns} ns
                 7, {ns} ns, BRANCH, top
            sub: 8, {ns} ns, RTS""")


def test_a_state_of_years_is_exact(bench):
    board, driver = bench(mhz=500)
    driver.play([state(1, 2**60 - 2)])
    assert board.cycles_at_each_level()[1] == 2**59 - 1


@pytest.mark.parametrize("count", [1, 2, 2**20, 2**20 + 1, 2**32 - 1])
def test_a_loop_makes_exactly_its_count_of_passes(bench, count):
    board, driver = bench()
    driver.play([call()], [state(1, 50, LOOP, count), state(2, 70, END_LOOP),
                           state(3, 90, RETURN)])
    totals = board.cycles_at_each_level()
    assert (totals[1], totals[2], totals[3]) == (5 * count, 7 * count, 9)


@pytest.mark.parametrize("count", [2, 3, 2**21 + 3, 2**32 - 1])
def test_repeats_of_the_shortest_states_are_exact(bench, count):
    board, driver = bench()
    driver.play([state(1, 100, count=count, strobe=3, strobe_ns=50),
                 call(0, count)], [state(4, 50, RETURN)])
    totals = board.cycles_at_each_level()
    assert [totals[1], totals[2], totals[4]] == [5 * count] * 3


def lines(count):
    return "".join(f"{number % 2 + 1}, 50 ns\n" for number in range(count))


def test_a_program_may_fill_the_memory_but_not_pass_it(bench):
    board, driver = bench(memory=512)
    for tail, words in (("4, 1 us, BRANCH, top", 1), ("0, 1 us\nSTOP", 2),
                        ("4, 1 us\nSTOP", 3)):
        driver.play(f"top: {lines(512 - words)}{tail}")
        assert len(board.programs[-1]) == 512
        with pytest.raises(Failed, match="more than .* 512 instructions"):
            driver.play(f"top: {lines(513 - words)}{tail}")
    assert len(board.programs) == 3


def test_subprograms_become_routines_when_copies_would_not_fit(bench):
    board, driver = bench(memory=64)
    stored = [state(n, 100) for n in range(1, 10)] + [state(10, 100, RETURN)]
    driver.play([call()] * 10 + [state(11, 100), call()] * 5, stored)
    assert_same_play(board, driver, limit=200)


def test_a_repeat_around_eight_loops_is_refused(bench):
    board, driver = bench()
    stored = ([state(1, 100, LOOP, 3)] * 8 +
              [state(2, 100, END_LOOP, target=7 - n) for n in range(8)] +
              [state(3, 100, RETURN)])
    driver.play([call()], stored)
    assert_same_play(board, driver)
    with pytest.raises(Failed, match="loops nest deeper"):
        driver.play([call(0, 3)], stored)


@pytest.mark.parametrize("program, cause", [
    ([state(1, 40)], "lasts 40 ns.*needs 50 ns"),
    ([state(1, 200, strobe=2, strobe_ns=20)], "lasts 20 ns"),
    ([state(1, 200, strobe=2, strobe_ns=50, wait=True)], "at a trigger"),
    ([state(1, 50, wait=True, count=9)], "a wait that ends a loop"),
    ([state(1, 2**60, count=2**31)], "centuries"),
])
def test_what_the_board_cannot_play_is_refused(bench, program, cause):
    board, driver = bench()
    with pytest.raises(Failed, match=cause):
        driver.play(program)
    assert board.levels == [0]


def test_each_state_goes_to_the_nearest_cycle(bench):
    board, driver = bench(mhz=400)
    driver.play([state(1, 12), state(2, 13), state(3, 14), state(4, 1001)])
    assert [word.cycles for word in board.programs[-1][:4]] == [5, 5, 6, 400]


def test_strobes_of_one_to_five_cycles_use_the_short_pulse_codes(bench):
    board, driver = bench(mhz=500, short_pulses=True)
    driver.play([state(0, 100, strobe=9, strobe_ns=2 * n)
                 for n in range(1, 7)])
    assert [word.flags >> 21 for word in board.programs[-1][:6]] == \
        [1, 2, 3, 4, 5, 7]
    assert_same_play(board, driver)
    driver.play([state(0, ns, strobe=9, strobe_ns=4, count=7)
                 for ns in (10, 1028, 20 * 10**9)])
    assert_same_play(board, driver)


def test_a_triggered_start_passes_only_the_first_wait(bench):
    board, driver = bench()
    driver.play("top: 1, 100 ns, WAIT\n2, 100 ns, BRANCH, top", triggered=True)
    first = list(itertools.islice(board.replay(), 1, 5))
    assert first == [(1, 10), (2, 10), (1, WAIT_MARK), (1, 10)]

    driver.play([state(1, 200, wait=True, count=3)], triggered=True)
    assert list(board.replay()).count((1, WAIT_MARK)) == 2


def test_a_trigger_releases_a_wait_and_never_restarts(bench):
    board, driver = bench()
    driver.start("1, 1 us\n2, 1 us, WAIT\n4, 1 us\nSTOP")
    assert (driver.do("poll"), board.outputs) == (WAITING, 2)
    driver.do("trigger")
    assert driver.do("poll") == STOPPED
    driver.do("trigger")
    assert board.levels == [0, 1, 2, 4, 0]


@pytest.mark.parametrize("stop_holds_own, drops, bus",
                         itertools.product([False, True], [False, True], BUSES))
def test_outputs_rest_at_the_idle_word_on_every_firmware(
        bench, stop_holds_own, drops, bus):
    board, driver = bench("idle = 0x80\n", stop_holds_own=stop_holds_own,
                          drops=drops, bus=bus)
    driver.start("1, 1 us\nSTOP")
    # The board gets there by itself, so the last state is not stretched.
    assert (driver.do("poll"), board.outputs) == (STOPPED, 0x80)
    driver.do("idle")
    driver.start("top: 2, 100 s, BRANCH, top")
    assert driver.do("poll") == RUNNING
    driver.do("idle")
    board.hardware_trigger()
    assert driver.do("poll") == STOPPED
    # No other level showed during any of the reloads.
    assert board.levels == [0, 0x80, 1, 0x80, 2, 0x80]


def test_opening_a_running_board_makes_it_idle(bench):
    board, driver = bench(bus="usb")
    driver.start(ENDLESS)
    driver.do("close")
    assert board.outputs
    driver.do("open")
    assert (board.outputs, board.status) == (0, pulseblaster.STOPPED)


def test_failures_of_the_library_are_named(bench):
    board, driver = bench()
    driver.start(ENDLESS)
    with board.lock:
        board.pb_reset()
    with pytest.raises(Failed, match="has been reset"):
        driver.do("poll")
    for name in "pb_reset", "pb_inst_pbonly", "pb_start":
        board.failing = {name: -2}
        with pytest.raises(Failed, match=f"{name} returned -2"):
            driver.do("idle")


def random_values(seed):
    return iter(lambda source=random.Random(seed): source.getrandbits(31), -1)


def test_no_status_of_an_unplugged_usb_board_passes_for_idle_outputs(bench):
    board, driver = bench(bus="usb")
    driver.start(ENDLESS)
    for garbage in [*map(itertools.repeat, range(16)),
                    *map(random_values, range(200))]:
        board.garbage = garbage
        with pytest.raises(Failed, match="is it unplugged"):
            driver.do("idle")
    assert board.outputs


@pytest.mark.parametrize("mishap, cause", [
    ("crash", r"crashed in pb_read_status \(Segmentation fault\)"),
    ("hang", "hung in pb_read_status")])
def test_a_crash_or_hang_of_the_library_is_only_a_failure(bench, mishap, cause):
    board, driver = bench()
    driver.start(ENDLESS)
    board.failing = {"pb_read_status": mishap}
    with pytest.raises(Failed, match=cause):
        driver.do("poll")
    with pytest.raises(Failed, match="crashed or hung"):
        driver.do("idle")
    board.failing = {}
    driver.do("close")
    driver.do("open")
    assert board.outputs == 0


def test_a_serial_adapter_that_takes_the_boards_number_is_named(bench):
    board, driver = bench(bus="usb")
    driver.do("close")
    board.plug_in_ftdi(0x6001)
    with pytest.raises(Failed, match="crashed in pb_init.*FTDI device "
                       "0403:6001.*change pulseblaster.board$"):
        driver.do("open")


def test_a_serial_adapter_does_not_make_a_pci_board_a_usb_one(bench):
    board, driver = bench("idle = 0x80\n")
    driver.do("close")
    board.plug_in_ftdi(0x6001)
    board.default_flags = 0
    driver.do("open")
    assert board.default_flags == 0x80


@pytest.mark.parametrize("bus", BUSES)
def test_a_trigger_that_keeps_firing_plays_each_program_once(bench, bus):
    board, driver = bench(bus=bus)
    board.firing = True
    driver.play("1, 1 us\n2, 1 us\nSTOP")
    driver.play("4, 1 us\n8, 1 us\nSTOP")
    assert board.levels == [0, 1, 2, 0, 4, 8, 0]


@pytest.mark.parametrize("options, cause", [
    ({"library": BUILD / "lib/spectrometer/libspinapi.so"}, "own drop-in"),
    ({"library": BUILD / "lib/libspectrometer.so"}, "lacks pb_init"),
    ({"library": "/nonexistent/libspinapi.so"}, "No such file"),
    ({"settings": "pulseblaster.board = 1\n"}, "no PulseBlaster 1"),
])
def test_a_wrong_library_or_board_is_refused(bench, options, cause):
    with pytest.raises(Failed, match=cause):
        bench(**options)


@pytest.mark.parametrize("program, cause", [
    ("1, 10 us\n0, 1 us\n1, 10 us\nSTOP", None),
    ("1, 10010 ns\nSTOP", "line 0 would be on for 10.01 us.*limit is 10 us"),
    ("top: 1, 6 us\n0, 1 s\n1, 6 us, BRANCH, top", "on for 12 us"),
    ("top: 1, 1 us, BRANCH, top", "on for ever"),
    ("0, 1 us\n1, 1 us, WAIT\nSTOP", "on during a wait"),
    # 9.9 us as written, and 10.8 us on the board's clock
    ("1, 55 ns, LOOP, 90\n1, 55 ns, END_LOOP\nSTOP", "on for 10.8 us"),
])
def test_on_time_limits_are_checked_beforehand(bench, program, cause):
    board, driver = bench("max-on.tx = 10 us\n")
    with pytest.raises(Failed, match=cause) if cause else \
            contextlib.nullcontext():
        driver.play(program)
    assert len(board.programs) == (not cause)


def test_progress_counts_the_scans_that_are_over(bench):
    _, driver = bench()
    driver.read([call(0, 10**6), state(0, 500, conditions=3)],
                [state(1, 100), state(0, 900, RETURN, conditions=1)])
    for ns, expected in ((999, "100 0 0"), (5050, "5000 5 0"),
                         (10**12, "1000000500 1000001 1")):
        assert driver.do(f"progress {ns}") == expected
