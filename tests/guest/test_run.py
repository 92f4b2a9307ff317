# SPDX-License-Identifier: GPL-2.0 OR MIT
"""spectrometer run, and the commands that act on a run."""
import os
import re
import signal
import subprocess

import pytest

import lab
from playing import (AWAITS_TRIGGER, ENDLESS, LONG_PULSE, SHORT, STREAM, play,
                     read_vcd, stream, wait_for_queue, wait_until_playing)


def test_a_run_completes_and_sigrok_reads_its_trace(nmr1):
    nmr1.write("short.pb", SHORT)
    said = nmr1.run("spectrometer", "run", "short.pb", "--trace", "t.vcd")
    assert re.search("simulator.*completed.*worst lateness", said.stderr, re.S)
    status = lab.owners()
    assert not status["owned"] and status["outputs"] == "0x0"
    assert status["last_run"]["result"] == "completed"
    assert status["last_run"]["played_ns"] == 60_000

    back = nmr1.run("sigrok-cli", "-I", "vcd", "-i", "t.vcd", "-O", "vcd")
    assert read_vcd(back.stdout)[:4] == [
        (0, {"tx"}), (10_000, set()), (30_000, {"tx", "rx"}), (60_000, set())]


def test_a_bad_file_is_refused_by_line_before_any_queueing(nmr1, nmr2):
    nmr2.own()
    nmr1.write("bad.pb", "0x1, 1 ms\n0x1, soon\n")
    said = nmr1.run("spectrometer", "run", "--wait", "bad.pb", status=2)
    assert said.stderr.startswith("bad.pb:2: ")
    nmr1.run("spectrometer", "run", "missing.pb", status=2)
    nmr1.run("spectrometer", "run", "/bin/true", status=2)
    nmr1.write("echo.c", "int main(void);\n")
    for name in "echo.c", "echo":
        said = nmr1.run("spectrometer", "run", name, status=2)
        assert "`spectrometer make`" in said.stderr


def test_a_refused_run_spoils_no_file(nmr1, nmr2):
    nmr2.own()
    program, old = nmr1.write("short.pb", SHORT), nmr1.write("old.vcd", "old")
    for trace, status in (("old.vcd", 3), ("new.vcd", 3), ("short.pb", 2),
                          ("no/such.vcd", 1)):
        nmr1.run("spectrometer", "run", "short.pb", "--trace", trace,
                 status=status)
    assert (program.read_text(), old.read_text()) == (SHORT, "old")
    assert not (nmr1.folder / "new.vcd").exists()


def test_a_trace_that_cannot_be_written_fails_the_command_only(nmr1):
    nmr1.write("short.pb", SHORT)
    said = nmr1.run("spectrometer", "run", "short.pb", "--trace", "/dev/full",
                    status=1).stderr
    assert "completed" in said and "No space left" in said


def test_a_stalled_trace_file_loses_no_edge_and_delays_no_run(nmr1):
    pipe = nmr1.folder / "pipe"
    os.mkfifo(pipe)
    pipe.chmod(0o666)
    nmr1.write("many.pb", "0x1, 20 us, LOOP, 40000\n0x0, 20 us, END_LOOP\n")
    run = nmr1.start("spectrometer", "run", "many.pb", "--trace", "pipe")
    with pipe.open() as reader:
        run.wait_for_output("completed")
        text = reader.read()
    assert run.finish() == 0 and "lost" not in run.output
    assert text.count("\n1") == 40000


def test_a_trace_that_lost_edges_says_so(nmr1):
    run = play(nmr1, "0x0, 1 ms\n0x0, 1 ms, WAIT\n"
               "0x1, 1 us, LOOP, 34000\n0x0, 1 us, END_LOOP\n",
               "--trace", "t.vcd")
    lab.wait_for_status(programmer="waiting")
    run.send_signal(signal.SIGSTOP)
    os.waitid(os.P_PID, run.pid, os.WSTOPPED)
    nmr1.run("spectrometer", "trigger")
    lab.wait_for_status(programmer="idle")
    run.send_signal(signal.SIGCONT)
    assert run.finish() == 0
    assert re.search(r"\d+ edges were lost", run.output)
    assert "edges were lost" in (nmr1.folder / "t.vcd").read_text()[-200:]


def test_only_the_owner_and_super_users_end_a_run(nmr1, nmr2, keeper):
    for command, status, result in (("stop", 5, "halted"),
                                    ("abort", 6, "aborted")):
        assert "Nothing is running" in keeper.run(command).stdout
        run = play(nmr1, ENDLESS)
        assert "nmr1 has owned" in nmr2.run(command, status=3).stderr
        keeper.run("spectrometer", "pause", status=3)
        assert f"{result} by keeper" in keeper.run(command).stdout
        last = lab.owners()["last_run"]
        assert (last["result"], last["ended_by"]) == (result, "keeper")
        assert run.finish() == status


