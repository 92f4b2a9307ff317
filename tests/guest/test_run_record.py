# SPDX-License-Identifier: GPL-2.0 OR MIT
"""--record: what a run was, and how it ended."""
import hashlib
import json
import re
import shutil
from datetime import datetime, timezone
from pathlib import Path

import lab
from playing import AWAITS_TRIGGER, ENDLESS, LONG_PULSE, SHORT, play

ROOT = Path(__file__).resolve().parents[2]


def record(user):
    return json.loads((user.folder / "r.json").read_text())


def test_a_program_records_its_parameters_and_each_run(nmr1):
    shutil.copy(ROOT / "tests/programs/between.sym",
                nmr1.folder / "symbols.sym")
    program = shutil.copy(ROOT / "build/tests/programs/between", nmr1.folder)
    nmr1.write("vd", "1m\n5u\n")
    before = datetime.now(timezone.utc)
    nmr1.run(program, "delays=@vd", "plays=2", "--record=r.json",
             "--note=\033é")
    kept, run = record(nmr1), record(nmr1)["run"]

    assert (kept["format"], kept["version"]) == ("spectrometer-run", 1)
    assert kept["program"] == {
        "name": "between",
        "sha256": hashlib.sha256(Path(program).read_bytes()).hexdigest()}
    assert kept["parameters"].items() >= {
        "delays": {"text": "@vd", "value": [1e-3, 5e-6]},
        "relax": {"text": "1 ms", "value": 1e-3},
        "scans": {"text": "4", "value": 4},
        "shape": {"text": "loop", "value": "loop"}}.items()
    assert (kept["backend"], kept["lines"]["rx"]) == ("simulator", 3)
    assert run.items() >= {
        "user": "nmr1", "note": "\033é", "result": "completed", "scans": 8,
        "experiments": 2, "ended_by": None, "id": lab.owners()["last_run"]["id"]
    }.items()
    assert [each["id"] for each in kept["earlier_runs"]] == [run["id"] - 1]
    assert before < datetime.fromisoformat(run["started"]) \
        < datetime.fromisoformat(run["ended"]) < datetime.now(timezone.utc)

    manual = (ROOT / "docs/developer/json.md").read_text()
    assert {*kept, *run} <= set(
        re.findall(r"`(\w+)`", manual.split("## The record of a run")[1]))

    nmr1.run(program, "act=state", "--record=r.json", status=2)
    assert record(nmr1)["run"]["result"] == "aborted"


def test_a_halted_run_says_who_ended_it(nmr1, keeper):
    run = play(nmr1, ENDLESS, "--record", "r.json")
    nmr1.run("spectrometer", "pause")
    session = lab.owners()["session"]
    assert not list(nmr1.folder.glob("r.json*"))
    keeper.run("stop")
    assert run.finish() == 5
    assert record(nmr1)["run"].items() >= {
        "result": "halted", "ended_by": "keeper", "pauses": 1,
        "session": session}.items()
    assert record(nmr1)["program"]["sha256"] == \
        hashlib.sha256(ENDLESS.encode()).hexdigest()


def test_a_failed_run_names_the_rule(nmr1, etc):
    etc.write("spectrometer.conf",
              "max-on.tx = 1 ms\nmax-duty.rx = 10% in 1 s\n")
    nmr1.write("p.pb", LONG_PULSE)
    (nmr1.folder / "link").symlink_to(nmr1.write("r.json", "old", 0o600))
    nmr1.run("spectrometer", "run", "p.pb", "--record=link", status=1)
    kept = record(nmr1)
    assert kept["rules"] == [
        {"kind": "max-on", "line": 0, "on_ns": 10**6},
        {"kind": "max-duty", "line": 3, "on_ns": 10**8, "window_ns": 10**9}]
    assert kept["run"]["broken_rule"] == kept["rules"][0]
    assert (nmr1.folder / "r.json").stat().st_mode & 0o777 == 0o600


def test_a_path_that_cannot_be_written_is_refused_before_the_run(nmr1):
    nmr1.write("p.pb", SHORT)
    nmr1.write("kept", "old", 0o444)
    before = lab.owners()["last_run"]
    for path, status in (("no/r.json", 1), (".", 1), ("/dev/null", 1),
                         ("kept", 1), ("p.pb", 2), ("t.vcd", 2)):
        assert path in nmr1.run("spectrometer", "run", "p.pb", "--trace=t.vcd",
                                "--record", path, status=status).stderr
    assert lab.owners()["last_run"] == before
    assert {path.name for path in nmr1.folder.iterdir()} == {"p.pb", "kept"}


def test_a_record_whose_folder_has_gone_fails_the_command(nmr1):
    nmr1.run("mkdir", "data")
    run = play(nmr1, AWAITS_TRIGGER, "--record", "data/r.json")
    nmr1.run("rmdir", "data")
    lab.wait_for_status(programmer="waiting")
    nmr1.run("spectrometer", "trigger")
    assert run.finish() == 1
    assert "data/r.json: No such file" in run.output
    assert lab.owners()["last_run"]["result"] == "completed"


def test_a_long_name_keeps_its_end_and_is_whole_in_the_record(nmr1):
    name = "µ" * 60 + "x.pb"
    nmr1.write(name, SHORT)
    nmr1.run("spectrometer", "run", name, "--record=r.json")
    assert re.fullmatch(r"\.\.\.µ+x\.pb", lab.owners()["last_run"]["name"])
    assert record(nmr1)["program"]["name"] == name
