# SPDX-License-Identifier: GPL-2.0 OR MIT
"""Runs for a board driver, and the driver itself, by way of play.c."""
import os
import random
import re
import struct
import subprocess
from pathlib import Path

from boards.standin import WAIT_MARK, edges

ROOT = Path(__file__).resolve().parents[2]
BUILD = ROOT / os.environ.get("B", "build")
VENDOR = BUILD / "tests/boards/libvendor.so"
SAMPLES = ROOT.parent / "shared/samples/pb"

NEXT, LOOP, END_LOOP, CALL, RETURN, JUMP, END = range(7)
SCAN, EXPERIMENT = 1, 2
RUNNING, WAITING, STOPPED = "0", "1", "2"


def state(outputs=0, ns=0, op=NEXT, count=0, target=0, strobe=0, strobe_ns=0,
          wait=False, conditions=0, gate=False):
    """A struct spectrometer_state"""
    return struct.pack("=QQQIIIBBH", ns, outputs, strobe, strobe_ns, count,
                       target, op, conditions, wait | gate << 1)


def call(address=0, count=0):
    return state(op=CALL, target=address, count=count)


def packed(stream, stored=()):
    """A file of states, for play.c and feed.c"""
    return struct.pack("=II", len(stored), len(stream)) + \
        b"".join([*stored, *stream])


class Failed(Exception):
    """The driver's explanation."""


class Driver:
    def __init__(self, folder, configuration, board=None):
        self.folder = folder
        (folder / "conf").write_text(configuration)
        self.process = subprocess.Popen(
            [BUILD / "tests/boards/play", folder / "conf", folder / "usb"],
            text=True, stdin=subprocess.PIPE, stdout=subprocess.PIPE,
            env={**os.environ, "STAND_IN_PULSEBLASTER":
                 str(getattr(board, "address", ""))})

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.process.communicate(timeout=60)
        assert self.process.returncode in (0, -9)

    def do(self, command):
        print(command, file=self.process.stdin, flush=True)
        verdict, _, rest = self.process.stdout.readline().partition(" ")
        if verdict != "ok":
            raise Failed(rest or f"play has died: {verdict}")
        return rest.strip()

    def read(self, program, stored=()):
        """Takes a .pb file or its text, or else a stream and subprograms."""
        if isinstance(program, list):
            path = self.folder / "states"
            path.write_bytes(packed(program, stored))
        elif isinstance(program, str):
            path = self.folder / "program.pb"
            path.write_text(program)
        else:
            path = program
        self.do(f"read {path}")
        return path

    def start(self, program, stored=(), triggered=False):
        path = self.read(program, stored)
        self.do("compile triggered" if triggered else "compile")
        self.do("load")
        self.do("start")
        return path

    def play(self, *arguments, **options):
        """Start it, so that the board has it, and go back to idle."""
        path = self.start(*arguments, **options)
        self.do("idle")
        return path

    def stepped(self, limit, idle=0):
        """The stretches that the module's stepper makes of the program."""
        for step in self.do(f"steps {limit}").split():
            if step == "end":
                yield idle, 0
            else:
                ns, outputs = map(int, step.split(":"))
                yield outputs, ns or WAIT_MARK


def in_ns(stretches, mhz):
    for outputs, cycles in stretches:
        yield outputs, cycles and cycles * 1000 / mhz


def shown_edges(path, limit, *arguments):
    """What `spectrometer show` lists, with the return to idle at the end."""
    listing = subprocess.check_output(
        [BUILD / "bin/spectrometer", "show", path, *arguments,
         "--edges", str(limit)], text=True, cwd=path.parent)
    found = []
    for time, outputs in map(str.split, listing.splitlines()):
        outputs = 0 if outputs == "end" else int(outputs, 16)
        if not found or found[-1][1] != outputs:
            found.append((int(time), outputs))
    return found


def assert_played_as_shown(board, path, *arguments, limit=100):
    assert edges(in_ns(board.replay(), board.mhz), limit) == \
        shown_edges(path, limit, *arguments)


def assert_plays_as_shown(board, driver, program):
    assert_played_as_shown(board, driver.play(program))


def bring_up_programs():
    manual = (ROOT / "docs/admin/boards.md").read_text()
    programs = re.findall(r"```\n(// \w+\.pb\n.*?)```", manual, re.DOTALL)
    assert programs
    return programs