def test_abort_promises_idle_outputs_only_if_no_run_is_to_follow(nmr1):
    play(nmr1, LONG_PULSE)
    follower = nmr1.start("spectrometer", "run", "test.pb", "--wait")
    wait_for_queue("nmr1", key="run_queue")
    said = nmr1.run("abort").stdout
    assert "next" in said and "The outputs are idle." not in said
    follower.wait_for_output("playing")
    assert "The outputs are idle." in nmr1.run("abort").stdout


def test_stop_waits_out_a_long_pulse_and_says_that_abort_ends_it(nmr1):
    run = play(nmr1, LONG_PULSE)
    stop = nmr1.start("stop")
    stop.wait_for_output("`abort` ends it now")
    assert re.search(r"stops in \d+ min", stop.output)
    assert lab.owners()["outputs"] == "0x1" and stop.poll() is None
    nmr1.run("abort")
    assert lab.owners()["outputs"] == "0x0"
    assert (run.finish(), stop.finish()) == (6, 0)


@pytest.mark.parametrize("text", [
    "top: 0x1, 50 ns\n0x0, 50 ns, BRANCH, top\n", AWAITS_TRIGGER],
    ids=["a loop of 50 ns states", "a wait"])
def test_after_an_abort_the_next_run_works(nmr1, text):
    run = play(nmr1, text)
    nmr1.run("abort")
    assert run.finish() == 6
    nmr1.write("short.pb", SHORT)
    nmr1.run("spectrometer", "run", "short.pb")


def test_ctrl_c_stops_and_a_second_one_aborts(nmr1):
    run = play(nmr1, ENDLESS)
    run.send_signal(signal.SIGINT)
    assert run.finish() == 5

    run = play(nmr1, LONG_PULSE)
    run.send_signal(signal.SIGINT)
    run.wait_for_output("a second Ctrl-C aborts")
    assert lab.owners()["run"]["request"] == "stop"
    run.send_signal(signal.SIGINT)
    assert run.finish() == 6


@pytest.mark.parametrize("how", [signal.SIGKILL, signal.SIGSEGV])
def test_a_death_in_mid_pulse_leaves_the_next_owner_idle_outputs(nmr1, nmr2,
                                                                 how):
    run, successor = play(nmr1, LONG_PULSE), nmr2.shell()
    successor.send("gain_ownership --wait && owners")
    run.send_signal(how)
    status, shown = successor.result()
    assert status == 0 and re.search(r"Outputs +0x0+\n", shown)
    assert "its process died" in shown


def test_with_its_streams_closed_a_run_keeps_words_out_of_its_trace(nmr1):
    nmr1.write("short.pb", SHORT)
    nmr1.sh("spectrometer run short.pb --trace t.vcd >&- 2>&-")
    trace = (nmr1.folder / "t.vcd").read_text()
    assert trace.startswith("$version") and "completed" not in trace


def test_a_run_outlives_a_broken_pipe(nmr1):
    nmr1.write("short.pb", SHORT)
    reader, writer = os.pipe()
    os.close(reader)
    run = nmr1.start("spectrometer", "run", "short.pb", stdout=writer,
                     stderr=subprocess.STDOUT)
    os.close(writer)
    assert run.finish() == 0


@pytest.mark.parametrize("ending", ["", "&"], ids=["foreground", "background"])
def test_a_run_outlives_its_terminal(nmr1, ending):
    nmr1.write("wait.pb", AWAITS_TRIGGER)
    master, slave = os.openpty()
    shell = nmr1.start("setsid", "--ctty", "bash", "--norc", "-i", stdin=slave,
                       stdout=slave, stderr=slave, start_new_session=False)
    os.close(slave)
    os.write(master, f"stty tostop; spectrometer run wait.pb {ending}\n"
             .encode())
    lab.wait_for_status(programmer="waiting")
    os.close(master)
    shell.finish()
    assert lab.owners()["user"] == "nmr1"
    nmr1.run("spectrometer", "trigger")
    assert lab.wait_for_status(owned=False)["last_run"]["result"] == \
        "completed"


