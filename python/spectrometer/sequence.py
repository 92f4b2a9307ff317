# SPDX-License-Identifier: GPL-2.0 OR MIT
"""Building, checking, drawing and playing a sequence."""
import enum
import json
import math
import operator
import os
import sys
import threading
import weakref
from collections import abc
from contextlib import contextmanager
from ctypes import c_void_p
from dataclasses import dataclass
from types import GeneratorType
from typing import Any, Final, NoReturn

from ._library import (KEEP_TIME, UNBLANK, AfterScan, Kind, Options, Picture,
                       Status, Step, ask, encode, interrupts, lib, need,
                       new_options, refusal)
from .instrument import hold
from .outcomes import (Aborted, Halted, Interrupted, Json, Mistake, Result,
                       RuleBroken, RunFailed)
from .units import Condition, Time, condition_bits, limit_ns, seconds

Lines = str | int | abc.Iterable[str | int]
Path = str | os.PathLike[str]


class Answer(enum.IntEnum):
    GIVE_UP = -1
    GO_ON = 0
    STOP = 1


FOREVER: Final = 2**63 - 1
STOP: Final = Answer.STOP


@dataclass(frozen=True)
class Played:
    """A scan that has been played. All three count from 0."""

    scan: int  # in its experiment
    experiment: int  # in the run
    step: int  # in the whole phase cycle


@dataclass(frozen=True)
class Summary:
    """What a sequence adds up to; None if it has no known end."""

    seconds: float | None
    scans: int | None


def _where() -> bytes | None:
    """The file and line that have called this package."""
    frame = sys._getframe(1)
    while frame.f_back and frame.f_globals.get("__name__") in (
            __name__, "contextlib"):
        frame = frame.f_back
    return encode(
        f"{os.path.basename(frame.f_code.co_filename)}:{frame.f_lineno}")


def _names(lines: Lines) -> bytes | None:
    return encode(" ".join(map(str, lines))
                  if isinstance(lines, abc.Iterable)
                  and not isinstance(lines, str) else str(lines))


def _count(count: int) -> int:
    if not 0 <= operator.index(count) <= FOREVER:
        raise Mistake(f"{count} is not a count")
    return count


def _plain(value: Any) -> object:
    """What JSON has no type for: an array of NumPy's, or else text."""
    return value.tolist() if hasattr(value, "tolist") else str(value)


def _to_json(value: object) -> bytes:
    """JSON has no infinity and no NaN, so those become null."""
    lax = json.dumps(value, default=_plain)
    return json.dumps(json.loads(lax, parse_constant=lambda _: None)).encode()


class Scan:
    """One pass of Sequence.scans()."""

    def __init__(self, sequence: "Sequence", index: int, endless: bool) -> None:
        self._sequence, self._index, self._endless = sequence, index, endless
        self._period = 1

    @property
    def number(self) -> int:
        """From 0; negative in a dummy scan."""
        if self._endless:
            raise Mistake("an endless loop is built for one phase cycle only, "
                          "so its scans have no numbers; use step()")
        return self._index

    @property
    def is_dummy(self) -> bool:
        return self._index < 0

    def step(self, length: int) -> int:
        """This scan's place, from 0, in a cycle of your own."""
        if length < 1:
            raise Mistake("a cycle needs at least one step")
        self._sequence._add(Kind.CYCLE, count=_count(length))
        self._period = math.lcm(self._period, length)
        return self._index % length

    def cycle(self, phases: str) -> int:
        """This scan's entry in a cycle such as "x y -x -y", from 0 to 3."""
        with self._sequence._lock:
            entry = need(lib.spectrometer_sequence_phase,
                         self._sequence._handle, _where(), encode(phases),
                         self._index)
        self.step(entry["length"])
        return int(entry["quarters"])


