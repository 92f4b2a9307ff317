# SPDX-License-Identifier: GPL-2.0 OR MIT
"""A pytest plugin that adds a TAP line for each test to the summary."""

from typing import Any

FORMATS = {
    "passed": "ok - {}",
    "xpassed": "ok - {}",
    "skipped": "ok - {} # SKIP {}",
    "xfailed": "ok - {} # SKIP expected to fail",
    "failed": "not ok - {}",
    "error": "not ok - {}",
}


def pytest_terminal_summary(terminalreporter: Any) -> None:
    terminalreporter.ensure_newline()
    for outcome, line in FORMATS.items():
        for report in terminalreporter.stats.get(outcome, []):
            name = report.nodeid.replace("#", " ")
            reason = report.longrepr[2] if outcome == "skipped" else ""
            terminalreporter.write_line(
                line.format(name, reason.removeprefix("Skipped").strip(": ")))
