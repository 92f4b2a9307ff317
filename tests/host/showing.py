# SPDX-License-Identifier: GPL-2.0 OR MIT
"""Running `spectrometer show` in a folder with a configuration of its own."""
import os
import subprocess
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
US, MS, SECOND = 10**3, 10**6, 10**9


def spectrometer(folder, *arguments, status=0, **variables):
    done = subprocess.run(
        ["spectrometer", *map(str, arguments)], cwd=folder, timeout=120,
        capture_output=True, encoding="utf-8",
        env={"PATH": os.environ["PATH"], "LC_ALL": "C",
             "SPECTROMETER_CONFIG_DIR": str(folder), **variables})
    assert done.returncode == status, done.stderr
    return done


def show(folder, *arguments, **options):
    return spectrometer(folder, "show", *arguments, **options)


def edges(folder, *arguments, count=10000):
    return show(folder, *arguments, "--edges", count).stdout.splitlines()


def edges_of(states):
    """What --edges prints for these (outputs, nanoseconds) pairs."""
    lines, time, last = [], 0, None
    for outputs, length in states:
        if outputs != last:
            lines.append(f"{time} {outputs:#x}")
        time, last = time + length, outputs
    return lines + [f"{time} end"]


def figures(text, label):
    """The duty cycle and longest on-time of a row of the summary."""
    table = text.split("longest on\n")[1].splitlines()
    row, = (row for row in table if row.startswith(label + "  "))
    return " ".join(row[len(label):].split())
