# SPDX-License-Identifier: GPL-2.0 OR MIT
"""Pulse programs in C, played by the module."""
import json
import os
import re
import shutil
import signal
from pathlib import Path

import pytest

import lab

ROOT = Path(__file__).resolve().parents[2]
CASES = "tests/programs/cases"


def install(user, program):
    """Give the user a compiled program, and the examples' symbols."""
    shutil.copy(ROOT / "userspace/examples/symbols.sym", user.folder)
    return shutil.copy(ROOT / "build" / program, user.folder)


def told(output):
    """What cases.c prints once pulse_play() has returned."""
    return {name: int(value)
            for name, value in re.findall(r"(\w+)=(\d+)", output)}


def changes(path):
    """A VCD file's times and values, without the time that closes it."""
    return path.read_text().split("$enddefinitions $end")[1].split()[:-1]


def last_run():
    return lab.owners()["last_run"]


def outputs():
    return int(lab.owners()["outputs"], 0)


@pytest.fixture
def case(nmr1):
    program = install(nmr1, CASES)
    return lambda name: (program, f"case={name}")


@pytest.mark.parametrize("program, arguments", [
    *[(f"userspace/examples/{name}", ["relax=1ms"])
      for name in ("one_pulse", "hahn_echo", "cosy")],
    ("userspace/examples/inversion_recovery", ["relax=1ms", "recovery=1ms"]),
    ("userspace/examples/cpmg", ["relax=1ms", "echoes=5"]),
    (CASES, ["case=nest"])])
def test_a_program_plays_the_edges_that_show_gives(nmr1, program, arguments):
    command = [install(nmr1, program), *arguments]
    nmr1.run("spectrometer", "run", *command, "--trace", "played.vcd")
    nmr1.run("spectrometer", "show", *command, "--vcd", "shown.vcd")
    played = changes(nmr1.folder / "played.vcd")
    assert played == changes(nmr1.folder / "shown.vcd")
    assert len(played) > 50


def test_the_program_is_told_what_was_played(nmr1, case):
    ran = nmr1.run(*case("two_cycles"), "n=1001", env={"PLAY_TWICE": "1"})
    for line in (lines := ran.stdout.splitlines()):
        assert told(line).items() >= {
            "ending": 0, "scans": 1001, "experiments": 1,
            "played_ns": 1001 * 3000}.items()
    assert len(lines) == 2


def test_the_idle_word_turns_a_line_round(nmr1, case, etc):
    etc.write("spectrometer.conf", "idle = 1\n")
    nmr1.run(*case("duration"), "line=tx", "seconds=1e-6", "--trace=t.vcd")
    assert changes(nmr1.folder / "t.vcd") == ["#0", "0%", "#1000", "1%"]


@pytest.mark.slow
def test_ten_million_states_stream_in_constant_memory(nmr1, case):
    def stream(count):
        run = nmr1.start(*case("paced"), f"n={count}")
        lab.wait_for(lambda: "last wait" in run.output or run.poll(),
                     timeout=600)
        lab.wait_for_status(programmer="waiting")
        nmr1.run("spectrometer", "trigger")
        assert run.finish() == 0, run.output
        assert told(run.output)["played_ns"] == count + 1
        return told(run.output)["peak_kib"]

    assert 0 < stream(10**7) < stream(10**5) + 1024


def test_a_stopped_writer_gives_an_underrun_and_idle_outputs(nmr1, case):
    run = nmr1.start(*case("stalls"))
    assert os.WIFSTOPPED(os.waitpid(run.pid, os.WUNTRACED)[1])
    lab.wait_for_status(programmer="idle")
    assert last_run().items() >= {"result": "error",
                                  "cause": "underrun"}.items()
    assert outputs() == 0
    run.send_signal(signal.SIGCONT)
    assert run.finish() == 1
    assert told(run.output)["ending"] == 1


@pytest.mark.parametrize("name, arguments, command, ending", [
    ("stream", ["n=70000", "each=60s"], "abort", 6),
    ("repeats", ["n=forever"], "abort", 6),
    ("slow_scans", ["n=forever"], "stop", 5)])
def test_the_program_goes_on_after_its_run_is_ended(
        nmr1, keeper, case, name, arguments, command, ending):
    run = nmr1.start(*case(name), *arguments)
    lab.wait_for_status(programmer="running")
    keeper.run(command)
    assert outputs() == 0
    assert run.finish() == ending, run.output
    assert told(run.output)["ending"] == ending and "keeper" in run.output


