# SPDX-License-Identifier: GPL-2.0 OR MIT
"""In the guest: a board's stand-in, behind the module and the daemon."""
import contextlib
import fcntl
import json
import os
import struct
import subprocess
from types import SimpleNamespace

import pytest

import lab
from boards import prawndo, pulseblaster
from boards.bench import BUILD, VENDOR, packed
from boards.spinapi import empty_memories

LONG = "1, 1000 s\nSTOP\n"
MODELS = [pulseblaster.PulseBlaster, prawndo.PrawnDO]
TRACE, EXACT = 1, 4
COMPLETED, HALTED, ERROR = 1, 2, 4
REQUESTS = {
    "stop": (0x4018b918, bytes(24)),
    "pause": (0x4018b91a, bytes(24)),
    "cond stop experiment": (0x4010b91d, struct.pack("IIQ", 1, 2, 0)),
    "cond pause experiment": (0x4010b91d, struct.pack("IIQ", 2, 2, 0)),
}


def request(user, what):
    """At once: under emulation, a command may take longer than a scan."""
    with open("/dev/spectrometer", "rb") as device:
        os.setresuid(user.uid, 0, 0)
        try:
            with contextlib.suppress(TimeoutError):
                fcntl.ioctl(device, *REQUESTS[what])
        finally:
            os.setresuid(0, 0, 0)


class Bench:
    """A stand-in, and the daemon that drives it."""

    def __init__(self, board, daemon, etc):
        self.board, self.daemon, self.etc = board, daemon, etc
        self.blaster = isinstance(board, pulseblaster.PulseBlaster)
        self.environment = {
            "STAND_IN_PULSEBLASTER": str(getattr(board, "address", ""))}

    def configure(self, settings=""):
        own = self.board.configuration(*[VENDOR][:self.blaster])
        self.etc.write("spectrometer.conf", own + settings)

    def start_daemon(self):
        self.daemon.start(env=self.environment)
        self.wait_until_ready()

    def wait_until_ready(self, times=1):
        lab.wait_for(lambda: self.daemon.output.count("with idle outputs") >=
                     times, lambda: self.daemon.output)

    def play_long(self, user):
        run = user.start("spectrometer", "run", user.write("long.pb", LONG))
        lab.wait_for(lambda: self.board.outputs == 1, lambda: run.output)
        return run


@pytest.fixture
def bench(tmp_path, daemon, etc):
    empty_memories()
    with contextlib.ExitStack() as stack:
        def make(model, settings="", **options):
            made = Bench(stack.enter_context(model(tmp_path, **options)),
                         daemon, etc)
            stack.callback(daemon.stop)
            made.configure(settings)
            made.start_daemon()
            return made

        yield make


class Feed:
    """A run of bare states, by way of feed.c"""

    def __init__(self, user, stream, stored=(), flags=0, max_late_ns=0,
                 gate_ms=0):
        path = user.folder / "states"
        path.write_bytes(packed(stream, stored))
        self.process = user.start(
            BUILD / "tests/boards/feed", path, str(flags), str(max_late_ns),
            str(gate_ms), stdout=subprocess.PIPE)

    def finish(self):
        assert self.process.finish() == 0, self.process.output
        return SimpleNamespace(**json.load(self.process.stdout))
