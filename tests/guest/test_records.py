# SPDX-License-Identifier: GPL-2.0 OR MIT
"""The daemon's records of what really happened to the module."""
import contextlib
import json
import os
import shutil
import signal
import socket
import sqlite3
import subprocess
import time
from pathlib import Path

import pytest

import lab

pytestmark = pytest.mark.slow

FOLDER = Path("/var/lib/spectrometer")
DATABASE = FOLDER / "records.db"
PROMTOOL = (shutil.which("promtool") or
            Path(__file__).parents[2] / "build/tests/promtool")
STORED = Path(__file__).parents[1] / "release/1.0.0/records-1.db"
SESSION = "spectrometer", "session"
BRIEF = "0x1, 100 ms\n0x0, 100 ms\nSTOP\n"
ENDLESS = "top: 0x1, 100 ms\n0x0, 100 ms, BRANCH, top\n"
KEPT_EVENTS = 16384
# Tries to take and release the instrument, far faster than commands could.
CHURN = """import fcntl, os, sys
ACQUIRE, RELEASE = 0x40b8b908, 0x4008b909
device = os.open("/dev/spectrometer", os.O_RDWR)
for _ in range(int(sys.argv[1])):
    try:
        fcntl.ioctl(device, ACQUIRE, bytes(184))
        fcntl.ioctl(device, RELEASE, bytes(8))
    except PermissionError:
        pass
"""


def load_module_afresh():
    subprocess.run("rmmod spectrometer && modprobe spectrometer",
                   shell=True, check=True)
    lab.Etc.reload()


@pytest.fixture(autouse=True)
def disk(daemon):
    """A small disk, with no records on it and no events waiting for it."""
    FOLDER.mkdir(exist_ok=True)
    subprocess.run(["mount", "-t", "tmpfs", "-o", "size=2m,mode=755",
                    "records", FOLDER], check=True)
    load_module_afresh()
    yield
    daemon.stop()
    subprocess.run(["umount", FOLDER], check=True)


def history(user):
    return json.loads(user.run("spectrometer", "history", "--json").stdout)


def recorded(user, count, ended=True):
    """The sessions, the earliest first, once there are that many."""
    def sessions():
        found = history(user)["sessions"]
        return len(found) >= count and (found[0]["ending"] or not ended) and \
            found[::-1]

    found = lab.wait_for(sessions, lambda: f"{count} in {history(user)}")
    assert len(found) == count
    return found


def tags(sessions):
    return [session["tag"] for session in sessions]


def tagged(user, tag):
    user.run(*SESSION, "--tag", tag, "true")


def test_a_session_is_recorded_whole(daemon, etc, nmr1, keeper, visitor):
    etc.write("projects", "default:3::::\nsolids:100::nmr1::\n")
    nmr1.write("brief.pb", BRIEF)
    nmr1.write("endless.pb", ENDLESS)
    daemon.start()
    tag = "é" * 512
    session = nmr1.start(
        *SESSION, "--project", "solids", "--tag", tag, "--note", "glycine",
        "sh", "-c", 'spectrometer run brief.pb; '
        'echo "<$SPECTROMETER_SESSION>"; spectrometer run endless.pb')
    session.wait_for_output(">\n")
    lab.wait_for_status(programmer="running")
    keeper.run("abort")
    assert session.finish() == 6

    record, = recorded(visitor, 1)
    assert f"<{record['handle']}>" in session.output
    assert {"host": socket.gethostname(), "user": "nmr1", "project": "solids",
            "tag": tag, "note": "glycine", "ending": "released",
            "incomplete": False}.items() <= record.items()
    brief, endless = record["runs"]
    assert (brief["result"], brief["pulsing_seconds"]) == ("completed", 0.2)
    assert (endless["result"], endless["ended_by"]) == ("aborted", "keeper")
    assert 0.2 <= record["pulsing_seconds"] < record["owned_seconds"]
    assert [(each["kind"], each["user"], each["detail"])
            for each in record["incidents"]] == [
                ("override", "keeper", "abort")]

    metrics = visitor.run("spectrometer", "metrics").stdout
    assert 'sessions_total{user="nmr1",project="solids"} 1\n' in metrics


