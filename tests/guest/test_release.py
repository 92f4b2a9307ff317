# SPDX-License-Identifier: GPL-2.0 OR MIT
"""Programs and scripts written for release 1.0.0, on today's module."""
import json
import os
import shutil
import stat
from pathlib import Path

import pytest

import lab
import playing
import ports
from release.kept import (CLIENTS, KEPT, PULSE_ARGUMENTS, assert_same_values,
                          printed, series, shape)

PORT = Path("/dev/bench/synthesizer")


@pytest.fixture(autouse=True)
def released_configuration(etc):
    for path in (KEPT / "etc").iterdir():
        etc.write(path.name, path.read_bytes(), reload=False)
    etc.reload()


@pytest.fixture
def locked_port(nmr1):
    PORT.parent.mkdir()
    os.mknod(PORT, stat.S_IFCHR | 0o600, os.stat("/dev/urandom").st_rdev)
    with ports.fresh_locks():
        ports.plant_lock(nmr1, ports.lock_file(PORT), f"{os.getpid()} cu\n")
        yield
    shutil.rmtree(PORT.parent)


@pytest.mark.parametrize("name", ["nmr1", "nmr2", "keeper", "visitor"])
def test_a_released_client_is_answered_as_it_was(name):
    assert_same_values(f"client-{name}.txt",
                       lab.User(name).run(CLIENTS / "client").stdout)


def test_a_released_pulse_program_plays_as_it_did(nmr1):
    assert_same_values("pulses.txt",
                       nmr1.run(CLIENTS / "pulses", *PULSE_ARGUMENTS).stdout)
    nmr1.run(CLIENTS / "pulses", "p90=2s", status=2)


def test_a_released_spinapi_program_plays_as_it_did(nmr1):
    assert_same_values("spin.txt", nmr1.run(CLIENTS / "spin").stdout)
    run = lab.wait_for_status(owned=False)["last_run"]
    assert (run["result"], run["played_ns"]) == ("completed", 3030000)


def shape_of_watch(text):
    places = set()
    for status in map(json.loads, text.splitlines()):
        event = status.pop("event", {"type": "none"})
        places |= shape(event, event["type"])
    return places


def test_a_busy_instrument_gives_the_released_keys_and_statuses(
        locked_port, nmr1, nmr2, keeper, visitor):
    watch = visitor.start("owners", "--watch", "--json")
    watch.wait_for_output("\n")
    holder = nmr1.own("--project solids --note glycine")
    options = nmr1.write("long.pb", "0x8, 600 s\n"), "--project", "solids"
    aborted = nmr1.start("spectrometer", "run", *options)
    playing.wait_until_playing()
    nmr1.run("spectrometer", "cond", "stop", "scan")
    nmr2.shell().do("gain_ownership", status=3)
    visitor.run("abort", status=4)
    keeper.run("abort")
    assert aborted.finish() == 6
    nmr1.start("spectrometer", "run", *options)
    playing.wait_until_playing()
    nmr1.run("spectrometer", "cond", "pause", "experiment")
    nmr1.start("spectrometer", "run", *options, "--wait", "--note", "next")
    playing.wait_for_queue("nmr1", key="run_queue")
    playing.join_queue(nmr2, "--wait --note soon")

    status = visitor.run("owners", "--json").stdout
    metrics = visitor.run("spectrometer", "metrics", KEPT / "records-1.db")
    holder.exit()
    keeper.run("spectrometer", "revoke", "--abort")
    watch.wait_for_output('"released"')
    events = watch.output.rpartition("\n")[0]
    assert shape(json.loads(printed("owners.json"))) <= \
        shape(json.loads(status))
    assert series(printed("metrics.prom")) <= series(metrics.stdout)
    assert set(printed("events.txt").splitlines()) <= shape_of_watch(events)
