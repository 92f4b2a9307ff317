# SPDX-License-Identifier: GPL-2.0 OR MIT
"""Owning the instrument, watching it, and controlling its run."""
import ctypes
import errno
import math
import os
import threading
import time
import weakref
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from ._library import (NO_LIMIT, Request, device, encode, interrupts,
                       last_refusal, lib, need, new_options, open_device)
from .outcomes import Error, Json, Mistake
from .units import Condition, Time, condition_bits, limit_ns, seconds

_LONGEST_POLL = 3600.0


class _Hold:
    """The module does not count a process's holds, so its blocks are counted.

    This is entered before the instrument is taken, and left however that went.
    """

    def __init__(self) -> None:
        self.forget()
        os.register_at_fork(after_in_child=self.forget)

    def forget(self) -> None:
        self._lock = threading.Lock()
        self._blocks = 0

    def __enter__(self) -> None:
        with self._lock:
            self._blocks += 1

    def __exit__(self, *_: object) -> None:
        with self._lock:
            # A child of fork() leaves blocks that it never entered.
            self._blocks = max(self._blocks - 1, 0)
            if not self._blocks:
                self._release()

    @staticmethod
    def _release() -> None:
        dev = lib.spectrometer_open()
        if not dev:
            return
        try:
            # Without a hold, the attempt would go on record as a refusal.
            holders = need(lib.spectrometer_describe, dev)["holders"]
            if any(holder["pid"] == os.getpid() for holder in holders):
                lib.spectrometer_release(dev, 0)
        finally:
            lib.spectrometer_close(dev)


hold = _Hold()


@contextmanager
def own(*, wait: bool | Time = False, note: str | None = None,
        project: str | None = None) -> Iterator[None]:
    """Own the instrument for a with block. Blocks nest.

    If it is busy, raise Busy, or else queue: for ever with wait=True, or for a
    time such as "10 min".
    """
    options = new_options()
    options.flags = interrupts()
    options.wait_ns = limit_ns(wait)
    options.note, options.project = encode(note), encode(project)
    with hold:
        need(lib.spectrometer_own, options)
        yield


def status() -> Json:
    """The instrument's state, with the keys of `owners --json`."""
    with device() as dev:
        return need(lib.spectrometer_describe, dev)


def queue() -> list[Json]:
    """Those who wait for the instrument, in order."""
    return list(status()["queue"])


def events(timeout: Time | None = None) -> Iterator[Json]:
    """Each event from this call on, until none has come for the timeout."""
    patience = math.inf if timeout is None else seconds(timeout)
    dev = open_device()

    def follow() -> Iterator[Json]:
        deadline = time.monotonic() + patience
        while True:
            left = min(max(deadline - time.monotonic(), 0), _LONGEST_POLL)
            if event := need(lib.spectrometer_describe_event, dev,
                             math.ceil(left * 1000)):
                yield event
                deadline = time.monotonic() + patience
            elif not left:
                return

    following = follow()
    weakref.finalize(following, lib.spectrometer_close, dev).atexit = False
    return following


def _control(call: Callable[..., int], *arguments: int) -> bool:
    """Returns False if a wait has timed out; the request then stands."""
    with device() as dev:
        while call(dev, *arguments):
            if ctypes.get_errno() == errno.ETIMEDOUT:
                return False
            if ctypes.get_errno() == errno.ENOMSG:
                raise Error("the run is not paused, or waits for no trigger")
            if ctypes.get_errno() != errno.EINTR:
                raise last_refusal(dev)
    return True


def stop(*, wait: bool = True) -> None:
    """Halt the run after its present state, as the command `stop` does."""
    # Only one call may name no run, or the next would be stopped as well.
    if not _control(lib.spectrometer_stop, 0, 0, 0) and wait:
        run = status()["run"]
        if run and run["request"]:
            _control(lib.spectrometer_stop, run["id"], 0, NO_LIMIT)


def abort() -> None:
    """End the run at once. The outputs are idle when this returns."""
    _control(lib.spectrometer_abort, 0)


def pause(*, wait: bool = True) -> None:
    """Hold the run after its present state, with idle outputs."""
    _control(lib.spectrometer_pause, 0, limit_ns(wait))


def resume() -> None:
    """Go on after a pause, as `spectrometer continue` does."""
    _control(lib.spectrometer_continue, 0)


def trigger() -> None:
    """Release a run that waits for a trigger."""
    _control(lib.spectrometer_trigger, 0)


def _request_after(request: Request, conditions: tuple[Condition, ...]) -> None:
    if not conditions:
        raise Mistake("name a condition: 'scan', 'experiment', 3 or 4")
    _control(lib.spectrometer_set_condition, 0, request,
             condition_bits(conditions))


def stop_after(*conditions: Condition) -> None:
    """Stop at the end of the next "scan" or "experiment", or bit 3 or 4."""
    _request_after(Request.STOP, conditions)


def pause_after(*conditions: Condition) -> None:
    """Pause there instead."""
    _request_after(Request.PAUSE, conditions)


def cancel_condition() -> None:
    """Withdraw stop_after() or pause_after()."""
    _control(lib.spectrometer_set_condition, 0, Request.NONE, 0)
