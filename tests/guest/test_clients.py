# SPDX-License-Identifier: GPL-2.0 OR MIT
"""The library's client examples, and its symbols from another language."""
from pathlib import Path

import lab
import playing

CLIENTS = Path(__file__).parents[2] / "build/userspace/examples/clients"

# Uses only calls that are inline in C, with the sizes of release 1.1.
BINDING = """
import ctypes, os, struct
library = ctypes.CDLL("libspectrometer.so.1")
library.spectrometer_open.restype = ctypes.c_void_p
dev = ctypes.c_void_p(library.spectrometer_open())

def read(name, size):
    room = ctypes.create_string_buffer(b"\\xaa" * 4096, 4096)
    getattr(library, "spectrometer_" + name)(dev, room)
    assert room.raw[size - 1] != 0xaa and set(room.raw[size:]) == {0xaa}, name
    return room.raw

assert library.spectrometer_acquire(dev, bytes(184) + b"\\xaa" * 64) == 0
assert struct.unpack_from("II", read("get_owner", 72)) == (1, os.getuid())
assert struct.unpack_from("I", read("get_status", 1304), 20) == (os.getuid(),)
assert struct.unpack_from("I", read("get_caller", 16), 8) == (os.getuid(),)
assert b"simulator" in read("get_backend", 864)
"""


def test_another_language_reaches_the_calls_that_are_inline_in_c(nmr1):
    nmr1.run("/usr/bin/python3", "-c", BINDING)


def test_wait_for_instrument_gives_up_or_gets_its_turn(nmr1, nmr2):
    example = CLIENTS / "wait_for_instrument"
    owner = nmr1.own()
    assert "unknown unit" in nmr2.run(example, "5 eons", status=2).stderr
    assert nmr2.run(example, "10ms", status=1).stderr == "the wait timed out\n"
    waiter = nmr2.start(example)
    playing.wait_for_queue("nmr2")
    owner.exit()
    assert waiter.finish() == 0
    assert "is ours" in waiter.output


def test_follow_events_tells_of_an_owner_and_a_run(nmr1, visitor):
    follower = visitor.start(CLIENTS / "follow_events")
    follower.wait_for_output("Following.")
    nmr1.run("spectrometer", "run", nmr1.write("short.pb", playing.SHORT))
    follower.wait_for_output(
        f"uid {nmr1.uid} took the instrument\nthe run completed\n")


def test_stop_run_halts_its_own_users_run_and_no_other(nmr1, nmr2):
    run = playing.play(nmr1, playing.ENDLESS)
    assert "another user" in nmr2.run(CLIENTS / "stop_run", status=1).stderr
    assert nmr1.run(CLIENTS / "stop_run").stdout.endswith("result: halted\n")
    assert run.finish() == 5


def test_read_mapping_names_the_owner_and_the_holder(nmr1, visitor):
    example = CLIENTS / "read_mapping"
    assert visitor.run(example).stdout == "nobody owns the instrument\n"
    shell = nmr1.own()
    assert visitor.run(example).stdout == \
        f"uid {nmr1.uid} owns the instrument\nheld by /proc/{shell.pid}\n"


def test_stream_run_plays_every_scan(nmr1, visitor):
    example = CLIENTS / "stream_run"
    assert visitor.run(example, status=1).stderr == "not authorized\n"
    assert nmr1.run(example).stdout == "The run completed after 100 scans.\n"
    assert lab.owners()["last_run"]["name"] == "nutation"
