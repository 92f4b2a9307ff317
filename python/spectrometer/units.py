# SPDX-License-Identifier: GPL-2.0 OR MIT
"""Times, and other values as the library takes them."""
import functools
from collections.abc import Iterable

from ._library import NO_LIMIT, encode, lib, need
from .outcomes import Mistake

Time = str | float
Condition = str | int

_BITS: dict[Condition, int] = {
    "scan": 1, "experiment": 2, 1: 1, 2: 2, 3: 4, 4: 8}


def times(text: str) -> list[float]:
    """Seconds from "1 ms, 5 ms", "1 ms to 1 s, 8 log points" or "@FILE"."""
    return list(need(lib.spectrometer_read_times, encode(text))["seconds"])


@functools.lru_cache
def _parse(text: str) -> float:
    values = [] if text.startswith("@") else times(text)
    if len(values) != 1:
        raise Mistake(f"{text!r} is not one time")
    return values[0]


def seconds(time: Time) -> float:
    """Seconds from text with a unit, such as "5 us", or from a number."""
    return _parse(time) if isinstance(time, str) else float(time)


def limit_ns(limit: bool | Time) -> int:
    """For a wait or a limit: False is none, and True is for ever."""
    if isinstance(limit, bool):
        return NO_LIMIT if limit else 0
    ns = seconds(limit) * 1e9
    if not ns >= 0:
        raise Mistake(f"{limit!r} is not a length of time")
    return round(ns) if ns < NO_LIMIT else NO_LIMIT


def condition_bits(conditions: Iterable[Condition]) -> int:
    try:
        return sum({_BITS[condition] for condition in conditions})
    except KeyError as error:
        raise Mistake(
            f"{error} is not 'scan', 'experiment', or 1 to 4") from None
