# SPDX-License-Identifier: GPL-2.0 OR MIT
"""gain_ownership, release and owners, between real accounts."""
import json
import os
import re
import shutil
import signal
from pathlib import Path

import lab
from playing import ENDLESS, SHORT, play


def test_the_calling_shell_holds_the_instrument_until_it_exits(nmr1, visitor):
    shell = nmr1.shell()
    assert f"sh (process {shell.pid}) holds it" in shell.do("gain_ownership")
    status = json.loads(visitor.run("owners", "--json").stdout)
    assert (status["owned"], status["user"], status["uid"]) == \
        (True, "nmr1", nmr1.uid)
    assert [(each["pid"], each["command"]) for each in status["holders"]] == \
        [(shell.pid, "sh")]
    assert (status["programmer"], status["queue"]) == ("idle", [])
    text = visitor.run("owners").stdout
    assert "nmr1 has owned" in text and "simulator" in text
    shell.exit()
    status = lab.owners()
    assert (status["owned"], status["user"]) == (False, None)
    assert "free" in visitor.run("owners").stdout


def test_a_refusal_says_who_since_when_and_what_to_do(nmr1, nmr2):
    nmr1.own("--note 'back at 3'")
    refusal = nmr2.shell().do("gain_ownership", status=3)
    assert re.search(r"nmr1 has owned .* since .*\d\d:\d\d", refusal)
    assert "back at 3" in refusal and "--wait" in refusal


def test_not_authorized_comes_before_every_other_refusal(nmr1, visitor, root):
    play(nmr1, ENDLESS)
    shell = visitor.shell()
    for command in ("gain_ownership --wait --project none", "stop", "abort",
                    "spectrometer run missing.pb", "spectrometer pause",
                    "spectrometer continue", "spectrometer trigger",
                    "spectrometer cond stop scan", "spectrometer release",
                    "spectrometer handover nobody-at-all", "Man",
                    "spectrometer revoke --abort"):
        refusal = shell.do(command, status=4)
        assert "not authorized" in refusal and "`owners`" in refusal
    assert "Root is not special" in root.run("abort", status=4).stderr
    assert lab.owners()["programmer"] == "running"


def test_a_killed_script_leaves_nothing_to_clean_up(nmr1, nmr2):
    script, successor = nmr1.own(), nmr2.shell()
    script.kill()
    script.finish()
    successor.do("gain_ownership")


def test_a_holders_child_does_not_keep_the_instrument(nmr1):
    shell = nmr1.own()
    child = int(shell.do("sleep 600 & echo $!"))
    shell.exit()
    os.kill(child, 0)
    assert not lab.owners()["owned"]


def test_a_dead_holders_pid_means_nothing_when_it_is_reused(nmr1):
    shell = nmr1.own()
    shell.exit()
    Path("/proc/sys/kernel/ns_last_pid").write_text(str(shell.pid - 1))
    newcomer = nmr1.start("sleep", "600")
    assert newcomer.pid == shell.pid
    assert not lab.owners()["owned"]
    assert newcomer.poll() is None


def test_ownership_lasts_until_the_last_holder_lets_go(nmr1):
    first, second = nmr1.own(), nmr1.own()
    assert "still own" in first.do("spectrometer release")
    assert "does not hold" in first.do("spectrometer release", status=1)
    assert [each["pid"] for each in lab.owners()["holders"]] == [second.pid]
    assert "free" in second.do("spectrometer release")


def test_another_users_parent_is_refused_with_advice_on_sudo(nmr1):
    assert "sudo" in nmr1.run("gain_ownership", status=1).stderr
    assert not lab.owners()["owned"]


def test_an_orphan_makes_nobody_the_holder(nmr1):
    orphan = nmr1.start("sh", "-c", """
        (while kill -0 $$ 2>/dev/null; do sleep 0.1; done
         exec gain_ownership) &""")
    orphan.finish()
    orphan.wait_for_output("the parent process")
    assert not lab.owners()["owned"]