class Sequence:
    """A pulse sequence. Building and drawing it need no module.

    Others see its name while it plays, and its parameters go in the record.
    With auto_unblank, the lines that others need are added, as in C.
    """

    def __init__(self, name: str | None = None, *,
                 parameters: abc.Mapping[str, object] | None = None,
                 auto_unblank: bool = False) -> None:
        self._name = name or os.path.basename(sys.argv[0]) or "python"
        self.parameters = dict(parameters or {})
        self.auto_unblank = auto_unblank
        self.result: Result | None = None  # of the last run, however it ended
        self._lock = threading.RLock()
        self._readers = 0
        self._handle = c_void_p()
        need(lib.spectrometer_sequence_new, self._handle, encode(self._name))
        weakref.finalize(self, lib.spectrometer_sequence_free,
                         self._handle).atexit = False

    def __reduce__(self) -> NoReturn:
        raise TypeError("a Sequence cannot be copied; build another")

    def __repr__(self) -> str:
        return f"<Sequence {self._name!r}>"

    def _add(self, kind: Kind, **fields: object) -> None:
        with self._lock:
            if self._readers:
                raise Mistake("a sequence cannot be changed while it plays")
            need(lib.spectrometer_sequence_add, self._handle,
                 Step(kind, where=_where(), **fields))

    @contextmanager
    def _reading(self, options: Options) -> abc.Iterator[c_void_p]:
        options.flags |= UNBLANK if self.auto_unblank else 0
        with self._lock:
            self._readers += 1
        try:
            yield self._handle
        finally:
            with self._lock:
                self._readers -= 1

    def pulse(self, lines: Lines, time: Time, *, phase: str | int | None = None,
              strobe: Lines = "", strobe_time: Time | None = None,
              conditions: abc.Iterable[Condition] = ()) -> None:
        """These lines on, such as "tx" or "tx gradient", and the rest off.

        The strobe's lines are on too, for the first strobe_time.
        """
        strobed = _names(strobe)
        if bool(strobed) != (strobe_time is not None):
            raise Mistake("strobe and strobe_time go together")
        self._add(Kind.STATE, lines=_names(lines), time=seconds(time),
                  phase=None if phase is None else encode(str(phase)),
                  strobe=strobed, strobe_time=seconds(strobe_time or 0),
                  conditions=condition_bits(conditions))

    def delay(self, time: Time, *,
              conditions: abc.Iterable[Condition] = ()) -> None:
        """Every line off."""
        self.pulse("", time, conditions=conditions)

    def relax(self, time: Time) -> None:
        """The delay that ends a scan, and in the last scan the experiment."""
        self._add(Kind.RELAX, time=seconds(time))

    def wait(self, time: Time = 0) -> None:
        """Every line off until a trigger, and for this time after it."""
        self._add(Kind.WAIT, time=seconds(time))

    def scans(self, count: int, *, dummies: int = 0) -> abc.Iterator[Scan]:
        """Loop over an experiment's scans, after some that are not counted.

        With FOREVER the loop builds one whole phase cycle, which is repeated.
        """
        endless = _count(count) == FOREVER
        self._add(Kind.DUMMY_SCANS, count=_count(dummies))
        self._add(Kind.SCANS, count=count)
        index, period, ending = -dummies, 1, Kind.BREAK
        try:
            while index < (period if endless else count):
                self._add(Kind.SCAN)
                yield (scan := Scan(self, index, endless))
                index, period = index + 1, math.lcm(period, scan._period)
            ending = Kind.END
        finally:
            self._add(ending)

    @contextmanager
    def repeat(self, count: int) -> abc.Iterator[None]:
        """Store a with block's states once; the programmer repeats them."""
        self._add(Kind.REPEAT, count=_count(count))
        try:
            yield
        finally:
            self._add(Kind.END)

    def check(self) -> Summary:
        """Raise Mistake or RuleBroken, if there is one to find."""
        with self._reading(options := new_options()) as handle:
            reply = need(lib.spectrometer_sequence_check, handle, options)
        return Summary(reply["total_ns"] and reply["total_ns"] / 1e9,
                       reply["scans"])

    def _draw(self, picture: Picture, count: int) -> str:
        with self._reading(options := new_options()) as handle:
            return str(need(lib.spectrometer_sequence_draw, handle, options,
                            picture, _count(count))["text"])

    def diagram(self, scans: int = 1) -> str:
        """The timing diagram and the totals, as text."""
        return self._draw(Picture.TEXT, scans)

    def svg(self, scans: int = 1) -> str:
        """The same as a picture."""
        return self._draw(Picture.SVG, scans)

    def _repr_svg_(self) -> str:
        return self.svg()

    def edges(self, limit: int = 1000000) -> list[tuple[int, int | None]]:
        """(nanoseconds, outputs) of each change; None marks the end."""
        rows = map(str.split, self._draw(Picture.EDGES, limit).splitlines())
        return [(int(ns), None if outputs == "end" else int(outputs, 16))
                for ns, outputs in rows]

    def play(self, *, after_scan: abc.Callable[[Played], object] | None = None,
             keep_time: bool = False, max_late: Time | None = None,
             wait: bool | Time = False, note: str | None = None,
             project: str | None = None, trace: Path | None = None,
             record: Path | None = None, progress: bool | None = None,
             check: bool = True) -> Result:
        """Take the instrument, as own() does, and play to the end.

        after_scan is called on this thread in each relaxation delay. It may
        return STOP; if it raises, the run is aborted. A run that ends early
        for another reason raises RunEnded, unless check is false. Ctrl-C stops
        the run, a second one aborts it, and both raise Interrupted.
        """
        options = new_options(_is_watched() if progress is None else progress)
        options.flags = interrupts() | (KEEP_TIME if keep_time else 0)
        options.wait_ns = limit_ns(wait)
        if max_late is not None:
            options.max_late_ns = limit_ns(max_late)
            if not options.max_late_ns:
                raise Mistake("max_late is zero, which no edge could keep to")
        options.note, options.project = encode(note), encode(project)
        options.trace, options.record = encode(trace), encode(record)
        options.parameters = _to_json(
            {name: {"text": str(value), "value": value}
             for name, value in self.parameters.items()})
        work = _Work()
        if after_scan is not None:
            work.attach(after_scan, options)

        self.result = None
        with hold, self._reading(options) as handle:
            status, reply = ask(lib.spectrometer_sequence_play, handle, options)
        if "record" in reply:
            self.result = Result.from_record(reply["record"])
        return _conclude(status, reply, self.result, work, check)