def with_waits(stretches):
    """Mark each wait, so that edges() gives it a place and its outputs."""
    for outputs, length in stretches:
        yield (("wait", outputs), 1) if length is WAIT_MARK else \
            (outputs, length)


def assert_same_play(board, driver, limit=150):
    """The board plays what the stepper does, waits included."""
    steps = list(driver.stepped(4 * limit))
    wanted = edges(with_waits(steps), limit)
    got = edges(with_waits(in_ns(board.replay(), board.mhz)), len(wanted) + 1)
    if WAIT_MARK in [length for _, length in steps[:3]]:
        # A PulseBlaster idles for a moment before an early wait.
        got, wanted = from_first_activity(got), from_first_activity(wanted)
    assert got[:len(wanted)] == wanted
    if steps[-1][1] == 0 and len(wanted) < limit - 1:
        assert len(got) == len(wanted)


def from_first_activity(found):
    found = found[1:] if found[0][1] == 0 else found
    return [(time - found[0][0], outputs) for time, outputs in found]


class Generator:
    """Random programs, whose times are whole cycles of 10 ns."""

    def __init__(self, seed, lines, endless):
        self.random = random.Random(seed)
        self.lines, self.endless = lines, endless

    def chance(self, percent):
        return self.random.randrange(100) < percent

    def outputs(self):
        return self.random.choice([0, 1, self.random.getrandbits(self.lines)])

    def ns(self):
        # 514 cycles is the delay field 0x1ff, and 43 s is over 2^32 cycles.
        return 10 * self.random.choice([
            10, 11, 514, self.random.randrange(10, 10**6),
            self.random.randrange(43 * 10**8, 10**11)])

    def skeleton(self, lines, depth, routines):
        """Append [op, count, target] lines; a call's target is a routine."""
        for _ in range(self.random.randint(0, 3)):
            start = len(lines)
            if depth and self.chance(35):
                lines.append([LOOP, self.random.randint(1, 3), 0])
                self.skeleton(lines, depth - 1, routines)
                lines.append([END_LOOP, 0, start])
            elif routines and self.chance(25):
                lines.append([CALL, 0, self.random.choice(routines)])
            elif self.chance(15):
                lines += [[JUMP, 0, start + 2], [NEXT, 0, 0]]
            else:
                lines.append([NEXT, self.random.choice([0, 0, 2, 5]), 0])

    def flow(self, last):
        """A main part that ends in the op `last`, then two routines."""
        lines, addresses = [], {}
        self.skeleton(lines, 2, ["outer", "inner"])
        lines.append([NEXT, 0, 0])
        lines.append([last, 0, 0])
        for name, callees in ("outer", ["inner"]), ("inner", []):
            addresses[name] = len(lines)
            self.skeleton(lines, 1, callees)
            lines.append([RETURN, 0, 0])
        return [(op, count, addresses.get(target, target))
                for op, count, target in lines]

    def pb_text(self):
        names = {NEXT: "", LOOP: ", LOOP, {0}", END_LOOP: ", END_LOOP",
                 CALL: ", JSR, L{1}", RETURN: ", RTS", JUMP: ", BRANCH, L{1}",
                 END: ", STOP"}
        last = JUMP if self.endless and self.chance(50) else END
        return "".join(
            f"L{number}: {self.outputs()}, {self.ns()} ns" +
            (", LONG_DELAY, {0}" if op == NEXT and count else
             names[op]).format(count, target) + "\n"
            for number, (op, count, target) in enumerate(self.flow(last)))

    def state(self, **fields):
        if self.chance(20):
            ns = self.ns()
            return state(self.outputs(), ns + 100, strobe=self.outputs() | 2,
                         strobe_ns=100, **fields)
        return state(self.outputs(), self.ns(), wait=self.chance(15), **fields)

    def run(self):
        """A stream, and the subprograms that it calls."""
        stored, addresses = [], []
        for _ in range(2):
            addresses.append(len(stored))
            last = RETURN
            if self.chance(15):
                last = JUMP if self.endless and self.chance(50) else END
            stored += [
                state(op=END) if op == END else
                self.state(op=op, count=count, target=target)
                for op, count, target in self.flow(last)]
        stream = [
            call(self.random.choice(addresses), count) if self.chance(50) else
            self.state(count=count)
            for count in self.random.choices([0, 1, 2, 3], k=5)]
        return stream, stored