def test_a_holder_in_a_pid_namespace_has_the_viewers_pid(root, nmr1):
    outside = nmr1.own()
    inside = root.sh(
        "unshare --pid --fork setpriv --reuid nmr1 "
        "sh -c 'sh -c \"gain_ownership; owners --json; :\"; :'").stdout
    holders = json.loads(inside.splitlines()[-1])["holders"]
    assert [each["pid"] for each in holders] == [None, 2]
    assert [each["pid"] for each in lab.owners()["holders"]] == [outside.pid]


def test_control_characters_in_notes_and_names_are_shown_escaped(nmr1, nmr2):
    odd = nmr1.folder / "a\x1b[2Jb"
    odd.symlink_to(shutil.which("sh"))
    note = "x\x1b]0;y\x07\nOwner: z"
    nmr1.start(odd, "-c", 'gain_ownership --note "$0"; sleep 600; :', note)
    assert lab.wait_for_status(owned=True)["note"] == note
    shown = nmr2.run("owners").stdout
    refusal = nmr2.shell().do("gain_ownership", status=3)
    assert r"a\x1b[2Jb" in shown
    for text in shown, refusal:
        assert r"x\x1b]0;y\x07\nOwner: z" in text and "\x1b" not in text


def test_json_stays_valid_when_a_note_is_not_utf8(nmr1):
    nmr1.own("--note \"$(printf 'caf\\351')\"")
    assert lab.owners()["note"] == r"caf\xe9"


def test_a_removed_user_may_stop_their_run_but_start_no_other(nmr1, etc):
    run = play(nmr1, ENDLESS)
    etc.write("users", "keeper*\nnmr2\n")
    nmr1.write("short.pb", SHORT)
    nmr1.run("spectrometer", "run", "--wait", "short.pb", status=4)
    nmr1.run("stop")
    assert run.finish() == 5


def test_owners_and_refusals_show_the_project_and_time_left(nmr1, nmr2, etc):
    etc.write("projects", "default:3::::\npolymer:100::nmr1::"
              "spectrometer.max-hold-time=(privileged,7200,deny)\n")
    other = nmr2.shell()
    other.do("gain_ownership --project polymer", status=4)
    assert "'polymer'?" in other.do("gain_ownership --project polymr",
                                    status=4)
    nmr1.own("--project polymer")
    status = lab.owners()
    assert status["project"] == "polymer"
    assert 3600e9 < status["time_left_ns"] <= 7200e9
    assert re.search(r"Time left +1 h", other.do("owners"))
    assert "Time left: 1 h" in other.do("gain_ownership", status=3)


def test_watch_tells_each_change_and_who_made_it(nmr1, keeper, visitor):
    words = visitor.start("owners", "--watch")
    objects = visitor.start("owners", "--watch", "--json")
    words.wait_for_output("free")
    objects.wait_for_output("\n")
    note = "a note that is too long for a single event, " * 2
    run = play(nmr1, ENDLESS, "--note", note)
    visitor.run("stop", status=4)
    keeper.run("abort")
    run.finish()
    words.wait_for_output("nmr1's ownership ended")
    objects.wait_for_output('"released"')

    for phrase in ("nmr1 took the instrument", note, "visitor was refused",
                   "nmr1's run test.pb aborted by keeper, having played "):
        assert phrase in words.output
    first, *lines = map(json.loads, objects.output.splitlines())
    assert not first["owned"] and not lines[-1]["owned"]
    events = {line["event"]["type"]: line["event"] for line in lines}
    assert events["note"]["note"] == note
    assert events["refused"]["user"] == "visitor"
    assert events["override"]["actor"] == "keeper"
    assert events["run-ended"]["result"] == "aborted"


def test_a_watcher_sleeps_and_is_told_what_it_missed(nmr1, visitor):
    watcher = visitor.start("owners", "--watch")
    watcher.wait_for_output("free")
    lab.assert_asleep(watcher.pid)
    watcher.send_signal(signal.SIGSTOP)
    visitor.sh("for i in 1 2 3 4 5 6 7 8 9 10 11 12; do stop; done; :")
    nmr1.own()
    watcher.send_signal(signal.SIGCONT)
    watcher.wait_for_output("nmr1 took the instrument")
    assert re.search(r"\(\d+ events were missed\)", watcher.output)


def test_watch_ends_when_its_reader_has_gone(visitor):
    assert "free" in visitor.sh("owners --watch | head -n 1").stdout
