# SPDX-License-Identifier: GPL-2.0 OR MIT
"""Line rules and inhibiting, from the configuration to the user's screen."""
import json
import subprocess

import pytest

import lab
from playing import ENDLESS, SHORT, STREAM, play


@pytest.fixture(autouse=True)
def in_service(instrument):
    yield
    subprocess.run(["spectrometer", "inhibit", "--clear"], check=True)


def reboot():
    """Of the module and its list, which is all that a reboot does to us."""
    subprocess.run(["rmmod", "spectrometer"], check=True)
    lab.Etc.reload()


def test_inhibiting_aborts_refuses_and_keeps_a_waiter(keeper, nmr1, daemon):
    reason = "helium fill, " + "very " * 18 + "slow"
    daemon.start()
    run = play(nmr1, ENDLESS)
    nmr1.run("spectrometer", "inhibit", "mine", status=4)
    keeper.run("spectrometer", "inhibit", *reason.split())
    assert run.finish() == 6 and "out of service" in run.output

    nmr1.write("short.pb", SHORT)
    for program in "short.pb", STREAM:
        said = nmr1.run("spectrometer", "run", program,
                        *["state=1ms", "scans=1"] * (program == STREAM),
                        status=3).stderr
        assert "out of service since" in said and f"{reason} (keeper)" in said
    inhibited = lab.owners()["inhibited"]
    assert (inhibited["reason"], inhibited["user"]) == (reason, "keeper")
    assert "spectrometer_inhibited 1" in nmr1.run("spectrometer",
                                                  "metrics").stdout
    assert reason in nmr1.run("spectrometer", "doctor", status=None).stdout

    waiter = nmr1.start("spectrometer", "run", "short.pb", "--wait")
    waiter.wait_for_output("waiting, as the instrument is out of service")
    keeper.run("spectrometer", "inhibit", "--clear")
    assert waiter.finish() == 0

    def recorded():
        listed = nmr1.run("spectrometer", "history", "--json").stdout
        return [(each["state"], each["user"], each["reason"])
                for each in json.loads(listed)["inhibitions"][-2:]]

    lab.wait_for(lambda: recorded() == [("inhibited", "keeper", reason),
                                        ("in-service", "keeper", "")], recorded)
    assert reason in nmr1.run("spectrometer", "history").stdout


def test_an_inhibition_and_its_end_outlast_a_reboot_with_no_daemon(keeper):
    reboot()
    assert keeper.run("spectrometer", "inhibit", "probe change").stderr == ""
    before = lab.owners()["inhibited"]
    for _ in range(2):
        reboot()
        assert lab.owners()["inhibited"] == before
    keeper.run("spectrometer", "inhibit", "--clear")
    reboot()
    assert lab.owners()["inhibited"] is None