def test_changing_a_tag_or_handle_takes_a_super_user(daemon, etc, nmr1,
                                                     keeper):
    etc.write("spectrometer.conf", "session.tag = unbilled\n")
    daemon.start()
    nmr1.run(*SESSION, "--handle", "99", "true", status=4)
    keeper.run(*SESSION, "--handle", str(2**64 - 1), "true")
    keeper.run(*SESSION, "--change", "--tag", "early", status=1)
    nmr1.own()
    nmr1.run(*SESSION, "--change", "--tag", "free", status=4)
    keeper.run(*SESSION, "--change", "--tag", "grant 7", "--handle", "99")
    keeper.run("spectrometer", "revoke")
    first, second = recorded(nmr1, 2)
    assert (first["handle"], first["tag"]) == (str(2**64 - 1), "unbilled")
    assert (second["handle"], second["tag"], second["ending"]) == (
        "99", "grant 7", "revoked")
    assert {each["detail"] for each in second["incidents"]
            if each["kind"] == "override"} == {"change", "revoke"}


def test_killing_the_daemon_loses_and_repeats_nothing(daemon, nmr1, visitor):
    tagged(nmr1, "before")
    daemon.start()
    many = nmr1.start("sh", "-c", "for i in $(seq 8); do "
                      "spectrometer session --tag $i true; done")
    for _ in range(3):
        daemon.stop(signal.SIGKILL)
        daemon.start()
    assert many.finish() == 0
    expected = ["before", *map(str, range(1, 9))]
    assert tags(recorded(visitor, 9)) == expected
    assert not history(visitor)["gaps"]

    for how in signal.SIGKILL, signal.SIGTERM:
        daemon.stop(how)
        assert tags(recorded(visitor, 9)) == expected
        daemon.start()
    visitor.sh(f"! test -w {FOLDER} && ! find {FOLDER} -writable | grep .")


