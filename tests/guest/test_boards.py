# SPDX-License-Identifier: GPL-2.0 OR MIT
"""Runs that go through the module and the daemon to a board's stand-in."""
import contextlib
import itertools
import os
import shutil
import signal
import subprocess
import threading

import pytest

import lab
from boards import prawndo, pulseblaster
from boards.bench import (BUILD, ROOT, assert_played_as_shown, in_ns,
                          shown_edges)
from boards.pulseblaster import (BRANCH, CONTINUE, END_LOOP, LONG_DELAY, LOOP,
                                 RESET, RUNNING, STOP, STOPPED, WAIT, WAITING)
from boards.rig import MODELS, bench
from boards.spinapi import Client
from boards.standin import edges

pytestmark = pytest.mark.slow

__all__ = ["bench"]

BRIEF = "1, 1 us, LOOP, 3\n2, 2 us, END_LOOP\n4, 50 ns\nSTOP\n"


def run_text(user, text, status=0):
    done = user.run("spectrometer", "run", user.write("a.pb", text),
                    status=status)
    return done.stdout + done.stderr


@pytest.mark.parametrize("model", MODELS)
def test_a_run_plays_on_the_board_and_ends_in_every_way(bench, model, nmr1,
                                                        keeper):
    rig = bench(model, "idle = 0x100\nmax-on.rx = 1 ms\n")
    board = rig.board
    assert model.__name__ in run_text(nmr1, BRIEF)
    shown = shown_edges(nmr1.folder / "a.pb", 100)
    assert edges(in_ns(board.replay(), 100), 100) == \
        shown[:-1] + [(shown[-1][0], 0x100)]

    assert "1 ms" in run_text(nmr1, "8, 2 ms\nSTOP\n", status=1)
    assert len(board.programs) == 1

    for command, status in ("stop", 5), ("abort", 6):
        run = rig.play_long(nmr1)
        keeper.run(command)
        assert board.outputs == 0x100
        assert run.finish() == status

    rig.play_long(nmr1).kill()
    lab.wait_for_status(owned=False)
    assert board.outputs == 0x100

    run = rig.play_long(nmr1)
    rig.daemon.stop()
    assert (run.finish(), board.outputs) == (1, 0x100)
    assert "spectrometerd was stopped" in run.output
    assert "unavailable" in run_text(nmr1, BRIEF, status=1)


@contextlib.contextmanager
def reloading(rig):
    reloads = rig.daemon.output.count("loaded")
    yield
    lab.wait_for(lambda: rig.daemon.output.count("loaded") > reloads,
                 lambda: rig.daemon.output)


@pytest.mark.parametrize("model", MODELS)
def test_a_dead_daemon_leaves_a_fault_until_the_board_is_made_idle(
        bench, model, nmr1, nmr2):
    rig = bench(model)
    run = rig.play_long(nmr1)
    with reloading(rig):
        rig.etc.write("spectrometer.conf", "backend = simulator\n",
                      reload=False)
    rig.daemon.stop(signal.SIGKILL)
    assert run.finish() == 1
    assert lab.owners()["programmer"] == "faulted"
    assert "not confirmed idle" in nmr1.run("abort", status=1).stderr
    assert nmr2.run("spectrometer", "run", nmr2.write("a.pb", BRIEF),
                    status=None).returncode in (1, 3)
    assert (rig.board.outputs, len(rig.board.programs)) == (1, 1)

    subprocess.run(["spectrometerd", "--make-idle"], check=True,
                   env={**os.environ, **rig.environment})
    assert (lab.owners()["programmer"], rig.board.outputs) == ("idle", 0)
    rig.configure()
    rig.start_daemon()
    run_text(nmr2, BRIEF)


def test_a_hung_daemon_does_not_hang_abort(bench, nmr1):
    rig = bench(pulseblaster.PulseBlaster)
    run = rig.play_long(nmr1)
    rig.daemon.process.send_signal(signal.SIGSTOP)
    assert "not confirmed idle" in nmr1.run("abort", status=1).stderr
    assert lab.owners()["programmer"] == "faulted"
    run.finish()
    rig.daemon.process.send_signal(signal.SIGCONT)
    lab.wait_for_status(programmer="idle")
    assert rig.board.outputs == 0


def test_a_prawndo_may_lose_its_clock_or_be_unplugged(bench, nmr1):
    rig = bench(prawndo.PrawnDO, mhz=125, external=True)
    run = rig.play_long(nmr1)
    rig.board.lose_clock()
    assert (run.finish(), rig.board.outputs) == (1, 0)
    assert "lost its clock" in run.output

    run = rig.play_long(nmr1)
    rig.board.unplug()
    assert run.finish() == 1
    assert "unplugged" in run.output
    assert lab.owners()["programmer"] == "faulted"
    rig.board.plug_in()
    rig.wait_until_ready(2)
    run_text(nmr1, BRIEF)

    rig.board.unplug()
    lab.wait_for(lambda: lab.owners()["backend_error"])
    assert "unavailable" in run_text(nmr1, BRIEF, status=1)


