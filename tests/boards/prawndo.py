# SPDX-License-Identifier: GPL-2.0 OR MIT
"""A strict stand-in for a PrawnDO with firmware 1.3.1, on a pseudo-terminal.

It has the firmware's traps, and notes in `breaches` each one that is sprung.
"""
import fcntl
import os
import struct
import termios
import time
import tty

from boards.standin import Breach, StandIn, WAIT_MARK

STOPPED, RUNNING, ABORT_REQUESTED, ABORTING, ABORTED = 0, 2, 3, 4, 5
ANY_TIME = ("ver", "brd", "sts", "ndb", "abt")
WHEN_IDLE = ("cls", "adm", "swr", "man", "gto", "clk")


class PrawnDO(StandIn):
    def __init__(self, folder, mhz=100, model=1, external=False):
        super().__init__()
        self.mhz, self.model, self.external = mhz, model, external
        self.capacity = 30000 * model
        self.folder, self.port = folder, folder / "ttyPRAWN"
        self.programs = []
        self.commands = []
        # Faults: it answers nothing; these pins read high whatever is set.
        self.deaf = False
        self.version = "1.3.1"
        self.stuck = 0
        self.has_external_clock = True
        self.serve(self.power_up())

    def configuration(self):
        return (f"backend = prawndo\nprawndo.port = {self.port}\n"
                f"prawndo.clock = {self.mhz} MHz\nprawndo.clock-source = "
                f"{'external' if self.external else 'internal'}\n"
                f"lock.directory = {self.folder}\n")

    def power_up(self):
        master, self.slave = os.openpty()
        tty.setraw(self.slave)
        self.port.symlink_to(os.ttyname(self.slave))
        self.master = os.fdopen(master, "r+b", buffering=0)
        self.restart()
        return self.master

    def restart(self):
        with self.lock:
            self.words, self.pending = [], b""
            self.status, self.waiting = STOPPED, False
            self.hz, self.on_external = 100000000, False
            self.debug = self.adding = False
            self.awaited, self.abandoned = 0, False
            # The second core sets the pins a moment after the "ok".
            self.manual = None
            self.output(0)
            self.say("Prawn Digital Output online")

    def unplug(self):
        with self.lock:
            self.port.unlink()
            self.channels.clear()
            self.master.close()
            os.close(self.slave)
            self.status = STOPPED
            self.output(0)
        self.wake()

    def plug_in(self):
        with self.lock:
            self.channels.append(self.power_up())
        self.wake()

    def reopen_for_anyone(self):
        """A real port stops being exclusive when its last user has gone."""
        fcntl.ioctl(self.slave, termios.TIOCNXCL)

    def lose_clock(self):
        with self.lock:
            self.hz, self.on_external = 100000000, False
            self.say("System Clock Resus'd")

    def abandon_transfer(self, words):
        """As if a host had died after announcing so many instructions."""
        self.words, self.awaited, self.abandoned = [], 6 * words, True

    def __exit__(self, *error):
        try:
            super().__exit__(*error)
        finally:
            if self.channels:
                os.close(self.slave)

    def say(self, text):
        self.master.write(f"{text}\r\n".encode())

    def readable(self, channel):
        received = channel.read(65536)
        if self.deaf:
            return
        self.pending += received
        while True:
            if self.awaited:
                if len(self.pending) < self.awaited:
                    return
                self.take_data()
            line, newline, rest = self.pending.partition(b"\n")
            if not newline:
                return
            self.pending = rest
            if len(line) > 254:
                raise Breach("a line overflows the buffer")
            self.advance()
            self.obey(line.decode() + "\n")

    def take_data(self):
        data = self.pending[:self.awaited]
        self.pending, self.awaited = self.pending[self.awaited:], 0
        words = list(struct.iter_unpack("<HI", data))
        if self.abandoned:
            words = [(0xdead, 0xdead)] * len(words)
        if any(0 < cycles < 5 for _, cycles in words):
            self.say("Invalid number of reps")
            raise Breach("a count below 5 has become a wait")
        self.words = self.words + words
        self.say("ok")

    def obey(self, line):
        name = line[:3]
        if self.adding:
            if name == "end":
                self.adding = False
                self.say("ok")
            return
        # Getting in step takes lines that the firmware merely rejects.
        harmless = name == "end" or line[0] in "\n #" or self.abandoned
        self.abandoned = False
        idle = self.status in (STOPPED, ABORTED)
        if name in ANY_TIME or (idle and name in WHEN_IDLE):
            self.commands.append(name)
            if not list(self.folder.glob("LCK..*")):
                raise Breach("the port is used without its lock")
            self.say(getattr(self, name)(*line.split()[1:]))
            return
        if idle or len(line) < 3:
            self.say(f"Invalid command: {line}")
        else:
            self.say(f"Cannot execute command {line} during buffered "
                     "execution.")
        if not harmless:
            raise Breach(f"{line!r} with status {self.status}")

    def ver(self):
        return f"Version: {self.version}"

    def brd(self):
        return f"board: pico{self.model}"

    def sts(self):
        reply = f"run-status:{self.status} clock-status:{self.on_external:d}"
        if self.status in (ABORT_REQUESTED, ABORTING):
            self.status += 1
        return reply

    def ndb(self):
        self.debug = False
        return "ok"

    def abt(self):
        if self.status != RUNNING:
            return "Can only abort when status is 1 or 2"
        self.status = ABORT_REQUESTED
        return "ok"

    def cls(self):
        self.words = []
        return "ok"

    def adm(self, start, count):
        start, count = int(start, 16), int(count, 16)
        if start + count > self.capacity or start > len(self.words):
            self.say("Invalid address and/or too many instructions")
            raise Breach(f"adm of {count} at {start}")
        self.words = self.words[:start]
        self.awaited = 6 * count
        return "ready"

    def man(self, word):
        if self.version == "1.3.0":
            raise Breach("man may put out a word of an aborted program")
        self.manual = int(word, 16)
        if self.manual >> 16:
            raise Breach("man with bit 16 starts the program")
        return "ok\r\nOutput commanded" if self.debug else "ok"

    def gto(self):
        reply = f"{self.levels[-1] | self.stuck:x}"
        if self.manual is not None:
            self.output(self.manual)
        self.manual = None
        return reply

    def clk(self, source, hz):
        if int(hz) > (133000000, 150000000)[self.model - 1]:
            raise Breach("a clock that is too fast")
        self.hz, self.on_external = int(hz), source == "1"
        if self.on_external and not self.has_external_clock:
            self.lose_clock()
        return "ok"

    def swr(self):
        if self.hz != self.mhz * 1000000:
            raise Breach(f"a run at {self.hz} Hz")
        if (0xdead, 0xdead) in self.words:
            raise Breach("a run of the abandoned transfer")
        self.programs.append(self.words)
        self.playing = iter(list(self.replay()))
        self.status, self.waiting = RUNNING, False
        self.due = time.monotonic()
        self.advance()
        return "ok"

    def hardware_trigger(self):
        with self.lock:
            self.advance()
            self.waiting, self.due = False, time.monotonic()

    def advance(self):
        while (self.status == RUNNING and not self.waiting and
               self.due <= time.monotonic()):
            outputs, cycles = next(self.playing)
            self.output(outputs, self.due)
            if cycles is WAIT_MARK:
                self.waiting = True
            elif cycles:
                self.due += cycles / self.hz
            else:
                self.status = STOPPED

    def replay(self):
        """Yield the last program's (outputs, cycles or WAIT_MARK)."""
        words = self.programs[-1]
        for number, (outputs, cycles) in enumerate(words[:-1]):
            if cycles or words[number + 1][1]:
                yield outputs, cycles or WAIT_MARK
            elif number + 2 < len(words):
                raise Breach("two waits together end the run early")
            else:
                yield outputs, 0
                return
        raise Breach("without the closing pair the run never ends")