class _Work:
    """The function after each scan. No exception may pass through C."""

    def __init__(self) -> None:
        self.error: BaseException | None = None
        self.has_stopped = False

    def attach(self, function: abc.Callable[[Played], object],
               options: Options) -> None:
        """C resumes a generator, which is inside its try block already.

        A function would enter its own only after any waiting signal's handler
        has run, and perhaps raised.
        """
        server = self._serve(function)
        next(server)
        options.after_scan, options.data = AfterScan(GeneratorType.send), server

    def _serve(self, function: abc.Callable[[Played], object]
               ) -> abc.Generator[Answer, abc.Sequence[int], None]:
        try:
            while True:
                played = yield STOP if self.has_stopped else Answer.GO_ON
                if function(Played(*played[:3])) is STOP:
                    self.has_stopped = True
        except GeneratorExit:
            raise
        except BaseException as error:
            self.error = error
        yield Answer.GIVE_UP


def _is_watched() -> bool:
    in_notebook = "ipykernel" in sys.modules
    return in_notebook or bool(sys.stderr and sys.stderr.isatty())


def _conclude(status: int, reply: Json, result: Result | None, work: _Work,
              check: bool) -> Result:
    if reply.get("interrupted"):
        raise Interrupted(result) from work.error
    if work.error:
        raise work.error
    if not result or "message" in reply:
        raise refusal(status, reply)
    if not check or not status or status == Status.HALTED and work.has_stopped:
        return result
    if rule := result.record["run"]["broken_rule"]:
        raise RuleBroken(result.message, rule, result)
    endings = {"halted": Halted, "aborted": Aborted}
    raise endings.get(result.ending, RunFailed)(result)
