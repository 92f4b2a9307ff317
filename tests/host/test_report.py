# SPDX-License-Identifier: GPL-2.0 OR MIT
"""report, history and metrics, on databases that are given as files."""
import contextlib
import csv
import io
import json
import os
import random
import shutil
import sqlite3
import subprocess
from datetime import datetime
from pathlib import Path

import pytest

from release.kept import RECORDS

PROMTOOL = (shutil.which("promtool") or
            Path(__file__).parents[2] / "build/tests/promtool")
HOUR = 3600


def ns(time):
    return int(datetime.fromisoformat(time).timestamp()) * 10**9


def spectrometer(*words, zone="UTC", status=0):
    done = subprocess.run(
        ["spectrometer", *map(str, words)], capture_output=True, text=True,
        env={**os.environ, "TZ": zone, "LC_ALL": "C.UTF-8"}, timeout=60)
    assert done.returncode == status, done.stderr
    return done


def table(*words, **options):
    output = spectrometer(*words, "--csv", **options).stdout
    return list(csv.DictReader(io.StringIO(output)))


def hours(rows, key, column="owned_seconds"):
    return {row[key]: float(row[column]) / HOUR for row in rows}


class Records:
    """An empty database, of a host that has the file's name."""

    def __init__(self, path):
        self.path = shutil.copy(RECORDS, path)
        self.serial = 0
        for name in "loads", "sessions", "runs", "incidents", "gaps":
            self.sql(f"DELETE FROM {name}")
        self.insert("loads", id=1, instance=hash(path))

    def __str__(self):
        return str(self.path)

    def sql(self, statement, *values):
        with contextlib.closing(sqlite3.connect(self.path)) as db, db:
            db.execute("PRAGMA synchronous = OFF")
            db.execute(statement, values)

    def insert(self, name, /, **row):
        self.sql(f"INSERT INTO {name} ({','.join(row)})"
                 f" VALUES ({','.join('?' * len(row))})", *row.values())

    def add(self, start="2026-01-01T10:00Z", end="2026-01-01T11:00Z", runs=(),
            **columns):
        """A session; each run is its start, its end and seconds pulsing."""
        self.serial += 1
        self.insert("sessions", **{
            "id": self.serial, "load": 1, "serial": self.serial,
            "handle": self.serial, "host": self.path.stem, "user": "ann",
            "start_ns": ns(start), "end_ns": ns(end), "ending": "released",
            "monotonic_start_ns": 0, "run_count": len(runs),
            "pulsing_ns": sum(run[2] for run in runs) * 10**9, **columns})
        for number, (began, ended, seconds) in enumerate(runs):
            self.insert("runs", session=self.serial, number=number, name="fid",
                        start_ns=ns(began), end_ns=ns(ended),
                        pulsing_ns=seconds * 10**9, result="completed")
        self.sql("UPDATE loads SET last_change = ?", self.serial)


@pytest.fixture
def records(tmp_path):
    return Records(tmp_path / "north.db")


def test_usage_is_added_up_by_user_or_project(records):
    records.add("2026-01-01T00:00Z", "2026-01-01T01:00Z", project="solids")
    records.add("2026-01-01T01:00Z", "2026-01-01T03:00Z")
    records.add("2026-01-01T03:00Z", "2026-01-01T09:00Z", user="bo",
                project="solids",
                runs=[("2026-01-01T04:00Z", "2026-01-01T08:00Z", 3 * HOUR)])
    assert hours(table("report", records), "user") == {"bo": 6, "ann": 3}
    assert hours(table("report", "--by", "project", records),
                 "project") == {"solids": 7, "": 2}
    assert hours(table("report", "--project", "solids", "--user", "ann",
                       records), "user") == {"ann": 1}
    usage = json.loads(spectrometer("report", "--by", "project,user", "--json",
                                    records).stdout)["usage"]
    assert len(usage) == 3 and usage[1]["project"] is None
    assert usage[0] == {"project": "solids", "user": "bo", "sessions": 1,
                        "runs": 1, "owned_seconds": 6 * HOUR,
                        "pulsing_seconds": 3 * HOUR}
    assert spectrometer("report", records).stdout.splitlines() == [
        "USER   SESSIONS    RUNS    OWNED  PULSING  SHARE  █ pulsing ░ idle",
        "bo            1       1  6:00:00  3:00:00    67%  " + "█" * 10 +
        "░" * 10,
        "ann           2       0  3:00:00  0:00:00    33%  " + "░" * 10,
        "total         3       1  9:00:00  3:00:00"]


