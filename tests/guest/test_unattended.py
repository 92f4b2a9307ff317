# SPDX-License-Identifier: GPL-2.0 OR MIT
"""What the daemon does for people who have walked away."""
import json
import time
from datetime import datetime, timedelta

import pexpect  # type: ignore[import]
import pytest

import lab
import playing
import ports

pytestmark = pytest.mark.slow


def history(user):
    return json.loads(user.run("spectrometer", "history", "--json").stdout)


def test_an_idle_owner_is_warned_and_then_it_passes_on(
        etc, daemon, nmr1, nmr2):
    with ports.usb_port() as port:
        etc.write("spectrometer.conf", f"idle-release = 2 s\nguard = {port}\n")
        daemon.start()
        terminal = pexpect.spawn(
            "setpriv", [f"--reuid={nmr1.uid}", "--clear-groups", "sh"],
            cwd="/", timeout=lab.DEADLINE)
        terminal.sendline("gain_ownership")
        lab.wait_for_status(user="nmr1")
        # Nobody is waiting yet.
        lab.wait_for(lambda: lab.owners()["idle_ns"] > 3e9)
        assert "Idle" in nmr2.run("owners").stdout

        opener = ports.Opener(nmr1, port)
        playing.join_queue(nmr2)
        time.sleep(3)
        assert lab.owners()["user"] == "nmr1"
        assert "warned" not in daemon.output

        opener.shell.exit()
        terminal.expect("Unless you start a run, it passes on in 1 s")
        terminal.expect("has passed on")
        assert lab.owners()["user"] == "nmr2"
        assert terminal.isalive()
        terminal.close(force=True)
        lab.wait_for(lambda: "idle" in [
            each["ending"] for each in history(nmr2)["sessions"]])


def test_the_sites_program_is_told_in_order_though_it_hangs_or_fails(
        etc, daemon, root, keeper, nmr1, nmr2):
    told = nmr1.write("told", "", mode=0o666)
    hook = root.write("hook", f"""#!/bin/sh
read -r event
printf '%s %s\\n' "$(id -un)" "$event" >>{told}
case $event in *hangs*) exec sleep 600;; *'"inhibit"'*) exit 9;; esac
""", mode=0o755)
    # Earlier tests' events are for a daemon with no program to tell.
    daemon.start()
    lab.assert_asleep(daemon.process.pid)
    etc.write("spectrometer.conf", f"on-event = {hook}\non-event.limit = 4 s\n")
    daemon.stop()
    daemon.start()

    owner = nmr1.own()
    nmr1.run("spectrometer", "run", nmr1.write("hangs.pb", playing.SHORT))
    playing.join_queue(nmr2)
    owner.exit()
    keeper.run("spectrometer", "inhibit", "$(fill)")
    keeper.run("spectrometer", "inhibit", "--clear")
    daemon.wait_for_output("failed with status 9")
    assert "past on-event.limit" in daemon.output

    lines = [line.split(" ", 1) for line in told.read_text().splitlines()]
    assert {user for user, _ in lines} == {"nobody"}
    events = [json.loads(text) for _, text in lines][:3]
    assert [(each["type"], each["user"]) for each in events] == [
        ("run-ended", "nmr1"), ("dequeued", "nmr2"), ("inhibit", "keeper")]
    assert "$(fill)" in events[2]["message"]


def test_an_event_outlasts_a_restart_and_a_mistake_in_the_files(
        etc, daemon, root, keeper):
    told = keeper.write("told", "", mode=0o666)
    hook = root.write("hook", f"""#!/bin/sh
grep 'a long fill' >>{told} && exec sleep 600
""", mode=0o755)
    etc.write("spectrometer.conf", f"on-event = {hook}\n")
    daemon.start()
    keeper.run("spectrometer", "inhibit", "a long fill")
    keeper.run("spectrometer", "inhibit", "--clear")
    lab.wait_for(told.read_text)
    daemon.stop()

    etc.write("spectrometer.conf", "backend = none such\n", reload=False)
    daemon.start().wait_for_output("was not loaded")
    etc.write("spectrometer.conf", f"on-event = {hook}\n")
    lab.wait_for(lambda: len(told.read_text().splitlines()) == 2)


def test_a_step_of_the_clock_moves_the_owner_with_the_holders(nmr1):
    nmr1.own()
    before = lab.owners()["since"]
    time.clock_settime(time.CLOCK_REALTIME, time.time() - 7200)
    try:
        status = lab.owners()
    finally:
        time.clock_settime(time.CLOCK_REALTIME, time.time() + 7200)
    since, held = map(datetime.fromisoformat,
                      (status["since"], status["holders"][0]["since"]))
    assert abs(since - held) < timedelta(minutes=10)
    assert status["since"] < before
