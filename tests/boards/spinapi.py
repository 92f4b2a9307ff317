# SPDX-License-Identifier: GPL-2.0 OR MIT
"""A user's SpinAPI program in the guest, by way of client.c."""
import subprocess

import lab
from boards.bench import BUILD
from boards.pulseblaster import BRANCH, CONTINUE, STOP

SECOND = 1e9
ENDLESS = [(1, CONTINUE, 0, 100 * SECOND), (2, BRANCH, 0, 100 * SECOND)]
BRIEF = [(1, CONTINUE, 0, 1000), (0, STOP, 0, 1000)]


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
        self.text, _, answer = answer.rstrip("\n").rpartition("|") \
            if line == "status_message" else ("", "", answer.rstrip("\n"))
        result, self.error = answer.split("\t")
        return int(result)

    def do(self, *lines):
        for line in lines:
            assert self.ask(line) == 0, f"{line}: {self.error}"

    def fails(self, line, cause, result=-1):
        assert self.ask(line) == result, self.error
        assert cause in self.error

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