def test_a_session_is_split_at_the_months_end_by_its_runs(records):
    records.add("2026-01-31T20:00+01:00", "2026-02-01T06:00+01:00", runs=[
        ("2026-01-31T20:00+01:00", "2026-01-31T22:00+01:00", 2 * HOUR),
        ("2026-01-31T23:00+01:00", "2026-02-01T03:00+01:00", 2 * HOUR)])
    rows = table("report", "--per", "month", records, zone="Europe/Berlin")
    assert hours(rows, "month") == {"2026-01": 4, "2026-02": 6}
    assert hours(rows, "month", "pulsing_seconds") == {"2026-01": 2.5,
                                                       "2026-02": 1.5}
    assert [row["runs"] for row in rows] == ["2", "0"]
    for row in rows:
        month = row.pop("month")
        assert table("report", "--from", month, "--to", month, records,
                     zone="Europe/Berlin") == [row]


@pytest.mark.parametrize("zone, day, length", [
    ("Europe/Berlin", "2026-03-29", 23),
    ("Europe/Berlin", "2026-10-25", 25),
    ("Australia/Lord_Howe", "2018-10-07", 23.5),
    # Midnight is skipped; the hour before it repeats; midnight repeats.
    ("America/Sao_Paulo", "2018-11-04", 23),
    ("America/Sao_Paulo", "2018-02-17", 25),
    ("America/Havana", "2018-11-04", 25),
])
def test_a_daylight_saving_day_has_its_true_length(records, zone, day, length):
    records.add("2018-01-01T00:00Z", "2027-01-01T00:00Z")
    days = hours(table("report", "--per", "day", "--from", day[:7], "--to",
                       day[:7], records, zone=zone), "day")
    assert days.pop(day) == length and set(days.values()) == {24}
    assert hours(table("report", "--from", day, "--to", day, records,
                       zone=zone), "user") == {"ann": length}


def test_the_days_add_up_to_the_whole(records):
    choose = random.Random(6)
    times = [datetime.fromtimestamp(1772300000 + 900 * step).astimezone()
             .isoformat() for step in sorted(choose.sample(range(4000), 80))]
    for i in range(0, len(times), 4):
        records.add(times[i], times[i + 3],
                    runs=[(times[i + 1], times[i + 2], choose.randrange(900))])
    whole, = table("report", records)
    days = table("report", "--per", "day", records, zone="America/New_York")
    assert len(days) > 20
    for column in "owned_seconds", "pulsing_seconds", "runs":
        assert sum(float(day[column]) for day in days) == pytest.approx(
            float(whole[column]), abs=1e-3)


def test_a_session_that_only_touches_the_range_is_left_out(records):
    records.add("2026-01-01T22:00Z", "2026-01-02T00:00Z")
    records.add("2026-01-02T00:00Z", "2026-01-02T00:00Z", user="bo")
    records.add("2026-01-03T00:00Z", "2026-01-03T01:00Z")
    for command in "report", "history":
        rows = table(command, "--from=2026-01-02", "--to=2026-01-02", records)
        assert [row["user"] for row in rows] == ["bo"]
    assert hours(table("report", "--to", "2026-01-01 22:30", records),
                 "user") == {"ann": 0.5}


def test_hosts_are_reported_together_and_copies_count_once(records, tmp_path):
    south = Records(tmp_path / "south?#%.db")
    records.add("2026-01-01T00:00Z", "2026-01-01T01:00Z", handle=-1)
    older = shutil.copy(records.path, tmp_path / "older.db")
    south.add("2026-01-01T00:30Z", "2026-01-01T02:30Z", handle=-1)
    records.add("2026-01-01T03:00Z", "2026-01-01T07:00Z")
    files = older, records, south, records
    assert hours(table("report", *files), "user") == {"ann": 7}
    assert hours(table("report", "--by", "host", *files),
                 "host") == {"north": 5, "south?#%": 2}

    def hosts(*options):
        return [row["host"][0] for row in table("history", *options, *files)]

    assert hosts() == ["n", "s", "n"]
    assert hosts("--last", 2) == ["n", "s"]
    assert hosts("--handle", 2**64 - 1) == ["s", "n"]


def test_an_archive_and_the_live_file_list_each_inhibition_once(records,
                                                                tmp_path):
    def inhibit(reason, change):
        records.add()
        records.insert("inhibitions", load=1, change=change, host="north",
                       time_ns=change, state="inhibited", reason=reason)

    records.sql("CREATE TABLE inhibitions (id INTEGER PRIMARY KEY, load,"
                " change, host, time_ns, state, user, reason)")
    inhibit("fill", 1)
    inhibit("probe", 2)
    archive = shutil.copy(records.path, tmp_path / "archive.db")
    records.sql("DELETE FROM inhibitions WHERE change = 1")
    inhibit("quench", 3)
    listed = spectrometer("history", "--json", archive, records).stdout
    assert [each["reason"] for each in json.loads(listed)["inhibitions"]] == \
        ["fill", "probe", "quench"]


