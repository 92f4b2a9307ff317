# SPDX-License-Identifier: GPL-2.0 OR MIT
"""A user's SpinAPI program in the guest, by way of client.c."""
import subprocess
from pathlib import Path

import lab
from boards.bench import BUILD
from boards.pulseblaster import BRANCH, CONTINUE, STOP

SECOND = 1e9
ENDLESS = [(1, CONTINUE, 0, 100 * SECOND), (2, BRANCH, 0, 100 * SECOND)]
BRIEF = [(1, CONTINUE, 0, 1000), (0, STOP, 0, 1000)]


def empty_memories():
    """What users have loaded outlives their programs, registers included."""
    for path in Path("/dev/shm").glob("spectrometer-spinapi.*"):
        path.unlink()


class Client:
    def __init__(self, user, mhz=100, **options):
        """Opens the board, unless mhz is None."""
        self.process = user.start(
            BUILD / "tests/boards/client", stdin=subprocess.PIPE,
            stdout=subprocess.PIPE, text=True, **options)
        if mhz:
            self.do("init", f"core_clock {mhz}")

    def ask(self, line):
        """What the call returns. Its error is left in self.error."""
        print(line, file=self.process.stdin, flush=True)
        answer = self.process.stdout.readline()
        assert answer, self.process.output
        result, self.error = answer.rstrip("\n").split("\t")
        self.text, _, result = result.rpartition("|")
        return int(result)

    def do(self, *lines):
        for line in lines:
            assert self.ask(line) == 0, f"{line}: {self.error}"

    def fails(self, line, cause, result=-1):
        assert self.ask(line) == result, self.error
        assert cause in self.error, self.error

    def load(self, words):
        self.do("start_programming 0")
        for address, word in enumerate(words):
            assert self.ask("inst {} {} {} {}".format(*word)) == address, \
                self.error
        self.do("stop_programming")

    def play(self, words):
        self.load(words)
        self.do("reset", "start")

    def wait_for_status(self, status):
        lab.wait_for(lambda: self.ask("read_status") == status,
                     lambda: f"status {status}: {self.error}")

    def exit(self, how="exit 0"):
        print(how, file=self.process.stdin, flush=True)
        return self.process.finish()
