# SPDX-License-Identifier: GPL-2.0 OR MIT
"""The test runner's totals, for suites that end in each possible way."""

import subprocess
from pathlib import Path

import pytest

RUNNER = Path(__file__).resolve().parents[2] / "tools/run-suites"


@pytest.mark.parametrize("recipe, total", [
    ("echo ok 1; echo ok 2", "2 passed, 0 failed"),
    ("echo ok 1; echo not ok 2", "1 passed, 1 failed"),
    ("echo ok 1; false", "1 passed, 1 failed"),
    ("echo okay", "0 passed, 1 failed"),
    ("echo 'ok 1 # SKIP'", "0 passed, 1 failed"),
])
def test_a_suite_passes_only_if_it_ran_something_and_nothing_failed(
        tmp_path, recipe, total):
    (tmp_path / "Makefile").write_text(f"suite-x:\n\t{recipe}\n")
    result = subprocess.run([RUNNER, "--logs", "logs", "x"], cwd=tmp_path,
                            capture_output=True, text=True)
    assert result.stdout.splitlines()[-1] == total
    assert (result.returncode == 0) == total.endswith(" 0 failed")