def test_a_terminal_is_shown_scans_time_gone_and_time_left(nmr1):
    master, slave = os.openpty()
    run = nmr1.start("setsid", "--ctty", "spectrometer", "run", STREAM,
                     "state=50ms", "scans=6000", stdin=slave, stderr=slave,
                     start_new_session=False)
    os.close(slave)
    shown = b""
    while not re.search(rb"[1-9]\d* of 6000 scans, .* gone, \d+ min.* left",
                        shown):
        shown += os.read(master, 4096)
    os.write(master, b"\x03")
    assert run.finish() == 5
    os.close(master)


def test_trigger_continue_and_cond_say_when_there_is_nothing_to_do(nmr1):
    shell = nmr1.own()
    assert "no run" in shell.do("spectrometer trigger", status=1)
    play(nmr1, ENDLESS)
    assert "not waiting" in shell.do("spectrometer trigger", status=1)
    assert "not paused" in shell.do("spectrometer continue", status=1)
    assert "marked no scan" in shell.do("spectrometer cond stop scan")


def active_states(path):
    """The lines and length of each state that has a line on."""
    moments = read_vcd(path.read_text())
    return [(high, end - start) for (start, high), (end, _)
            in zip(moments, moments[1:]) if high]


def test_a_paused_run_plays_the_same_states_as_an_undisturbed_one(nmr1):
    # The last wait keeps the run from ending before it can be paused.
    text = ("0x1, 7 ms, LOOP, 60\n0x8, 11 ms\n0x9, 5 ms, END_LOOP\n"
            "0x0, 1 ms, WAIT\n0x2, 3 ms\n")
    shell = nmr1.shell()
    run = play(nmr1, text, "--trace", "paused.vcd")
    for _ in range(2):
        shell.do("spectrometer pause")
        status = lab.owners()
        assert (status["programmer"], status["outputs"]) == ("paused", "0x0")
        shell.do("spectrometer continue")
    lab.wait_for_status(programmer="waiting")
    shell.do("spectrometer trigger")
    assert run.finish() == 0
    assert active_states(nmr1.folder / "paused.vcd") == [
        ({"tx"}, 7e6), ({"rx"}, 11e6), ({"tx", "rx"}, 5e6)] * 60 + [
        ({"phase90"}, 3e6)]


def test_a_conditional_stop_lands_exactly_on_a_scans_end(nmr1):
    run = stream(nmr1, "state=10ms", "scans=60000", "--trace", "t.vcd")
    shell = nmr1.shell()
    assert "warning" not in shell.do("spectrometer cond stop scan 4")
    assert lab.owners()["run"]["conditional"] == \
        {"request": "stop", "bits": [1, 4]}
    shell.do("spectrometer cond cancel")
    assert lab.owners()["run"]["conditional"] is None

    shell.do("spectrometer cond pause 1")
    paused = lab.wait_for_status(programmer="paused")["run"]
    assert paused["played_ns"] == paused["scans"] * 20_000_000
    shell.do("spectrometer cond stop scan && spectrometer continue")
    assert run.finish() == 5
    scans = paused["scans"] + 1
    assert f"{scans} scans of 60000" in run.output
    assert active_states(nmr1.folder / "t.vcd") == \
        [({"tx"}, 10e6), ({"tx", "rx"}, 10e6)] * scans


def test_abort_works_on_a_full_fifo_and_while_paused(nmr1):
    run = stream(nmr1, "state=10ms", "scans=60000")
    nmr1.run("spectrometer", "pause")
    nmr1.run("abort")
    assert run.finish() == 6


@pytest.mark.parametrize("program", [
    ["test.pb"], [STREAM, "state=1ms", "scans=100"]],
    ids=["stored", "streamed"])
def test_a_line_that_stays_on_too_long_ends_the_run(nmr1, etc, program):
    etc.write("spectrometer.conf", "max-on.tx = 5 ms\n")
    nmr1.write("test.pb", "0x1, 3 ms\n0x9, 3 ms\n")
    said = nmr1.run("spectrometer", "run", *program, status=1).stderr
    assert re.search(r"warning.*over its limit.*\n.*playing.*\n"
                     r".*error.*line 0 \(tx\).*limit of 5 ms", said)
    status = lab.owners()
    assert (status["last_run"]["cause"], status["outputs"]) == \
        ("on-time", "0x0")


def test_a_stalled_guard_delays_a_run_only_so_long(nmr1, etc, daemon):
    etc.write("spectrometer.conf", "guard = /dev/ttyS3\n")
    daemon.start().process.send_signal(signal.SIGSTOP)
    nmr1.write("test.pb", ENDLESS)
    run = nmr1.start("spectrometer", "run", "test.pb")
    wait_until_playing()
    assert "warning: spectrometerd has not answered" in run.output
