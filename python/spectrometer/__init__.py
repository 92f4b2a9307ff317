# SPDX-License-Identifier: GPL-2.0 OR MIT
"""Drive a shared NMR spectrometer: a binding of libspectrometer.

    import spectrometer as nmr

    seq = nmr.Sequence()
    for scan in seq.scans(8):
        seq.pulse("tx", "5 us", phase=scan.cycle("x -x y -y"))
        seq.pulse("rx", "800 us")
        seq.relax("1 s")

    with nmr.own(wait=True, note="T1 series"):
        result = seq.play(after_scan=read_digitizer)
"""
from .instrument import (abort, cancel_condition, events, own, pause,
                         pause_after, queue, resume, status, stop, stop_after,
                         trigger)
from .outcomes import (Aborted, Busy, Error, Halted, Inhibited, Interrupted,
                       LibraryMissing, Mistake, NotAuthorized, Result,
                       RuleBroken, RunEnded, RunFailed)
from .sequence import FOREVER, STOP, Played, Scan, Sequence, Summary
from .units import Time, seconds, times

__all__ = [
    "Aborted", "Busy", "Error", "FOREVER", "Halted", "Inhibited",
    "Interrupted", "LibraryMissing", "Mistake", "NotAuthorized", "Played",
    "Result", "RuleBroken", "RunEnded", "RunFailed", "STOP", "Scan",
    "Sequence", "Summary", "Time", "abort", "cancel_condition", "events",
    "own", "pause", "pause_after", "queue", "resume", "seconds", "status",
    "stop", "stop_after", "times", "trigger",
]
