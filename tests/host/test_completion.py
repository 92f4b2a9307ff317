# SPDX-License-Identifier: GPL-2.0 OR MIT
"""Bash completion, driven the way readline drives it."""

import re
import shutil
import subprocess
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]
DRIVER = r"""
. /usr/share/bash-completion/bash_completion
. "$0"
COMP_LINE=$1 COMP_POINT=${#1}
shift
COMP_WORDS=("$@") COMP_CWORD=$(($# - 1))
_spectrometer "$1" 2>/dev/null
printf '%s\n' "${COMPREPLY[@]}"
"""


def complete(line, cwd=None):
    words = [word for word in re.split(" |(=)", line) if word is not None]
    script = ROOT / "userspace/dist/completion.bash"
    return set(subprocess.check_output(
        ["bash", "-c", DRIVER, script, line, *words], text=True,
        cwd=cwd).split())


def options_in(source):
    """The long options that a command's getopt table really accepts."""
    return {f"--{name}" for name in re.findall(
        r'\{\s*"([a-z-]+)",\s*(?:no|required|optional)_argument',
        source.read_text())}


@pytest.fixture(autouse=True)
def built_commands(monkeypatch):
    if not shutil.which("spectrometer"):
        monkeypatch.setenv("PATH", str(ROOT / "build/bin"), prepend=":")


def test_every_command_and_option_in_the_source_is_offered():
    commands = complete("spectrometer ")
    offered = set().union(*(complete(f"spectrometer {command} --")
                            for command in commands - {"help"}))
    sources = [*ROOT.glob("userspace/cli/**/*.[ch]"),
               *ROOT.glob("userspace/manager/*.c"),
               *ROOT.glob("userspace/frontend/*.h")]
    accepted = set().union(*map(options_in, sources))
    assert {"gain", "run", "show", "doctor", "report", "manager"} <= commands
    assert "--trace" in accepted
    assert accepted <= offered


@pytest.mark.parametrize("line, expected", [
    ("spectrometer rel", {"release", "reload"}),
    ("gain_ownership --w", {"--wait"}),
    ("owners --j", {"--json"}),
    ("spectrometerd --v", {"--version"}),
    ("spectrometer cond ", {"stop", "pause", "cancel"}),
    ("spectrometer cond stop e", {"experiment"}),
    ("spectrometer report --by p", {"project"}),
    ("spectrometer report --by=p", {"project"}),
    ("spectrometer handover roo", {"root"}),
    ("spectrometer run ", {"echo.pb"}),
    ("spectrometer run --trace e", {"echo.pb"}),
    ("gain_ownership --note ", set()),
    ("owners ", set()),
])
def test_each_position_offers_what_belongs_there(tmp_path, line, expected):
    (tmp_path / "echo.pb").touch()
    assert complete(line, tmp_path) == expected
