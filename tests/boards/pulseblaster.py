# SPDX-License-Identifier: GPL-2.0 OR MIT
"""A strict stand-in for a PulseBlaster and the vendor's library.

It answers the calls that vendor.c passes on, and plays in real time. Whatever
a real board would get silently wrong is noted in `breaches`.
"""
import collections
import math
import time

from boards.standin import Breach, StandIn, WAIT_MARK, listen

CONTINUE, STOP, LOOP, END_LOOP, JSR, RTS, BRANCH, LONG_DELAY, WAIT = range(9)
STOPPED, RESET, RUNNING, WAITING = 1, 2, 4, 8
DEPTH = 8

Word = collections.namedtuple("Word", "flags op data cycles")


class PulseBlaster(StandIn):
    """The options are the ways in which boards and firmwares differ.

    Programming resets a board on the bus "pci" and disarms it, resets one on
    "pcie" and leaves it armed, and lets one on "usb" play on.
    """

    def __init__(self, folder, mhz=100, memory=4096, shortest=5,
                 short_pulses=False, stop_holds_own=False, drops=False,
                 bus="pci"):
        super().__init__()
        self.mhz, self.memory, self.shortest = mhz, memory, shortest
        self.short_pulses, self.stop_holds_own = short_pulses, stop_holds_own
        self.folder, self.drops, self.bus = folder, drops, bus
        self.default_flags = 0
        self.words = []
        self.status = RESET
        self.programming = self.opened = self.idling = False
        self.written = 0
        self.told_mhz = 0
        # What it has been started with, but for programs that just go idle.
        self.programs = []
        # Calls that fail, and how: an error's number, "crash" or "hang"
        self.failing = {}
        # While a USB board is unplugged: the values that the status reads as
        self.garbage = None
        # A trigger fires before each call, but for pb_start.
        self.firing = False
        # The FTDI devices' products, in the order of the library's numbers
        self.ftdi, self.selected = [], 0
        if bus == "usb":
            self.plug_in_ftdi(0xc1ab)
        self.address = folder / "pulseblaster"
        self.serve(listen(self.address))

    def configuration(self, library):
        return (f"backend = pulseblaster\npulseblaster.library = {library}\n"
                f"pulseblaster.clock = {self.mhz} MHz\n"
                f"pulseblaster.memory = {self.memory}\n"
                f"pulseblaster.shortest = {self.shortest}\n"
                "pulseblaster.short-pulses = "
                f"{'yes' if self.short_pulses else 'no'}\n")

    def plug_in_ftdi(self, product):
        self.ftdi.insert(0, product)
        device = self.folder / f"usb/1-{len(self.ftdi)}"
        device.mkdir(parents=True)
        (device / "idVendor").write_text("0403\n")
        (device / "idProduct").write_text(f"{product:04x}\n")

    def readable(self, channel):
        if channel is self.channels[0]:
            self.channels.append(channel.accept()[0])
            self.opened = False
            return
        try:
            call = channel.recv(256).decode()
            if not call:
                raise ConnectionError
            channel.send(str(self.call(*call.split())).encode())
        except ConnectionError:
            self.channels.remove(channel)
            channel.close()

    def call(self, name, *arguments):
        self.advance()
        if name in self.failing:
            return self.failing[name]
        if self.garbage and self.opened:
            return self.call_unplugged(name)
        try:
            if self.firing and name != "pb_start":
                self.hardware_trigger()
            if self.opened == (name in ("pb_count_boards", "pb_select_board",
                                        "pb_init")):
                raise Breach(f"{name} on the wrong side of pb_init")
            return getattr(self, name)(*map(float, arguments)) or 0
        except Breach as breach:
            self.breaches.append(str(breach))
            return -1

    def call_unplugged(self, name):
        """The library drops the errors of its USB transfers."""
        if name == "pb_read_status":
            return next(self.garbage)
        self.written = self.written + 1 if name == "pb_inst_pbonly" else 0
        return max(self.written - 1, 0)

    def products(self):
        return [None] * (self.bus != "usb") + self.ftdi

    def pb_count_boards(self):
        return 0 if self.garbage else len(self.products())

    def pb_select_board(self, number):
        self.selected = int(number)
        return 0 if number < len(self.products()) else -1

    def pb_init(self):
        if self.products()[self.selected] not in (None, 0xc1ab):
            # The kernel's serial driver has it, so the claim fails.
            return "crash"
        self.opened = True
        self.told_mhz = 0

    def pb_close(self):
        self.opened = False

    def pb_core_clock(self, mhz):
        self.told_mhz = mhz

    def pb_write_register(self, address, value):
        if address != (0x40008 if self.bus == "usb" else 8):
            raise Breach(f"a write to register {address}")
        self.default_flags = int(value)

    def pb_start_programming(self, device):
        if device:
            raise Breach("programming of another device")
        if self.bus != "usb":
            self.pb_reset()
        self.programming, self.written = True, 0

    def pb_inst_pbonly(self, flags, op, data, ns):
        flags, op, data = int(flags), int(op), int(data)
        field = math.floor(ns * self.told_mhz / 1000 - 3 + 0.5)
        counts = {LOOP: range(1, 2**20 + 1), LONG_DELAY: range(2, 2**20 + 1)}
        for broken, what in (
                (not self.programming, "outside programming"),
                (self.told_mhz != self.mhz, "with the wrong clock"),
                (self.written == self.memory, "beyond the memory"),
                (self.written > 1 and self.status & RUNNING and
                 not self.only_idles(self.words), "into a playing program"),
                (field + 3 < self.shortest, "that is too short"),
                (field > 0xffffffff, "whose delay overflows"),
                (field > 0xff and field & 0xff == 0xff, "that loses a cycle"),
                (flags >> 24 or op > WAIT, "with bad flags or opcode"),
                (data not in counts.get(op, range(2**20)), "with bad data"),
                (op == WAIT and not self.written, "that waits at address 0")):
            if broken:
                raise Breach(f"instruction {self.written} {what}")
        # Nothing is erased, but the words of older programs must not play.
        later = self.words[1:] if not self.written else []
        self.words = [*self.words[:self.written],
                      Word(flags, op, data, field + 3), *later]
        self.written += 1
        return self.written - 1

    def pb_stop_programming(self):
        self.programming = False

    def pb_reset(self):
        self.status = RESET
        if self.drops:
            self.output(self.parts(Word(self.default_flags, 0, 0, 9))[0][0])

    def only_idles(self, words):
        rest = Word(words[0].flags, CONTINUE, 0, self.shortest + 2)
        return (words[0] == rest._replace(op=BRANCH) or
                words == [rest, rest._replace(op=STOP)])

    def pb_start(self):
        if self.programming or not self.status & (RESET | WAITING):
            raise Breach(f"pb_start with status {self.status}")
        self.release()

    def release(self):
        if self.status == RESET and not self.words:
            return
        if self.status == RESET:
            if not self.only_idles(self.words):
                self.programs.append(self.words)
            self.playing = self.stretches(self.words)
            self.idling = self.words[0][1:3] == (BRANCH, 0)
        self.status = RUNNING
        self.due = time.monotonic()
        self.advance()

    def pb_read_status(self):
        return self.status

    def hardware_trigger(self):
        with self.lock:
            self.advance()
            disarmed = self.programming and self.bus == "pci"
            if self.status & (RESET | WAITING) and not disarmed:
                self.release()

    def advance(self):
        for _ in range(2000):
            if self.status != RUNNING or self.due > time.monotonic():
                return
            try:
                outputs, cycles = next(self.playing)
            except StopIteration:
                self.status = STOPPED
                return
            self.output(outputs, self.due)
            if self.idling:
                self.due = math.inf
            elif cycles is WAIT_MARK:
                self.status = RUNNING | WAITING
            else:
                self.due += cycles / self.mhz / 1e6

    def parts(self, word):
        """(outputs, cycles) for the whole of a word."""
        cycles = word.cycles * (word.data if word.op == LONG_DELAY else 1)
        if not self.short_pulses:
            return [(word.flags, cycles)]
        code, outputs = word.flags >> 21, word.flags & 0x1fffff
        if code in (0, 6) and outputs:
            raise Breach(f"firmwares differ on short-pulse code {code}")
        if code == 7:
            return [(outputs, cycles)]
        if word.op in (LONG_DELAY, WAIT):
            raise Breach("a short pulse on a word that repeats or waits")
        return [(outputs, code), (0, cycles - code)]

    def stretches(self, words, on_loop=None):
        """Yield (outputs, cycles), or (outputs, WAIT_MARK).

        With on_loop, each loop makes one pass: on_loop(count) is called as it
        opens, and on_loop(None) as it closes.
        """
        address, loops, returns, last, again = 0, [], [], None, False
        while True:
            if address >= len(words):
                raise Breach(f"the program runs on to address {address}")
            word = words[address]
            if word.op == STOP:
                if not last or last.cycles < self.shortest + 2:
                    raise Breach("the word before STOP may never show")
                held = word if self.stop_holds_own else last
                yield self.parts(held)[-1][0], 0
                return
            if word.op == LOOP and not again:
                loops.append([address, 1 if on_loop else word.data])
                if on_loop:
                    on_loop(word.data)
            if word.op == WAIT and address == 1 and words[0].cycles < 11 \
                    and last is words[0]:
                raise Breach("a wait that comes too early")
            if word.op == WAIT:
                yield self.parts(word)[0][0], WAIT_MARK
            if not self.leads_into_wait(words, address):
                yield from self.parts(word)

            last, again, address = word, False, address + 1
            if word.op == END_LOOP:
                if not loops or loops[-1][0] != word.data:
                    raise Breach("an END_LOOP without its LOOP")
                loops[-1][1] -= 1
                again = loops[-1][1] > 0
                if again:
                    address = word.data
                elif loops.pop() and on_loop:
                    on_loop(None)
            elif word.op == JSR:
                returns.append(address)
            elif word.op == RTS:
                if not returns:
                    raise Breach("an RTS without a JSR")
                address = returns.pop()
            if word.op in (JSR, BRANCH):
                address = word.data
            if max(len(loops), len(returns)) > DEPTH:
                raise Breach("nesting deeper than 8")

    def leads_into_wait(self, words, address):
        """Such a LOOP only moves the moment at which the wait begins."""
        word, *rest = words[address:address + 2]
        return (word.op == LOOP and word.cycles == self.shortest and rest and
                rest[0].op == WAIT and rest[0].flags == word.flags)

    def replay(self):
        return self.stretches(self.programs[-1])

    def cycles_at_each_level(self, stretches=None):
        """Over the last program, or its first stretches; loops multiply."""
        totals, counts = collections.Counter(), []

        def on_loop(count):
            counts.append(count) if count else counts.pop()

        played = self.stretches(self.programs[-1], on_loop)
        for number, (outputs, cycles) in enumerate(played):
            if number == stretches:
                break
            totals[outputs] += (cycles or 0) * math.prod(counts)
        return totals
