# SPDX-License-Identifier: GPL-2.0 OR MIT
"""What every command does before it needs the device."""
import os
import re
import subprocess
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]
INSTALLED = {"gain": "gain_ownership", "owners": "owners", "stop": "stop",
             "abort": "abort", "manager": "Man"}


def run(program, *arguments, **options):
    options.setdefault("stdout", subprocess.PIPE)
    return subprocess.run([ROOT / "build/bin" / program, *arguments],
                          stderr=subprocess.PIPE, text=True, **options)


def test_every_command_has_help_and_a_page_with_its_options():
    listing = run("spectrometer", "--help").stdout
    commands = re.findall(r"^  (\w+) ", listing, re.M)
    assert set(INSTALLED) < set(commands)
    overview = (ROOT / "docs/man/spectrometer.1").read_text()
    for command in commands:
        done = run("spectrometer", command, "--help")
        assert done.returncode == 0
        assert done.stdout.startswith(f"Usage: spectrometer {command}")
        name = INSTALLED.get(command, f"spectrometer-{command}")
        page, = ROOT.glob(f"docs/man/{name}.[18]")
        assert f".Xr {name} {page.suffix[1:]}" in overview
        for option in re.findall(r"^ +(?:-\w, )?--([a-z-]+)", done.stdout,
                                 re.M):
            assert f"-{option}" in page.read_text().replace("\\-", "-")


@pytest.mark.parametrize("program", INSTALLED.values())
def test_the_installed_names_speak_for_themselves(program):
    assert run(program, "--help").stdout.startswith(f"Usage: {program}")
    assert re.fullmatch(r"spectrometer [\d.]+\n",
                        run(program, "--version").stdout)
    done = run(program, "--nonsense")
    assert done.returncode == 2 and f"`{program} --help`" in done.stderr


@pytest.mark.parametrize("words, cause", [
    ([], "Usage:"),
    (["dance"], "unknown command 'dance'"),
    (["contineu"], "did you mean 'continue'?"),
    (["run", "--trcae=x"], "did you mean '--trace'?"),
    (["owners", "--json", "-xy"], "unknown option '-x'"),
    (["\x1b[2J"], r"'\x1b[2J'"),
    (["stop", "now"], "unexpected argument 'now'"),
    (["owners", "--json=yes"], "--json takes no value"),
    (["owners", "-x"], "unknown option '-x'"),
    (["gain", "--note"], "--note needs a value"),
    (["gain", "--note", "x" * 128], "the limit is 127"),
    (["gain", "--wait=soon"], "'soon'"),
    (["gain", "--wait=-5"], "'-5'"),
    (["gain", "--wait", "5m"], "--wait=TIME"),
    (["run", "--wait", "5m", "x.pb"], "--wait=5m"),
    (["session", "--wait", "90"], "--wait=90"),
    (["run"], "FILE"),
    (["run", "x.pb", "--max-late", "0"], "zero"),
    (["handover"], "USER"),
    (["cond", "halt", "scan"], "'halt'"),
    (["cond", "stop"], "BIT"),
    (["cond", "pause", "5"], "'5'"),
    (["cond", "cancel", "scan"], "unexpected argument 'scan'"),
])
def test_bad_usage_gives_status_2_and_the_cause(words, cause):
    done = run("spectrometer", *words)
    assert (done.returncode, done.stdout) == (2, "")
    assert cause in done.stderr


def test_output_that_is_lost_is_a_failure():
    with open("/dev/full", "w") as full:
        done = run("spectrometer", "--help", stdout=full)
    assert done.returncode == 1 and "No space left" in done.stderr


@pytest.mark.skipif(os.path.exists("/dev/spectrometer"),
                    reason="this host has the module loaded")
@pytest.mark.parametrize("program", INSTALLED.values())
def test_without_the_device_a_command_points_to_doctor(program):
    done = run(program)
    assert done.returncode == 1 and "`spectrometer doctor`" in done.stderr


def test_a_doubtful_max_late_is_warned_of():
    said = run("spectrometer", "run", "x.pb", "--max-late", "1m").stderr
    assert "'1m' is read as 60 s, but could mean 1 ms or 1 min" in said
    assert "warning" not in run("spectrometer", "run", "x.pb", "--max-late",
                                "1ms").stderr