@pytest.mark.parametrize("tag, cell", [
    (b"=1+1", "'=1+1"), (b"+1", "'+1"), (b"-1", "'-1"), (b" @A1", "' @A1"),
    (b"\t=1", r"\t=1"), (b"a;=1", "a;'=1"), (b'a,"b"\r\n=c', r'a,"b"\r\n=c'),
    (b"\xff\0x\0\0", r"\xff\x00x"), (bytes(64), ""), ("5 µl".encode(), "5 µl"),
])
def test_a_tag_stays_text_in_a_spreadsheet(records, tag, cell):
    records.add(tag=tag, user="=me")
    row, = table("history", records)
    assert (row["tag"], row["user"]) == (cell, "'=me")


def test_users_text_is_safe_on_a_terminal_and_exact_in_json(records):
    text = 'a"\\\x1b[2J\n\u202e'
    records.add(tag=text.encode(), user=text, note=text, project=text)
    for command in ["history", "--runs"], ["report", "--by", "user,project"]:
        output = spectrometer(*command, records).stdout
        assert output.count("\n") == 2 and not {"\x1b", "\u202e"} & set(output)
    session, = json.loads(spectrometer("history", "--json",
                                       records).stdout)["sessions"]
    assert session["tag"] == session["user"] == text
    assert not table("report", "--user", "' OR 1 --", records)


def test_runs_are_listed_one_a_row(records):
    records.add(runs=[("2026-01-01T10:00Z", "2026-01-01T10:10Z", 60),
                      ("2026-01-01T10:20Z", "2026-01-01T10:30Z", 90)])
    assert table("history", records)[0]["results"] == "2 completed"
    assert [(row["start"], row["pulsing_seconds"]) for row in table(
        "history", "--runs", records, zone="Asia/Kolkata")] == [
            ("2026-01-01T15:30:00+05:30", "60.000000"),
            ("2026-01-01T15:50:00+05:30", "90.000000")]


def test_history_puts_runs_and_incidents_under_their_session(records):
    records.add(runs=[("2026-01-01T10:05Z", "2026-01-01T10:06Z", 30)],
                incomplete=1)
    records.sql("UPDATE runs SET result = 'aborted', ended_by = 'keeper',"
                " cause = 'inhibited', scans = 2")
    records.insert("incidents", session=1, time_ns=ns("2026-01-01T10:06Z"),
                   kind="override", user="keeper", detail="abort")
    _, session, run, incident = \
        spectrometer("history", "--runs", records).stdout.splitlines()
    assert session.endswith("released (keeper: abort) (incomplete)")
    assert run.endswith(
        "fid: aborted by keeper (inhibited), pulsed for 30 s, 2 scans")
    assert incident.endswith("override: abort by keeper")


def test_a_gap_is_told_where_it_meets_the_range(records):
    records.insert("gaps", load=1, host="north", lost_changes=5,
                   start_ns=ns("2026-01-05T00:00Z"),
                   end_ns=ns("2026-01-06T00:00Z"))
    assert "gap from 2026-01-05" in spectrometer("report", records).stderr
    assert not spectrometer("report", "--from", "2026-02", records).stderr


@pytest.mark.parametrize("options, cause", [
    ("--from 01/02/2026", "is not a date"),
    ("--from 2026-02-30", "not in the calendar"),
    ("--to 2026-01-01T24:00", "not in the calendar"),
    ("--to 9999", "outside the years"),
    ("--from 2026-02 --to 2026-01", "must come before"),
    ("--by user,group", "'group' is not"),
    ("--per week", "'week' is not"),
    ("--csv --json", "either"),
    ("absent.db", "absent.db: No such file"),
    (__file__, "not a database"),
])
def test_bad_input_is_refused_with_its_cause(records, options, cause):
    done = spectrometer("report", *options.split(), records, status=2)
    assert cause in done.stderr and not done.stdout


def test_newer_records_are_refused_untouched(records):
    records.sql("PRAGMA user_version = 2")
    before = records.path.read_bytes()
    for command in "report", "history", "metrics":
        assert "newer release" in spectrometer(command, records,
                                               status=2).stderr
    assert os.listdir(records.path.parent) == ["north.db"]
    assert records.path.read_bytes() == before


def test_damaged_records_give_no_partial_report(records):
    records.add()
    records.sql("DROP TABLE runs")
    done = spectrometer("report", "--to", "2026-01-01 10:30", records, status=1)
    assert "north.db" in done.stderr and not done.stdout


def test_promtool_accepts_the_metrics(records):
    records.add(user='a"b\\c\n', project="solids",
                runs=[("2026-01-01T10:00Z", "2026-01-01T10:10Z", 60)])
    metrics = spectrometer("metrics", records).stdout
    assert (r'spectrometer_owned_seconds_total{user="a\"b\\c\\n",'
            'project="solids"} 3600\n') in metrics
    assert 'spectrometer_runs_total{result="completed"} 1\n' in metrics
    subprocess.run([PROMTOOL, "check", "metrics"], input=metrics, text=True,
                   check=True, timeout=60)