def test_the_vendors_library_cannot_take_the_daemon_down(bench, nmr1):
    rig = bench(pulseblaster.PulseBlaster)
    run = rig.play_long(nmr1)
    rig.board.failing = {"pb_read_status": "crash"}
    assert run.finish() == 1
    assert "crashed in pb_read_status" in run.output
    assert lab.owners()["programmer"] == "faulted"
    rig.board.failing = {}
    rig.wait_until_ready(2)
    run_text(nmr1, BRIEF)


def test_an_unplugged_usb_pulseblaster_leaves_a_fault(bench, nmr1):
    rig = bench(pulseblaster.PulseBlaster, bus="usb")
    run = rig.play_long(nmr1)
    rig.board.garbage = itertools.repeat(STOPPED)
    assert run.finish() == 1
    assert "unplugged" in run.output
    assert lab.owners()["programmer"] == "faulted"


def test_a_reload_changes_the_idle_word_on_the_board(bench, nmr1):
    rig = bench(pulseblaster.PulseBlaster, drops=True)
    rig.configure("idle = 0x30\n")
    lab.wait_for(lambda: rig.board.outputs == 0x30)
    rig.wait_until_ready(2)
    rig.configure()
    rig.wait_until_ready(3)
    run_text(nmr1, "1, 1 us\nSTOP\n")
    # The old word does not come back while the board is being loaded.
    assert rig.board.levels == [0, 0x30, 0, 1, 0]


def test_a_run_and_the_one_queued_keep_their_board_through_a_reload(
        bench, nmr1):
    rig = bench(pulseblaster.PulseBlaster)
    run = rig.play_long(nmr1)
    queued = nmr1.start("spectrometer", "run", "--wait", "long.pb")
    lab.wait_for(lambda: lab.owners()["run_queue"])
    rig.board.memory = 4
    with reloading(rig):
        rig.configure()
    nmr1.run("stop")
    assert run.finish() == 5
    lab.wait_for(lambda: rig.board.levels == [0, 1, 0, 1],
                 lambda: queued.output)
    nmr1.run("stop")
    assert queued.finish() == 5
    rig.wait_until_ready(2)
    assert "4 instructions" in run_text(nmr1, BRIEF, status=1)


def test_a_board_that_another_program_starts_is_made_idle(bench, nmr1):
    rig = bench(pulseblaster.PulseBlaster)
    with rig.board.lock:
        rig.board.pb_reset()
        rig.board.words = [pulseblaster.Word(8, BRANCH, 0, 10**9)]
        rig.board.pb_start()
    rig.daemon.wait_for_output("another program has started the board")
    lab.wait_for(lambda: rig.board.levels == [0, 8, 0])
    lab.wait_for_status(programmer="idle")
    run_text(nmr1, BRIEF)


class SlowToLoad(pulseblaster.PulseBlaster):
    """Stops at its tenth word until it is told to go on."""

    def __init__(self, folder):
        self.stuck, self.go_on = threading.Event(), threading.Event()
        super().__init__(folder)

    def pb_inst_pbonly(self, *word):
        if self.written == 10:
            self.stuck.set()
            self.go_on.wait(lab.DEADLINE)
        return super().pb_inst_pbonly(*word)


def test_a_run_that_is_aborted_while_it_loads_never_starts(bench, nmr1):
    board = bench(SlowToLoad).board
    path = nmr1.write("a.pb", "1, 1 us\n2, 1 us\n" * 200 + "STOP\n")
    nmr1.start("spectrometer", "run", path)
    assert board.stuck.wait(lab.DEADLINE)
    assert "not confirmed idle" in nmr1.run("abort", status=1).stderr
    board.go_on.set()
    lab.wait_for_status(programmer="idle")
    assert (board.programs, board.levels) == ([], [0])


@pytest.mark.parametrize("model", MODELS)
def test_a_c_program_plays_as_shown(bench, model, nmr1):
    board = bench(model).board
    for path in (ROOT / "userspace/examples/symbols.sym",
                 BUILD / "userspace/examples/cpmg"):
        shutil.copy(path, nmr1.folder)
    command = nmr1.folder / "cpmg", "relax=1ms", "echoes=3"
    nmr1.run(*command)
    assert lab.owners()["last_run"]["scans"] == 8
    assert_played_as_shown(board, *command, limit=1000)


@pytest.mark.parametrize("model", MODELS)
def test_a_loaded_spinapi_program_starts_on_the_hardware_trigger(bench, model,
                                                                 nmr1):
    board = bench(model).board
    client = Client(nmr1)
    client.load([(1, WAIT, 0, 100), (2, CONTINUE, 0, 100), (0, STOP, 0, 100)])
    for times in 1, 2:
        assert (client.ask("read_status"), board.outputs) == (RESET, 0)
        board.hardware_trigger()
        client.wait_for_status(STOPPED)
        board.hardware_trigger()
        assert board.levels == [0] + [1, 2, 0] * times
        client.do("reset")

    # Armed, it would keep the instrument for ever.
    client.do("close")
    assert not lab.owners()["owned"]
    other = Client(nmr1)
    other.load([(4, CONTINUE, 0, 100), (0, STOP, 0, 100)])
    other.exit()
    lab.wait_for_status(owned=False)
    board.hardware_trigger()
    assert 4 not in board.levels


