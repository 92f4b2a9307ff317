# SPDX-License-Identifier: GPL-2.0 OR MIT
"""The GPIO back end, judged by the levels that gpio-sim sees on its pins."""
import glob
import re
import signal
import subprocess
from pathlib import Path

import pytest

import lab
from playing import AWAITS_TRIGGER, LONG_PULSE, SHORT, play, stream

pytestmark = pytest.mark.gpio

# Line 1 is active low, and line 2 is high when idle.
SETTINGS = """\
backend = gpio
gpio.chip = bench
gpio.lines = 4, 5, 6, 2
gpio.active-low = phase90
gpio.trigger = 7
idle = 0x4
"""
PINS = 4, 5, 6, 2
# libgpiod's commands take the chip as an option from version 2 on.
CHIP_OPTION = ["--chip"] if glob.glob("/usr/lib/*/libgpiod.so.3") else []
IDLE = "0110"
TX_ON = "1100"


class Chip:
    folder = Path("/sys/kernel/config/gpio-sim/bench")
    bank = folder / "bank"

    def __init__(self):
        self.bank.mkdir(parents=True)
        (self.bank / "label").write_text("bench")
        (self.bank / "num_lines").write_text("8")
        self.plug(True)

    def plug(self, live):
        if int((self.folder / "live").read_text()) != live:
            (self.folder / "live").write_text(str(int(live)))
        if live:
            self.name = (self.bank / "chip_name").read_text().strip()
            self.pins = Path("/sys/bus/gpio/devices", self.name)

    def levels(self):
        return "".join((self.pins / f"sim_gpio{pin}/value").read_text().strip()
                       for pin in PINS)

    def pull(self, pin, way):
        (self.pins / f"sim_gpio{pin}/pull").write_text(f"pull-{way}")

    def remove(self):
        self.plug(False)
        self.bank.rmdir()
        self.folder.rmdir()


@pytest.fixture
def chip(etc):
    made = Chip()
    etc.write("spectrometer.conf", SETTINGS)
    yield made
    lab.kill_started()
    lab.free_instrument()
    etc.write("spectrometer.conf", "")
    made.remove()


def test_the_pins_are_idle_after_completion_stop_abort_and_death(chip, nmr1):
    assert chip.levels() == IDLE
    run = play(nmr1, "0x0, 1 ms\n0xb, 1 ms, WAIT\n0x1, 1 ms\n")
    lab.wait_for_status(programmer="waiting")
    assert chip.levels() == "1001"
    nmr1.run("spectrometer", "trigger")
    assert run.finish() == 0 and chip.levels() == IDLE
    assert re.search("end: gpio.*worst lateness", run.output, re.S)

    run = play(nmr1, "top: 0x1, 50 ms, BRANCH, top\n")
    assert chip.levels() == TX_ON
    nmr1.run("spectrometer", "pause")
    assert chip.levels() == IDLE
    nmr1.run("spectrometer", "continue")
    lab.wait_for(lambda: chip.levels() == TX_ON)
    nmr1.run("stop")
    assert chip.levels() == IDLE and run.finish() == 5

    run = play(nmr1, LONG_PULSE)
    assert chip.levels() == TX_ON
    nmr1.run("abort")
    assert chip.levels() == IDLE and run.finish() == 6

    run = play(nmr1, LONG_PULSE)
    assert chip.levels() == TX_ON
    run.kill()
    lab.wait_for_status(owned=False)
    assert chip.levels() == IDLE


def test_the_pins_are_idle_after_an_underrun(chip, nmr1):
    run = stream(nmr1, "state=50us", "scans=10000000")
    assert chip.levels()[0] == "1"
    run.send_signal(signal.SIGSTOP)
    lab.wait_for(lambda: chip.levels() == IDLE, timeout=180)
    run.send_signal(signal.SIGCONT)
    assert run.finish() == 1 and "underrun" in run.output


def test_the_pins_are_idle_after_an_on_time_limit(chip, nmr1, etc):
    etc.write("spectrometer.conf", SETTINGS + "max-on.tx = 20 ms\n")
    nmr1.write("test.pb", "top: 0x1, 5 ms, BRANCH, top\n")
    said = nmr1.run("spectrometer", "run", "test.pb", status=1).stderr
    assert "(tx) would have been on" in said and chip.levels() == IDLE


