# SPDX-License-Identifier: GPL-2.0 OR MIT
"""--wait, handover and revoke."""
import os
import signal

import lab
from playing import ENDLESS, SHORT, join_queue, play, wait_for_queue


def test_the_queue_is_first_come_first_served(nmr1, nmr2, keeper):
    owner = nmr1.own()
    first = join_queue(nmr2, "--wait --note 'ten minutes'")
    second = join_queue(keeper, "--wait=1h")
    also_first = join_queue(nmr2)
    shown = owner.do("owners")
    assert "1. nmr2" in shown and "ten minutes" in shown
    assert "2. keeper" in shown

    owner.exit()
    status = lab.owners()
    assert (status["user"], status["note"]) == ("nmr2", "ten minutes")
    assert {each["pid"] for each in status["holders"]} == \
        {first.pid, also_first.pid}
    for shell in first, also_first:
        assert shell.result()[0] == 0
        shell.exit()
    assert second.result()[0] == 0
    assert lab.owners()["user"] == "keeper"


def test_a_waiter_that_gave_up_never_becomes_owner(nmr1, nmr2, etc):
    owner = nmr1.own()
    timed_out = nmr2.shell().do("gain_ownership --wait=100ms", status=3)
    assert "timed out" in timed_out and "nmr1" in timed_out
    for how in signal.SIGINT, signal.SIGKILL:
        shell = join_queue(nmr2)
        os.kill(lab.children(shell.pid)[0], how)
        assert shell.result()[0] == 128 + how
    orphaned = join_queue(nmr2)
    orphaned.kill()
    orphaned.wait_for_output("the parent process has gone")
    unlisted = join_queue(nmr2)
    etc.write("users", "nmr1\n")
    assert unlisted.result()[0] == 4
    owner.exit()
    assert not lab.owners()["owned"]


def test_three_runs_queued_for_the_night_all_play_in_order(nmr1, nmr2):
    watcher = nmr2.start("owners", "--watch")
    watcher.wait_for_output("free")
    first = play(nmr1, ENDLESS)
    rival = join_queue(nmr2)
    runs = []
    for name in "a.pb", "b.pb", "c.pb":
        nmr1.write(name, SHORT)
        runs.append(nmr1.start("spectrometer", "run", "--wait", name))
        wait_for_queue(*["nmr1"] * len(runs), key="run_queue")
        runs[-1].send_signal(signal.SIGHUP)
    refusal = nmr1.run("spectrometer", "run", "a.pb", status=3).stderr
    assert "a run is in progress" in refusal and "--wait" in refusal

    nmr1.run("stop")
    assert [run.finish() for run in (first, *runs)] == [5, 0, 0, 0]
    assert rival.result()[0] == 0
    watcher.wait_for_output("nmr2 took")
    places = [watcher.output.index(phrase) for phrase in (
        "a.pb completed", "b.pb completed", "c.pb completed", "nmr2 took")]
    assert places == sorted(places)


def test_ctrl_c_takes_a_waiting_run_out_of_the_queue(nmr1, nmr2):
    nmr1.own()
    nmr2.write("short.pb", SHORT)
    run = nmr2.start("spectrometer", "run", "short.pb", "--wait")
    wait_for_queue("nmr2")
    assert "waiting for nmr1" in run.output
    run.send_signal(signal.SIGINT)
    assert run.finish() == -signal.SIGINT
    assert lab.owners()["queue"] == []


def test_handover_passes_it_straight_to_a_waiting_user(nmr1, nmr2, keeper):
    owner = nmr1.own()
    assert "not waiting" in owner.do("spectrometer handover nmr2", status=1)
    assert "no user" in owner.do("spectrometer handover nmr9", status=2)
    join_queue(keeper)
    chosen = join_queue(nmr2)
    keeper.run("spectrometer", "handover", "keeper", status=3)
    run = play(nmr1, ENDLESS)
    assert "`stop` it" in owner.do("spectrometer handover nmr2", status=3)
    owner.do("abort")
    run.finish()

    assert "nmr2 owns" in owner.do("spectrometer handover nmr2")
    assert chosen.result()[0] == 0
    wait_for_queue("keeper")


def test_revoke_takes_a_super_user_and_kills_nothing(nmr1, nmr2, keeper):
    forgotten = nmr1.own()
    assert "super user" in nmr2.run("spectrometer", "revoke", status=4).stderr
    run = play(nmr1, ENDLESS)
    assert "--abort" in keeper.run("spectrometer", "revoke", status=3).stderr
    assert run.poll() is None

    assert "free" in keeper.run("spectrometer", "revoke", "--abort").stdout
    assert run.finish() == 6
    assert "aborted by keeper" in run.output and "revoked" in run.output
    forgotten.do("gain_ownership")
    keeper.run("spectrometer", "revoke")
    assert not lab.owners()["owned"]
    assert "free" in keeper.run("spectrometer", "revoke").stdout
