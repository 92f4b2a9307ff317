# SPDX-License-Identifier: GPL-2.0 OR MIT
"""What is kept of release 1.0.0, and how today's output is compared with it.

Nothing under 1.0.0/ may change. Its printed/ holds what that release printed
for the same commands. A later release may add keys, columns and metrics.
"""
import csv
import io
import json
import re
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
KEPT = ROOT / "tests/release/1.0.0"
CLIENTS = ROOT / "build/tests/release/1.0.0/clients"
# Written by spectrometerd, with version 1 of the schema
RECORDS = KEPT / "records-1.db"
PULSE_ARGUMENTS = "p90=5us", "stretch=3", "scans=4", "cycle=x y -x -y"


def printed(name):
    return (KEPT / "printed" / name).read_text()


def cut_to(old, new):
    """The JSON value `new` without the keys that `old` lacks."""
    if isinstance(old, dict) and isinstance(new, dict):
        return {key: cut_to(old[key], new[key]) for key in old if key in new}
    if isinstance(old, list) and isinstance(new, list):
        return [*map(cut_to, old, new), *new[len(old):]]
    return new


def shape(value, path=""):
    """Each place in a JSON value, with its type."""
    places = {f"{path}: {type(value).__name__}"}
    if isinstance(value, dict):
        for key, inner in value.items():
            places |= shape(inner, f"{path}.{key}")
    elif isinstance(value, list):
        for inner in value:
            places |= shape(inner, f"{path}[]")
    return places


def series(metrics):
    """Each metric's type, and its name with those of its labels."""
    return {line if line.startswith("#") else
            re.sub(r'="(\\.|[^"\\])*"| \S+$', "", line)
            for line in metrics.splitlines() if not line.startswith("# HELP")}


def assert_same_values(name, text):
    """Columns keep their places too: `cut` and `awk` count them."""
    old = printed(name)
    if name.endswith(".json"):
        assert cut_to(json.loads(old), json.loads(text)) == json.loads(old)
    elif name.endswith(".csv"):
        rows = list(csv.reader(io.StringIO(old)))
        assert [row[:len(rows[0])]
                for row in csv.reader(io.StringIO(text))] == rows
    else:
        assert text == old
