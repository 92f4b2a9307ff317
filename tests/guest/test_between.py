# SPDX-License-Identifier: GPL-2.0 OR MIT
"""What a pulse program does between its scans, and between its runs."""
import re
import shutil
import signal
import subprocess
from pathlib import Path

import pytest

import lab

ROOT = Path(__file__).resolve().parents[2]


@pytest.fixture
def program(nmr1):
    shutil.copy(ROOT / "tests/programs/between.sym",
                nmr1.folder / "symbols.sym")
    return shutil.copy(ROOT / "build/tests/programs/between", nmr1.folder)


def scans(output):
    return [tuple(map(int, each))
            for each in re.findall(r"(?m)^scan (\d+) (\d+) (\d+)$", output)]


def endings(output):
    return [tuple(map(int, each))
            for each in re.findall(r"ending (\d+) after (\d+)", output)]


def start(user, prompt, *command):
    run = user.start(*command, stdin=subprocess.PIPE)
    run.wait_for_output(prompt)
    return run


def go_on(run):
    """Let it go on from this and every later prompt; return its status."""
    run.stdin.close()
    return run.finish()


@pytest.mark.parametrize("arguments, count, period", [
    (["dummies=2", "scans=8"], 8, 6),
    (["shape=started", "relax=1ns", "scans=40"], 40, 6),
    (["shape=stored", "scans=3"], 4, 1),
    # More than the FIFO holds, so gates come while the feeder waits for room.
    (["filler=20000", "relax=1ns", "scans=3"], 3, 6)])
def test_the_function_is_called_once_for_each_scan(
        nmr1, program, arguments, count, period):
    ran = nmr1.run(program, "act=print", "delays=1us, 2us", *arguments)
    assert scans(ran.stdout) == [(experiment, scan, scan % period)
                                 for experiment in (0, 1)
                                 for scan in range(count)]
    assert endings(ran.stdout) == [(0, 2 * count)]


def test_a_slow_function_holds_the_run_which_is_lateness(nmr1, program):
    run = start(nmr1, "blocked", program, "act=block")
    lab.wait_for(lambda: lab.owners()["run"]["scans"] == 2)
    status = lab.owners()
    assert status["outputs"] == "0x0" and lab.owners()["run"]["scans"] == 2
    assert go_on(run) == 0 and len(scans(run.output)) == 4
    assert lab.owners()["last_run"]["worst_late_ns"] > 10**6


@pytest.mark.parametrize("argument, cause", [
    ("exact=1", "overrun"), ("--max-late=500ms", "late")])
def test_a_slow_function_ends_a_run_that_must_keep_time(
        nmr1, program, argument, cause):
    run = start(nmr1, "blocked", program, "act=block", "relax=500ms", argument)
    assert lab.wait_for_status(run=None)["last_run"]["cause"] == cause
    assert go_on(run) == 1 and len(scans(run.output)) == 2


@pytest.mark.parametrize("act, status, result", [
    ("stop", 5, "halted"), ("exit", 5, "halted"), ("fail", 1, "aborted"),
    ("state", 2, "aborted")])
def test_the_function_may_end_the_run(nmr1, program, act, status, result):
    ran = nmr1.run(program, f"act={act}", "scans=forever", status=status)
    assert len(scans(ran.stdout)) == 2
    assert lab.owners()["last_run"]["result"] == result


@pytest.mark.parametrize("command, ending", [("stop", 5), ("abort", 6)])
def test_a_stop_between_runs_ends_the_next_and_only_that(
        nmr1, keeper, program, command, ending):
    run = start(nmr1, "resting", program, "plays=3")
    said = keeper.run(command).stdout
    assert "nmr1 still holds" in said and "end before it plays" in said
    assert go_on(run) == 0
    assert endings(run.output) == [(0, 4), (ending, 0), (0, 4)]


def test_ctrl_c_between_runs_halts_the_next_if_the_program_asks(nmr1, program):
    run = start(nmr1, "resting", program, "plays=3", "defer=1")
    run.send_signal(signal.SIGINT)
    run.wait_for_output("stopping")
    assert go_on(run) == 0
    assert endings(run.output) == [(0, 4), (5, 0), (0, 4)]

    run = start(nmr1, "resting", program, "plays=3")
    run.send_signal(signal.SIGINT)
    assert run.finish() == -signal.SIGINT


def test_a_third_ctrl_c_ends_a_function_that_hangs(nmr1, program):
    run = start(nmr1, "blocked", program, "act=block")
    for _ in range(3):
        assert run.poll() is None
        run.send_signal(signal.SIGINT)
        lab.wait_for_status(run=None)
    assert run.finish() == -signal.SIGINT


def test_stop_says_who_may_still_start_a_run(nmr1, keeper):
    shell = nmr1.own()
    said = keeper.run("stop").stdout
    assert f"sh (pid {shell.pid}) may start a run" in said
    assert "spectrometer inhibit" in said


@pytest.mark.slow
def test_abort_frees_the_instrument_from_a_suspended_program(nmr1, program):
    run = start(nmr1, "blocked", program, "act=block")
    run.send_signal(signal.SIGSTOP)
    assert "`abort` ends it" in nmr1.run("stop").stdout
    assert "SIGKILL" in nmr1.run("abort").stdout
    lab.wait_for_status(owned=False)


def test_the_t1_example_measures_and_saves_after_a_stop(nmr1):
    for name in "symbols.sym", "t1.delays":
        shutil.copy(ROOT / "userspace/examples" / name, nmr1.folder)
    program = shutil.copy(ROOT / "build/userspace/examples/t1", nmr1.folder)
    nmr1.write("t1.delays", "1m\n100m\n" + "200m\n" * 100)
    run = nmr1.start(program, "relax=1ms")
    lab.wait_for(lambda: (lab.owners()["run"] or {}).get("scans", 0) >= 16)
    nmr1.run("stop")
    assert run.finish() == 5
    assert (nmr1.folder / "t1.csv").read_text().splitlines()[1:3] == [
        "0.001000000,8,-0.980100", "0.100000000,8,0.264241"]