def test_what_the_kernel_has_dropped_is_a_gap(daemon, nmr1, visitor):
    daemon.start()
    tagged(nmr1, "before")
    recorded(nmr1, 1)
    daemon.stop()
    tagged(nmr1, "before refusals")
    visitor.run("/usr/bin/python3", "-Sc", CHURN, str(2 * KEPT_EVENTS))
    nmr1.run("/usr/bin/python3", "-Sc", CHURN, "500")
    daemon.start()
    recorded(nmr1, 502)
    assert not history(nmr1)["gaps"]

    daemon.stop()
    nmr1.run("/usr/bin/python3", "-Sc", CHURN, str(KEPT_EVENTS // 4 + 9))
    daemon.start().wait_for_output("the records have a gap")
    gap, = history(nmr1)["gaps"]
    assert gap["lost_changes"] > 0 and gap["start"] <= gap["end"]
    assert "gap" in nmr1.run("spectrometer", "report").stderr
    # A clean stop would first store all that backlog.
    daemon.stop(signal.SIGKILL)


@pytest.mark.parametrize("from_the_start", [False, True])
def test_a_full_disk_only_delays_the_records(daemon, nmr1, from_the_start):
    if not from_the_start:
        daemon.start()
    tagged(nmr1, "0")
    if not from_the_start:
        recorded(nmr1, 1)
    with contextlib.suppress(OSError):
        (FOLDER / "filler").write_bytes(bytes(4 << 20))
    if from_the_start:
        daemon.start()
    # The log has room of its own, which takes some filling.
    expected = ["0"]
    while "holding the records back" not in daemon.output:
        assert len(expected) < 100
        expected.append(str(len(expected)) * 500)
        tagged(nmr1, expected[-1])
    tagged(nmr1, "held back")
    (FOLDER / "filler").unlink()
    assert tags(recorded(nmr1, len(expected) + 1)) == expected + ["held back"]
    assert not history(nmr1)["gaps"]


def test_a_step_of_the_clock_is_not_billed(daemon, nmr1):
    def step(seconds):
        time.clock_settime(time.CLOCK_REALTIME, time.time() + seconds)

    daemon.start()
    began = time.monotonic()
    shell = nmr1.own()
    step(86400)
    try:
        shell.exit()
    finally:
        step(-86400)
    record, = recorded(nmr1, 1)
    assert 0 < record["owned_seconds"] < time.monotonic() - began
    assert record["clock_step_seconds"] == pytest.approx(86400, abs=60)


def test_a_restart_interrupts_the_session_and_reuses_no_handle(daemon, nmr1):
    daemon.start()
    shell = nmr1.own()
    before, = recorded(nmr1, 1, ended=False)
    assert before["ending"] is None
    daemon.stop(signal.SIGKILL)
    killed = time.time_ns()
    shell.exit()
    load_module_afresh()
    tagged(nmr1, "after")
    daemon.start()
    first, second = recorded(nmr1, 2)
    assert (first["ending"], second["ending"]) == ("interrupted", "released")
    assert int(second["handle"]) > int(first["handle"])
    with contextlib.closing(sqlite3.connect(DATABASE)) as records:
        assert records.execute(
            "SELECT min(end_ns) FROM sessions").fetchone()[0] < killed


def test_newer_records_are_refused_untouched(daemon, nmr1):
    shutil.copy(STORED, DATABASE)
    with contextlib.closing(sqlite3.connect(DATABASE)) as records:
        records.execute("PRAGMA user_version = 2")
    before = DATABASE.read_bytes()
    daemon.start().wait_for_output("newer release")
    tagged(nmr1, "unrecorded")
    assert "newer release" in nmr1.run("spectrometer", "report",
                                       status=1).stderr
    daemon.stop()
    assert set(os.listdir(FOLDER)) == {DATABASE.name, "inhibition"}
    assert DATABASE.read_bytes() == before


def test_the_daemon_adds_to_stored_records(daemon, nmr1):
    shutil.copy(STORED, DATABASE)
    stored = tags(history(nmr1)["sessions"])
    daemon.start()
    tagged(nmr1, "new")
    assert stored and sorted(tags(recorded(nmr1, len(stored) + 1)), key=str) \
        == sorted(stored + ["new"], key=str)


def back_up(user):
    with contextlib.closing(sqlite3.connect(f"file:{DATABASE}?mode=ro",
                                            uri=True)) as records:
        records.execute("VACUUM INTO ?", [str(user.folder / "north.db")])


def restore_by_copying(root):
    assert (FOLDER / "records.db-wal").stat().st_size == 0
    root.run("cp", "north.db", DATABASE)


def restore_as_documented(root):
    manual = (Path(__file__).parents[2] / "docs/admin/records.md").read_text()
    script, = (block for block in manual.split("```sh\n")
               if block.startswith("systemctl stop"))
    root.sh("set -e\n" + "\n".join(
        line for line in script.partition("```")[0].splitlines()
        if not line.startswith("systemctl")))


@pytest.mark.parametrize("how, restore", [
    (signal.SIGTERM, restore_by_copying),
    (signal.SIGKILL, restore_as_documented)])
def test_a_backup_is_restored_whole(how, restore, daemon, root, nmr1):
    daemon.start()
    tagged(nmr1, "saved")
    recorded(nmr1, 1)
    back_up(root)
    tagged(nmr1, "later")
    recorded(nmr1, 2)
    daemon.stop(how)
    restore(root)
    assert tags(recorded(nmr1, 1)) == ["saved"]

    daemon.start()
    tagged(nmr1, "new")
    assert tags(recorded(nmr1, 3)) == ["saved", "later", "new"]
    with contextlib.closing(sqlite3.connect(DATABASE)) as records:
        assert records.execute("PRAGMA integrity_check").fetchall() == [("ok",)]


def test_promtool_accepts_the_metrics_of_a_busy_instrument(etc, nmr1, visitor):
    etc.write("projects",
              "default:3::::spectrometer.max-hold-time=(priv,3600,deny)\n")
    nmr1.start("spectrometer", "run", nmr1.write("endless.pb", ENDLESS))
    lab.wait_for_status(programmer="running")
    metrics = visitor.run("spectrometer", "metrics").stdout
    for line in ("up 1", "daemon_up 0", "records_up 0", "owned 1",
                 'owner_info{user="nmr1",project="default"} 1',
                 'programmer_state{state="running"} 1',
                 'programmer_state{state="idle"} 0'):
        assert f"\nspectrometer_{line}\n" in metrics
    assert "\nspectrometer_ownership_left_seconds 3" in metrics
    subprocess.run([PROMTOOL, "check", "metrics"], input=metrics, text=True,
                   check=True, timeout=lab.DEADLINE)
