# SPDX-License-Identifier: GPL-2.0 OR MIT
"""The host misbehaves: the outputs end idle, and the result says why."""
import os
import signal
import subprocess
import time
from pathlib import Path

import pytest

import lab
from boards.spinapi import ENDLESS, Client, empty_memories
from playing import LONG_PULSE, play, wait_until_playing

pytestmark = pytest.mark.slow


def start_run(user):
    return play(user, LONG_PULSE)


def start_spinapi(user):
    empty_memories()
    client = Client(user)
    client.play(ENDLESS)
    wait_until_playing()
    return client.process


def assert_idle_but_still_owned(process, since):
    status = lab.wait_for_status(programmer="idle")
    print(f"# seen idle after {time.monotonic() - since:.2f} s")
    assert status["outputs"] == "0x0"
    assert status["last_run"]["cause"] == "died"
    assert process.poll() is None
    assert process.pid in [each["pid"] for each in status["holders"]]


@pytest.fixture
def cgroup(tmp_path):
    mounted = []

    def mount(*arguments):
        subprocess.run(["mount", "-t", *arguments, "none", tmp_path],
                       check=True)
        mounted.append(tmp_path)
        (tmp_path / "run").mkdir(exist_ok=True)
        return tmp_path / "run"

    yield mount
    subprocess.run(["umount", *mounted], check=True)


@pytest.mark.parametrize("start", [start_run, start_spinapi])
def test_a_crash_does_not_wait_for_its_core_dump(start, root, nmr1):
    pattern = Path("/proc/sys/kernel/core_pattern")
    go, before = root.folder / "go", pattern.read_text()
    os.mkfifo(go)
    handler = root.write("dump", f"#!/bin/sh\nread -r _ <{go}\n", mode=0o755)
    pattern.write_text(f"|{handler}")
    try:
        process = start(nmr1)
        since = time.monotonic()
        process.send_signal(signal.SIGSEGV)
        assert_idle_but_still_owned(process, since)
        go.write_text("\n")
    finally:
        pattern.write_text(before)
    assert process.finish() == -signal.SIGSEGV
    lab.wait_for_status(owned=False)


@pytest.mark.parametrize("start", [start_run, start_spinapi])
def test_a_kill_does_not_wait_for_a_stuck_process(start, cgroup, nmr1):
    # Not even SIGKILL moves a process out of the first version's freezer.
    group = cgroup("cgroup", "-o", "freezer")
    state, process = group / "freezer.state", start(nmr1)
    (group / "cgroup.procs").write_text(str(process.pid))
    state.write_text("FROZEN")
    try:
        lab.wait_for(lambda: state.read_text() == "FROZEN\n")
        since = time.monotonic()
        process.kill()
        assert_idle_but_still_owned(process, since)
    finally:
        state.write_text("THAWED")
    lab.wait_for_status(owned=False)


def test_a_run_whose_memory_runs_out_is_aborted(cgroup, nmr1):
    group = cgroup("cgroup2")
    (group.parent / "cgroup.subtree_control").write_text("+memory")
    nmr1.write("test.pb", LONG_PULSE)
    shell = nmr1.shell()
    (group / "cgroup.procs").write_text(str(shell.pid))
    shell.send("exec spectrometer run test.pb")
    wait_until_playing()
    (group / "memory.max").write_text("0")
    assert shell.finish() == -signal.SIGKILL
    status = lab.wait_for_status(owned=False, outputs="0x0")
    assert status["last_run"]["cause"] == "died"


def test_a_trace_that_fills_the_disk_is_an_error_that_says_so(root, nmr1):
    disk = nmr1.folder / "disk"
    disk.mkdir()
    root.run("mount", "-t", "tmpfs", "-o", "size=8k", "none", disk)
    try:
        nmr1.write("test.pb", "top: 0x1, 1 us, LOOP, 5000\n"
                   "0x0, 1 us, END_LOOP\n")
        done = nmr1.run("spectrometer", "run", "test.pb", "--trace",
                        "disk/trace.vcd", status=1)
        assert "No space left" in done.stderr
        assert "$enddefinitions" in (disk / "trace.vcd").read_text()
        assert lab.owners()["outputs"] == "0x0"
    finally:
        root.run("umount", disk)
