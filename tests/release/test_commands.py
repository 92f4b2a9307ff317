# SPDX-License-Identifier: GPL-2.0 OR MIT
"""The release's options still exist, and what it stored reads as it did."""
import os
import re
import subprocess

import pytest

from configuration_folder import Folder
from release.kept import KEPT, RECORDS, assert_same_values, printed

READINGS = {
    "history.json": "history --json",
    "history.csv": "history --csv",
    "history-runs.csv": "history --runs --csv",
    "report.json": "report --json",
    "report.csv": "report --csv",
    "report-all.json": "report --by user,project,host --per day --json",
    "report-all.csv": "report --by user,project,host --per month --csv",
}
ACCOUNTS = "keeper", "nmr1", "nmr2"


def spectrometer(*words):
    return subprocess.check_output(["spectrometer", *words], text=True,
                                   env={**os.environ, "TZ": "UTC"})


@pytest.mark.parametrize("line", printed("options.txt").splitlines(),
                         ids=lambda line: line.split()[0])
def test_a_command_keeps_its_options(line):
    command, *options = line.split()
    usage = spectrometer(command, "--help")
    assert usage.startswith(f"Usage: spectrometer {command}")
    assert set(options) <= set(re.findall(r"--[a-z-]+", usage))


@pytest.mark.parametrize("name", READINGS)
def test_the_released_database_reads_as_it_did(name):
    before = sorted(os.listdir(KEPT)), RECORDS.read_bytes()
    assert_same_values(name, spectrometer(*READINGS[name].split(), RECORDS))
    assert (sorted(os.listdir(KEPT)), RECORDS.read_bytes()) == before


def test_a_database_with_projects_notes_and_overrides_reads_as_it_did():
    assert_same_values("busy.json",
                       spectrometer("history", "--json", KEPT / "busy.db"))


def test_the_released_database_gives_the_same_counters():
    assert set(printed("counters.prom").splitlines()) <= \
        set(spectrometer("metrics", RECORDS).splitlines())


@pytest.mark.parametrize("backend",
                         ["simulator", "gpio", "pulseblaster", "prawndo"])
def test_the_released_configuration_is_accepted_whole(backend, tmp_path):
    folder = Folder(tmp_path)
    folder.write("passwd", "".join(f"{name}:x:{uid}:{uid}::/:/bin/sh\n"
                                   for uid, name in enumerate(ACCOUNTS, 5000)))
    folder.write("group", "".join(f"{name}:x:{gid}:\n"
                                  for gid, name in enumerate(ACCOUNTS, 5000)))
    for path in (KEPT / "etc").iterdir():
        text = path.read_text().replace("= simulator", f"= {backend}")
        # The GPIO back end of this file has no ninth line.
        folder.write(path.name, text.replace("idle = 0x100", "idle = scope"))
    assert (f"OK, 3 users (1 super user), 5 projects; back end: {backend}"
            in folder.run("check").stdout)
