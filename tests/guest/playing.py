# SPDX-License-Identifier: GPL-2.0 OR MIT
"""Programs for the tests of the commands, and ways to follow their runs."""
from pathlib import Path

import lab

STREAM = Path(__file__).parents[2] / "build/tests/guest/stream"

SHORT = "0x1, 10 us\n0x0, 20 us\n0x9, 30 us\n"
LONG_PULSE = "0x1, 600 s\n"
ENDLESS = "top: 0x1, 20 ms\n0x0, 20 ms, BRANCH, top\n"
AWAITS_TRIGGER = "0x0, 1 ms\n0x1, 1 ms, WAIT\n0x0, 1 ms\n"


def wait_until_playing():
    """Wait for a run's first edge, and return the status."""
    def playing():
        status = lab.owners()
        return status["run"] and status["run"]["started"] and status

    return lab.wait_for(playing, lambda: f"a run: {lab.owners()}")


def play(user, text, *options):
    """Start `spectrometer run` on this .pb text, and wait until it plays."""
    user.write("test.pb", text)
    process = user.start("spectrometer", "run", "test.pb", *options)
    wait_until_playing()
    return process


def stream(user, *arguments):
    process = user.start("spectrometer", "run", STREAM, *arguments)
    wait_until_playing()
    return process


def wait_for_queue(*users, key="queue"):
    lab.wait_for(
        lambda: tuple(each["user"] for each in lab.owners()[key]) == users,
        lambda: f"{users} in {lab.owners()[key]}")


def join_queue(user, options="--wait"):
    """A shell whose gain_ownership is the last in the queue."""
    before = [each["user"] for each in lab.owners()["queue"]]
    shell = user.shell()
    shell.send(f"gain_ownership {options}")
    wait_for_queue(*before, user.name)
    return shell


def read_vcd(text):
    """The (time, names of the lines that are high) at each time in a dump."""
    head, _, body = text.partition("$enddefinitions $end")
    names = {line.split()[3]: line.split()[4] for line in head.splitlines()
             if line.startswith("$var")}
    moments, high = {}, frozenset()
    for word in body.partition("$comment")[0].split():
        if word[0] == "#":
            time = int(word[1:])
        elif word[0] == "1":
            high |= {names[word[1:]]}
        else:
            high -= {names[word[1:]]}
        moments[time] = high
    return list(moments.items())