def test_spinapi_programs_reach_a_pulseblaster_as_they_were_written(bench,
                                                                    nmr1):
    board = bench(pulseblaster.PulseBlaster, mhz=400).board
    client = Client(nmr1, mhz=400)
    client.play([(1, LOOP, 2, 12.5), (2, END_LOOP, 0, 13.75),
                 (3, CONTINUE, 0, 16.2), (4, WAIT, 0, 100),
                 (0, CONTINUE, 0, 100), (0, STOP, 0, 100)])
    # Two words in front stand for the armed board.
    assert board.programs[-1][2:7] == [
        (1, LOOP, 2, 5), (2, END_LOOP, 2, 6), (3, CONTINUE, 0, 6),
        (4, WAIT, 0, 40), (0, CONTINUE, 0, 40)]
    # The second start finds the wait, however soon it comes.
    client.do("start")
    client.wait_for_status(STOPPED)

    client.play([(1, WAIT, 0, 100), (2, BRANCH, 0, 100)])
    client.wait_for_status(RUNNING | WAITING)
    lab.wait_for(lambda: board.outputs == 1)
    board.levels[:] = [1]
    board.hardware_trigger()
    lab.wait_for(lambda: board.levels == [1, 2, 1])

    client.do("start_programming 0")
    assert client.ask(f"inst_direct 1 {LOOP} 0 {2**32 - 1}") == 0
    assert client.ask(f"inst_direct 2 {LONG_DELAY} 1 2") == 1
    assert client.ask(f"inst 3 {END_LOOP} 0 {2.5 * (2**32 + 1)}") == 2
    assert client.ask(f"inst 0 {STOP} 0 100") == 3
    client.do("stop_programming", "start", "stop")
    totals = board.cycles_at_each_level()
    assert [totals[1], totals[2], totals[3]] == [2**32 + 2, 15, 2**32 + 1]
    assert board.outputs == 0


@pytest.mark.parametrize("mhz", [100, 500])
def test_spinapi_programs_are_exact_at_a_pulseblasters_limits(bench, mhz,
                                                              nmr1):
    board = bench(pulseblaster.PulseBlaster, mhz=mhz, memory=64).board
    client = Client(nmr1, mhz=mhz)
    for cycles, count in (2**32, 1), (2**32 + 1, 2), (2**32 + 1, 2**20):
        ns = cycles * 1000 // mhz
        client.play([(1, LOOP, count, ns), (2, END_LOOP, 0, 100),
                     (4, BRANCH, 0, ns)])
        # One round. The WAIT of the armed board is never played.
        totals = board.cycles_at_each_level(len(board.programs[-1]) - 1)
        assert (totals[1], totals[4]) == (count * cycles, cycles)

    filling = [(n, CONTINUE, 0, 10**9) for n in range(63)]
    client.play(filling + [(0, BRANCH, 0, 100)])
    assert len(board.programs[-1]) == 64
    client.load(filling + [(63, CONTINUE, 0, 100), (0, BRANCH, 0, 100)])
    client.fails("start", "64 instructions")


def after_arming(board, limit):
    return edges(itertools.islice(board.replay(), 1, None), limit)


def test_all_eight_short_pulse_codes_are_played(bench, nmr1):
    board = bench(pulseblaster.PulseBlaster, "spinapi.short-pulses = yes\n",
                  mhz=500, short_pulses=True).board
    client = Client(nmr1, mhz=500)
    words = [(code << 21 | code + 1, CONTINUE, 0, 100) for code in range(8)]
    client.play(words + [(0, STOP, 0, 100)])
    assert after_arming(board, 99) == [
        (0, 0), (50, 2), (51, 0), (100, 3), (102, 0), (150, 4), (153, 0),
        (200, 5), (204, 0), (250, 6), (255, 0), (300, 7), (350, 8), (400, 0)]

    client.do("write_register 6 1", "reset", "start", "write_register 6 0")
    assert after_arming(board, 8) == [(50 * n, n + 1) for n in range(8)]


def test_pb_start_passes_on_a_boards_refusal(bench, nmr1):
    bench(prawndo.PrawnDO)
    client = Client(nmr1)
    client.load([(1 << 20, CONTINUE, 0, 100), (0, STOP, 0, 100)])
    client.fails("start", "instruction 0")
    client.load([(1, CONTINUE, 0, 100), (0, BRANCH, 0, 100)])
    client.fails("start", "the program is endless")
    client.play([(1, CONTINUE, 0, 100), (2, WAIT, 0, 100), (0, STOP, 0, 100)])
    client.fails("start", "only the trigger input")
