# SPDX-License-Identifier: GPL-2.0 OR MIT
"""The test runner's totals, for suites that end in each possible way."""

import subprocess
import sys
from pathlib import Path

import pytest

RUNNER = Path(__file__).resolve().parents[2] / "tools/run-suites"


def run_suite(folder, recipe):
    (folder / "Makefile").write_text(f"suite-x:\n\t{recipe}\n")
    return subprocess.run([RUNNER, "--logs", "logs", "x"], cwd=folder,
                          capture_output=True, text=True)


@pytest.mark.parametrize("recipe, total", [
    ("echo ok 1; echo ok 2", "2 passed, 0 failed, 0 skipped"),
    ("echo ok 1; echo not ok 2", "1 passed, 1 failed, 0 skipped"),
    ("echo ok 1; false", "1 passed, 1 failed, 0 skipped"),
    ("echo okay", "0 passed, 1 failed, 0 skipped"),
    ("echo 'ok 1 # SKIP no moon'", "0 passed, 1 failed, 1 skipped"),
    ("echo ok 1; echo 'ok 2 # SKIP no moon'", "1 passed, 0 failed, 1 skipped"),
    ("echo ok 1; echo 'ok 2 # SKIP'", "1 passed, 1 failed, 0 skipped"),
])
def test_a_suite_passes_only_if_it_ran_something_and_nothing_failed(
        tmp_path, recipe, total):
    result = run_suite(tmp_path, recipe)
    assert result.stdout.splitlines()[-1] == total
    assert (result.returncode == 0) == (" 0 failed" in total)


def test_the_reason_for_a_skip_in_pytest_reaches_the_summary(tmp_path):
    (tmp_path / "test_x.py").write_text(
        "import pytest\ndef test_x():\n    pytest.skip('no moon')\n")
    result = run_suite(tmp_path, f"PYTHONPATH={RUNNER.parent} "
                       f"{sys.executable} -m pytest -p pytest_tap")
    assert "SKIPPED x: 1, because: no moon\n" in result.stdout
