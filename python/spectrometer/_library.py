# SPDX-License-Identifier: GPL-2.0 OR MIT
"""<spectrometer/binding.h> and a little of client.h, through ctypes.

ctypes releases the GIL for each call, and takes it again for a callback.
"""
import ctypes
import json
import os
import signal
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from ctypes import (CFUNCTYPE, POINTER, Structure, c_bool, c_char_p, c_double,
                    c_int, c_int64, c_uint32, c_uint64, c_void_p, py_object)
from enum import IntEnum

from .outcomes import (Busy, Error, Inhibited, Interrupted, Json,
                       LibraryMissing, Mistake, NotAuthorized, RuleBroken)

NO_LIMIT = 2**64 - 1
UNBLANK, KEEP_TIME, INTERRUPTS = 1, 2, 4

Status = IntEnum(
    "Status", "DONE FAILED USAGE BUSY NOT_AUTHORIZED HALTED ABORTED", start=0)
Kind = IntEnum(
    "Kind", "STATE WAIT RELAX CYCLE DUMMY_SCANS SCANS SCAN REPEAT END BREAK",
    start=0)
Picture = IntEnum("Picture", "TEXT SVG EDGES", start=0)
Request = IntEnum("Request", "NONE STOP PAUSE", start=0)

AfterScan = CFUNCTYPE(c_int, py_object, POINTER(c_int64))
Listen = CFUNCTYPE(None, c_void_p, c_bool, c_char_p)


class Step(Structure):
    _fields_ = [
        ("kind", c_uint32), ("conditions", c_uint32), ("count", c_int64),
        ("time", c_double), ("strobe_time", c_double), ("where", c_char_p),
        ("lines", c_char_p), ("phase", c_char_p), ("strobe", c_char_p),
        ("reserved", c_uint64 * 4)]


class Options(Structure):
    _fields_ = [
        ("flags", c_uint64), ("wait_ns", c_uint64), ("max_late_ns", c_uint64),
        ("note", c_char_p), ("project", c_char_p), ("trace", c_char_p),
        ("record", c_char_p), ("parameters", c_char_p),
        ("after_scan", AfterScan), ("listen", Listen), ("data", py_object),
        ("reserved", c_uint64 * 4)]


def _load() -> ctypes.CDLL:
    name = os.environ.get("SPECTROMETER_LIBRARY") or "libspectrometer.so.1"
    handle, reply, options = c_void_p, POINTER(c_char_p), POINTER(Options)
    calls: dict[str, list[type]] = {
        "open": [],
        "close": [handle],
        "release": [handle, c_uint32],
        "stop": [handle, c_uint64, c_uint32, c_uint64],
        "abort": [handle, c_uint64],
        "pause": [handle, c_uint64, c_uint64],
        "continue": [handle, c_uint64],
        "trigger": [handle, c_uint64],
        "set_condition": [handle, c_uint64, c_int, c_uint32],
        "reply_free": [c_char_p],
        "sequence_new": [POINTER(handle), c_char_p, reply],
        "sequence_free": [handle],
        "sequence_add": [handle, POINTER(Step), reply],
        "sequence_phase": [handle, c_char_p, c_char_p, c_int64, reply],
        "sequence_check": [handle, options, reply],
        "sequence_draw": [handle, options, c_uint32, c_uint64, reply],
        "sequence_play": [handle, options, reply],
        "read_times": [c_char_p, reply],
        "own": [options, reply],
        "describe": [handle, reply],
        "describe_event": [handle, c_int, reply],
        "explain": [handle, c_int, reply]}
    try:
        library = ctypes.CDLL(name, use_errno=True)
        for call, arguments in calls.items():
            getattr(library, f"spectrometer_{call}").argtypes = arguments
    except (OSError, AttributeError) as error:
        raise LibraryMissing(
            "this package needs the C library libspectrometer, release 1.1 or "
            f"later, which pip does not install ({error}). Install the Debian "
            "package libspectrometer1, or run `make install` in the source. "
            "If it is in an unusual place, set SPECTROMETER_LIBRARY to its "
            "path.") from None
    library.spectrometer_open.restype = handle
    return library


lib = _load()


def encode(text: str | os.PathLike[str] | None) -> bytes | None:
    if text is None:
        return None
    encoded = os.fsencode(text)
    if b"\0" in encoded:
        raise Mistake(f"{text!r} has a NUL character")
    return encoded


def ask(call: Callable[..., int], *arguments: object) -> tuple[int, Json]:
    """Make a call that replies. Returns its status and its reply."""
    reply = c_char_p()
    try:
        status = call(*arguments, reply)
        return status, json.loads(reply.value) if reply.value else {}
    finally:
        if reply:
            lib.spectrometer_reply_free(reply)


def need(call: Callable[..., int], *arguments: object) -> Json:
    """The same, for a call that must succeed."""
    status, reply = ask(call, *arguments)
    if reply.get("interrupted"):
        raise Interrupted
    if status:
        raise refusal(status, reply)
    return reply


def refusal(status: int, reply: Json) -> Error:
    message = reply.get("message", "out of memory")
    if "rule" in reply:
        return RuleBroken(message, reply["rule"])
    if status == Status.USAGE:
        return Mistake(message)
    if status == Status.NOT_AUTHORIZED:
        return NotAuthorized(message)
    if status != Status.BUSY:
        return Error(message)
    with device() as dev:
        now = need(lib.spectrometer_describe, dev)
    if not now["inhibited"]:
        return Busy(message, now["user"], now["note"])
    error = Inhibited(message, now["user"], now["note"])
    error.reason = now["inhibited"]["reason"] or now["inhibited"]["message"]
    return error


def last_refusal(dev: int | None) -> Error:
    """For a call that has just failed, and set errno."""
    return refusal(*ask(lib.spectrometer_explain, dev, ctypes.get_errno()))


def open_device() -> int:
    dev: int | None = lib.spectrometer_open()
    if not dev:
        raise last_refusal(None)
    return dev


@contextmanager
def device() -> Iterator[int]:
    dev = open_device()
    try:
        yield dev
    finally:
        lib.spectrometer_close(dev)


def new_options(progress: bool = False) -> Options:
    """Options with which the library's words go to sys.stderr."""
    width = 0

    def listen(_data: object, is_progress: bool, words: bytes) -> None:
        nonlocal width
        text = words.decode(errors="replace")
        if not is_progress:
            text += "\n"
        elif progress:
            width = max(width, len(text))
            text = "\r" + text.ljust(width) + ("" if text else "\r")
        else:
            return
        if sys.stderr:
            print(text, end="", file=sys.stderr, flush=True)

    return Options(listen=Listen(listen))


def interrupts() -> int:
    """The flag that lends Ctrl-C to the library, if this thread may do so."""
    ours = threading.current_thread() is threading.main_thread()
    heeded = signal.getsignal(signal.SIGINT) != signal.SIG_IGN
    return INTERRUPTS if ours and heeded else 0
