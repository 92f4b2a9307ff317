# SPDX-License-Identifier: GPL-2.0 OR MIT
"""Line rules and inhibiting, from the configuration to the user's screen."""
import json
import re
import subprocess

import pytest

import lab
from playing import ENDLESS, SHORT, STREAM, play

SHAPES = STREAM.parents[1] / "programs/shapes"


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
                                        ("in-service", "keeper", None)],
                 recorded)
    assert reason in nmr1.run("spectrometer", "history").stdout


def test_whoever_finds_it_busy_hears_that_it_is_inhibited(keeper, nmr1, nmr2):
    nmr1.own()
    keeper.run("spectrometer", "inhibit", "probe change")
    said = nmr2.run("sh", "-c", "gain_ownership; exit", status=3).stderr
    assert "nmr1" in said and "probe change (keeper)" in said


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


def test_a_breach_is_refused_and_the_advised_train_plays(etc, nmr1):
    etc.write("spectrometer.conf", "max-duty.tx = 10% in 30 ms\n")
    train = "0x1, 1 ms, LOOP, 12\n0x0, {}, END_LOOP\n"
    nmr1.write("p.pb", train.format("1 us"))
    said = nmr1.run("spectrometer", "run", "p.pb", status=1).stderr
    assert re.search(r"p.pb:1: .*\n.*playing.*\n.*error.*\n"
                     r".*over its limit of 3 ms \[max-duty.tx = 10% in", said)
    last = lab.owners()["last_run"]
    assert (last["cause"], last["played_ns"]) == ("rule", 0)

    delay = re.search("lengthen the delay at p.pb:2 from 1 us to (.*)", said)[1]
    nmr1.write("p.pb", train.format(delay))
    nmr1.run("spectrometer", "run", "p.pb", "--trace", "p.vcd")
    measured = nmr1.run("sigrok-cli", "-I", "vcd:downsample=1000", "-i",
                        "p.vcd", "-P", "pwm:data=tx", "-A", "pwm=duty-cycle")
    duties = [float(each) for each in re.findall(r"([\d.]+)%", measured.stdout)]
    assert len(duties) >= 10 and all(8 < each <= 10 for each in duties), duties


def test_a_c_program_gets_its_leads_or_is_refused(etc, nmr1):
    etc.write("spectrometer.conf", "needs.tx = unblank, 1 us before\n")
    program = ("spectrometer", "run", SHAPES,
               "shape=n3 1:5000 r4 0:9000 1:500 ) 0:1000000 )")
    said = nmr1.run(*program, "auto=0", status=1).stderr
    assert re.search(r"shapes.c:\d+: .*without line 6", said)
    assert "warning" not in nmr1.run(*program, "auto=1").stderr
    assert lab.owners()["last_run"]["played_ns"] == 1000 + 3 * 1043000


def test_a_run_cools_and_a_reload_waits_for_it(etc, root, nmr1):
    etc.write("spectrometer.conf", "max-duty.gradient = 0.001% in 100 s\n")
    reboot()
    nmr1.write("p.pb", "0x20, 900 us\n")
    nmr1.run("spectrometer", "run", "p.pb")
    nmr1.start("spectrometer", "run", "p.pb").wait_for_output("cooling for")
    assert "cooling for" in nmr1.run("owners").stdout
    etc.write("spectrometer.conf", "", reload=False)
    assert "line rules and the interlock stay as they were" in \
        root.run("spectrometer", "reload", status=3).stderr
