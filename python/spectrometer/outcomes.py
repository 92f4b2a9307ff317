# SPDX-License-Identifier: GPL-2.0 OR MIT
"""How a call can end: with a result, or with an exception."""
from dataclasses import dataclass, field
from typing import Any

Json = dict[str, Any]


@dataclass(frozen=True)
class Result:
    """How a run ended. Its record is what --record writes."""

    ending: str  # "completed", "halted", "aborted" or "error"
    scans: int
    experiments: int
    pauses: int
    worst_late: float  # in seconds
    ended_by: str | None
    cause: str | None
    message: str
    record: Json = field(repr=False)

    @classmethod
    def from_record(cls, record: Json) -> "Result":
        run = record["run"]
        return cls(run["result"], run["scans"], run["experiments"],
                   run["pauses"], run["worst_late_ns"] / 1e9, run["ended_by"],
                   run["cause"], run["message"], record)

    @property
    def completed(self) -> bool:
        return self.ending == "completed"


class LibraryMissing(ImportError):
    """libspectrometer is not installed, or is too old."""


class Error(Exception):
    """Any refusal or failure. Its text says what to do."""


class Mistake(Error, ValueError):
    """Something is wrong with a sequence, or with an argument."""


class NotAuthorized(Error):
    """You are not listed as a user, or not in that project."""


class Busy(Error):
    """The instrument is in use, or a wait has timed out."""

    def __init__(self, message: str, owner: str | None = None,
                 note: str | None = None) -> None:
        super().__init__(message)
        self.owner = owner
        self.note = note


class Inhibited(Busy):
    """The instrument is out of service."""

    reason: str


class RuleBroken(Error):
    """A line rule forbids it. There is a result only if the run had begun."""

    def __init__(self, message: str, rule: Json,
                 result: Result | None = None) -> None:
        super().__init__(message, rule, result)
        self.rule = rule
        self.result = result

    def __str__(self) -> str:
        return str(self.args[0])


class RunEnded(Error):
    """A run has not completed. Its result says how far it got."""

    def __init__(self, result: Result) -> None:
        super().__init__(result)
        self.result = result

    def __str__(self) -> str:
        return self.result.message


class Halted(RunEnded):
    """Somebody has stopped the run."""


class Aborted(RunEnded):
    """The run was aborted."""


class RunFailed(RunEnded):
    """The run has ended in an error, such as an overrun."""


class Interrupted(KeyboardInterrupt):
    """Ctrl-C has ended a run or a wait, and the outputs are idle."""

    def __init__(self, result: Result | None = None) -> None:
        super().__init__(result)
        self.result = result

    def __str__(self) -> str:
        return self.result.message if self.result else ""