def test_unloading_leaves_the_pins_idle_and_free(chip, nmr1, etc):
    # gpio-sim returns a freed pin to its pull, as a lab's resistors would.
    for pin, level in zip(PINS, IDLE):
        chip.pull(pin, "up" if level == "1" else "down")
    run = play(nmr1, LONG_PULSE)
    assert subprocess.run(["rmmod", "spectrometer"]).returncode != 0
    assert chip.levels() == TX_ON
    run.kill()
    run.finish()
    lab.wait_for(
        lambda: not subprocess.run(["rmmod", "spectrometer"]).returncode)
    try:
        assert chip.levels() == IDLE
        subprocess.run(["gpioget", *CHIP_OPTION, chip.name, "4"], check=True)
        assert "spectrometer doctor" in nmr1.run("owners", status=1).stderr
    finally:
        etc.reload()
    assert chip.levels() == IDLE


def test_removing_the_chip_ends_the_run_and_refuses_others(chip, nmr1, etc):
    run = play(nmr1, LONG_PULSE)
    chip.plug(False)
    assert run.finish() == 1 and "back end" in run.output
    nmr1.write("short.pb", SHORT)
    said = nmr1.run("spectrometer", "run", "short.pb", status=1).stderr
    assert "(gpio) is unavailable" in said and "playing" not in said

    chip.plug(True)
    etc.reload()
    assert chip.levels() == IDLE
    nmr1.run("spectrometer", "run", "short.pb")


def test_nobody_drives_the_pins_around_the_module(chip, root):
    said = root.run("gpioset", *CHIP_OPTION, chip.name, "4=1", status=1).stderr
    assert "busy" in said and chip.levels() == IDLE


def test_the_trigger_pin_releases_a_wait(chip, nmr1):
    run = play(nmr1, AWAITS_TRIGGER)
    lab.wait_for_status(programmer="waiting")
    chip.pull(7, "up")
    assert run.finish() == 0


def test_what_the_pins_cannot_play_is_refused_by_line(chip, nmr1):
    for flawed in "0x10, 1 ms", "0x1, 50 ns":
        nmr1.write("test.pb", f"0x1, 1 ms\n{flawed}\n")
        said = nmr1.run("spectrometer", "run", "test.pb", status=2).stderr
        assert said.startswith("test.pb:2: ")


def test_lateness_never_adds_up_and_can_be_made_an_error(chip, nmr1):
    nmr1.write("test.pb", "0x1, 1 ms, LOOP, 200\n0x0, 1 ms, END_LOOP\n")
    nmr1.run("spectrometer", "run", "test.pb", "--max-late", "1m")
    last = lab.owners()["last_run"]
    assert last["played_ns"] == 400_000_000 and last["worst_late_ns"] > 0
    assert last["elapsed_ns"] <= last["played_ns"] + last["worst_late_ns"]

    said = nmr1.run("spectrometer", "run", "test.pb", "--max-late", "1ns",
                    status=1).stderr
    assert "--max-late allows 1 ns" in said and chip.levels() == IDLE


@pytest.mark.parametrize("active, calm, alarm",
                         [("high", "down", "up"), ("low", "up", "down")])
def test_the_interlock_aborts_and_latches(chip, etc, keeper, nmr1, active,
                                          calm, alarm):
    def interlock():
        return (lab.owners()["inhibited"] or {}).get("interlock")

    chip.pull(0, calm)
    etc.write("spectrometer.conf", SETTINGS + f"interlock.chip = {chip.name}\n"
              f"interlock.line = 0\ninterlock.active = {active}\n")
    run = play(nmr1, LONG_PULSE)
    chip.pull(0, alarm)
    assert run.finish() == 6 and "the interlock tripped" in run.output
    assert chip.levels() == IDLE
    assert "the interlock is active" in keeper.run(
        "spectrometer", "inhibit", "--clear", status=3).stderr
    chip.pull(0, calm)
    nmr1.run("spectrometer", "run", "test.pb", status=3)
    keeper.run("spectrometer", "inhibit", "--clear")

    chip.pull(0, alarm)
    chip.pull(0, calm)
    lab.wait_for(lambda: interlock() == "tripped")
    # With no daemon, it takes a reload to see the trip.
    etc.reload()
    subprocess.run(["rmmod", "spectrometer"], check=True)
    etc.reload()
    assert interlock() == "tripped"
    keeper.run("spectrometer", "inhibit", "--clear")
    assert interlock() is None


def test_an_interlock_whose_chip_has_gone_refuses_runs_until_it_is_back(
        chip, etc, daemon, nmr1):
    etc.write("spectrometer.conf", "interlock.chip = bench\n"
              "interlock.line = 0\ninterlock.active = high\n")
    daemon.start()
    nmr1.write("p.pb", SHORT)
    chip.plug(False)
    lab.wait_for(lambda: lab.owners()["inhibited"])
    assert "the interlock cannot be read" in nmr1.run(
        "spectrometer", "run", "p.pb", status=3).stderr
    chip.plug(True)
    lab.wait_for_status(inhibited=None)
    nmr1.run("spectrometer", "run", "p.pb")