@pytest.mark.parametrize("programmer", ["waiting", "paused"])
def test_abort_reaches_a_program_that_stands_still(nmr1, case, programmer):
    if programmer == "paused":
        run = nmr1.start(*case("repeats"), "n=forever")
        lab.wait_for_status(programmer="running")
        nmr1.run("spectrometer", "pause")
    else:
        run = nmr1.start(*case("waits"))
    lab.wait_for_status(programmer=programmer)
    nmr1.run("abort")
    assert run.finish() == 6
    assert told(run.output)["ending"] == 6


def test_ctrl_c_stops_and_a_second_one_aborts(nmr1, case):
    run = nmr1.start(*case("duration"), "line=tx", "seconds=600")
    lab.wait_for(lambda: outputs() == 1)
    run.send_signal(signal.SIGINT)
    run.wait_for_output("stopping")
    assert outputs() == 1
    run.send_signal(signal.SIGINT)
    assert run.finish() == 6
    assert outputs() == 0


def test_a_stopped_experiment_saves_its_work(nmr1):
    run = nmr1.start(install(nmr1, "userspace/examples/cosy"), "relax=20ms",
                     "increments=2000", "t1_step=1ns")
    lab.wait_for_status(programmer="running")
    nmr1.run("spectrometer", "cond", "stop", "experiment")
    assert run.finish() == 5
    saved = (nmr1.folder / "cosy.t1").read_text().split()
    assert saved[0] == "0.000010000"
    assert last_run()["scans"] == 8 * len(saved) < 16000


def test_a_wait_lasts_until_the_trigger(nmr1, case):
    run = nmr1.start(*case("waits"))
    lab.wait_for_status(programmer="waiting")
    nmr1.run("spectrometer", "trigger")
    assert run.finish() == 0
    assert told(run.output)["played_ns"] == 6000


@pytest.mark.parametrize("name, arguments, status, cause", [
    ("late_mistake", ["n=100000", "each=1s"], 2, "'missing' is not set"),
    ("waits", ["tua=1"], 2, "does not read"),
    ("waits", ["--trcae=x"], 2, "did you mean '--trace'"),
    ("waits", ["--wait", "5m"], 2, "--wait=5m"),
    ("crashes", [], 1, "nothing was played")])
def test_a_mistake_comes_before_the_first_edge(
        nmr1, case, name, arguments, status, cause):
    before = last_run()
    failed = nmr1.run(*case(name), *arguments, status=status)
    assert cause in failed.stderr and failed.stdout == ""
    assert last_run() == before


def test_a_mistake_in_mid_run_aborts_it(nmr1, case):
    assert "negative" in nmr1.run(*case("mistake_when_live"), status=2).stderr
    assert last_run()["result"] == "aborted"
    assert outputs() == 0


def test_exit_waits_for_the_programmer(nmr1, case):
    nmr1.run(*case("exits"), "--trace=t.vcd")
    assert last_run()["result"] == "completed"
    assert "#100000000" in (nmr1.folder / "t.vcd").read_text()


def test_a_refusal_names_the_owner_and_show_needs_no_ownership(
        nmr1, nmr2, visitor, case):
    nmr2.own()
    for variables in {}, {"OWN_FIRST": "1"}:
        refused = nmr1.run(*case("waits"), status=3, env=variables)
        assert "nmr2" in refused.stderr and refused.stdout == ""
    visitor.run(*case("no_such_case"), status=4)
    assert "6 us" in visitor.run("spectrometer", "show", *case("waits")).stdout


def test_a_program_queues_with_its_note(nmr1, nmr2, case):
    owner = nmr2.own()
    run = nmr1.start(*case("waits"), "--wait", "--note", "until noon")
    lab.wait_for(lambda: lab.owners()["queue"])
    owner.exit()
    status = lab.wait_for_status(user="nmr1", programmer="waiting")
    assert status["note"] == "until noon"
    assert [holder["pid"] for holder in status["holders"]] == [run.pid]


def test_the_installed_batch_keeps_the_instrument_between_runs(nmr1, nmr2):
    examples = Path(shutil.which("spectrometer")).parents[1] / \
        "share/spectrometer/examples"
    nmr1.run("cp", "-r", f"{examples}/.", ".")
    batch = nmr1.start("./t1_series.sh", "scans=1", "relax=1ms")
    lab.wait_for_status(user="nmr1")
    rival = nmr2.sh("gain_ownership --wait >&2 && owners --json")
    assert batch.finish() == 0, batch.output
    assert batch.output.count("completed") == 4
    assert json.loads(rival.stdout)["last_run"] == last_run()


def test_scans_that_end_in_a_delay_of_zero_are_counted(nmr1):
    result = told(nmr1.run(install(nmr1, CASES), "case=zero_relax").stdout)
    assert (result["scans"], result["experiments"], result["played_ns"]) == (
        7, 2, 280 * 10**6)
