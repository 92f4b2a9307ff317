# SPDX-License-Identifier: GPL-2.0 OR MIT
"""The Manager, in tmux, judged by what is on its screen."""
import os
import re
import shlex
import signal
import subprocess
import termios

import pytest

import lab
from boards.pulseblaster import PulseBlaster
from boards.rig import bench
from playing import (AWAITS_TRIGGER, ENDLESS, STREAM, join_queue, play,
                     wait_until_playing)

pytestmark = pytest.mark.slow

__all__ = ["bench"]

GUARDED = "Run", "Continue", "Halt", "Abort", "Cond. S/P"
ALWAYS = "Select Program", "Edit Program", "Make Program", "Quit"
SOURCE = """\
#include <spectrometer/pulse.h>
static void sequence(void) { pulse_on(pulse_line("tx"), pulse_time("p90")); }
int main(int argc, char **argv)
{
    pulse_init(argc, argv);
    return pulse_play(sequence);
}
"""


class Screen:
    """A tmux window of 80 by 24, with a user's Manager in it."""

    def __init__(self, server, user, *arguments, env=None, cwd=None):
        self.server, self.user = server, user
        variables = user.options(env=env)["env"].items()
        self.pane, pid, self.tty = self.tmux(
            "new-session", "-dP", "-F", "#{pane_id} #{pane_pid} #{pane_tty}",
            "-x", "80", "-y", "24", "-c", cwd or user.folder,
            "setpriv", "--reuid", user.name, "--regid", str(user.gid),
            "--clear-groups", "env", *(f"{k}={v}" for k, v in variables),
            "sh", "-c", 'Man "$@"; echo "exit status $?"; read _', "sh",
            *arguments).split()
        self.shell = int(pid)
        self.expect("Spectrometer Manager")
        self.pid = lab.children(self.shell)[0]

    def tmux(self, *command):
        return subprocess.check_output(
            ["tmux", "-u", "-f", "/dev/null", "-S", self.server, *command],
            text=True, env={**os.environ, "LANG": "C.UTF-8"})

    def text(self):
        return self.tmux("capture-pane", "-p", "-t", self.pane)

    def expect(self, *patterns):
        def shown():
            text = self.text()
            return all(re.search(each, text) for each in patterns) and text

        return lab.wait_for(shown, lambda: f"{patterns} in\n{self.text()}")

    def expect_buttons(self, active):
        form = r"\[ %s \]" if active else r"\( %s \)"
        self.expect(*(form % label for label in GUARDED),
                    *(r"\[ %s \]" % label for label in ALWAYS))

    def press(self, *keys):
        self.tmux("send-keys", "-t", self.pane, *keys)

    def paste(self, text):
        self.tmux("set-buffer", text, ";", "paste-buffer", "-p", "-t",
                  self.pane)

    def click(self, label):
        rows = self.expect(re.escape(label)).splitlines()
        y = next(y for y, row in enumerate(rows) if label in row)
        x = rows[y].index(label)
        # Press and release, in the encoding that the Manager has asked for
        if self.tmux("display", "-p", "-t", self.pane,
                     "#{mouse_sgr_flag}") == "1\n":
            sent = "".join(f"\x1b[<0;{x + 1};{y + 1}{end}" for end in "Mm")
        else:
            sent = "".join(f"\x1b[M{button}{x + 33:c}{y + 33:c}"
                           for button in " #")
        self.press("-H", *(f"{ord(each):x}" for each in sent))

    def resize(self, columns, lines):
        self.tmux("resize-window", "-t", self.pane, "-x", str(columns), "-y",
                  str(lines))

    def is_restored(self):
        modes = self.tmux("display", "-p", "-t", self.pane,
                          "#{alternate_on}#{mouse_any_flag}#{cursor_flag}")
        fd = os.open(self.tty, os.O_RDONLY | os.O_NOCTTY)
        local = termios.tcgetattr(fd)[3]
        os.close(fd)
        return modes == "001\n" and local & termios.ICANON


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    address = tmp_path_factory.mktemp("tmux") / "socket"
    tmux = ["tmux", "-u", "-f", "/dev/null", "-S", address]
    subprocess.run([*tmux, "start-server", ";", "set", "-g", "exit-empty",
                    "off", ";", "set", "-g", "status", "off"], check=True,
                   env={**os.environ, "LANG": "C.UTF-8"})
    yield address
    subprocess.run([*tmux, "kill-server"], check=True)


@pytest.fixture
def manager(server):
    screens = []

    def start(*arguments, **options):
        screens.append(Screen(server, *arguments, **options))
        return screens[-1]

    yield start
    for screen in screens:
        subprocess.run(["tmux", "-S", server, "kill-pane", "-t", screen.pane],
                       capture_output=True)


def test_only_the_owners_manager_has_active_buttons(manager, nmr1, nmr2,
                                                    keeper):
    nmr1.write("endless.pb", ENDLESS)
    owner = manager(nmr1, "--note", "back at 3", "endless.pb")
    owner.expect_buttons(active=True)
    assert [each["pid"] for each in lab.owners()["holders"]] == [owner.pid]
    others = manager(nmr2), manager(keeper)
    owner.click("[ Run ]")
    for screen in others:
        screen.expect_buttons(active=False)
        screen.expect("Owner +nmr1", "back at 3", "running: endless.pb",
                      "simulator")
        for key, label in zip("rchap", GUARDED):
            screen.press(key)
            screen.expect(f"{label} is inactive: nmr1 has owned it since")
    others[1].expect("from a shell")
    assert lab.owners()["programmer"] == "running"

    owner.press("h")
    owner.expect(r"\$ stop", "halted by nmr1")
    others[0].expect("State +idle")
    assert re.search(r"\$ spectrometer run endless.pb\n.*playing.*\$ stop\n",
                     (nmr1.folder / "output.log").read_text(), re.S)


def test_a_run_survives_quit_and_a_later_manager_picks_it_up(manager, nmr1,
                                                             nmr2):
    nmr1.write("endless.pb", ENDLESS)
    first = manager(nmr1, "endless.pb")
    join_queue(nmr2)
    first.expect("Queue +nmr2")
    first.press("r", "q")
    first.expect("exit status 0")
    assert first.is_restored()
    first.tmux("kill-pane", "-t", first.pane)
    assert wait_until_playing()["user"] == "nmr1"

    later = manager(nmr1, cwd=nmr1.home)
    later.expect("running: endless.pb", "Program: endless.pb", "playing",
                 "each round 40 ms", f"Log: {nmr1.folder}/output.log")
    later.click("[ Pause ]")
    later.expect("paused: endless.pb")
    later.click("[ Abort ]")
    later.expect("Result +aborted by nmr1")


def test_a_hang_up_ends_the_manager_but_not_its_run(manager, nmr1):
    nmr1.write("wait.pb", AWAITS_TRIGGER)
    screen = manager(nmr1, "wait.pb")
    screen.press("r")
    screen.expect("waiting: wait.pb", r"\[ Trigger \]")
    screen.tmux("kill-pane", "-t", screen.pane)
    lab.wait_for(lambda: len(lab.owners()["holders"]) == 1)
    nmr1.run("spectrometer", "trigger")
    lab.wait_for_status(owned=False)
    assert "completed" in (nmr1.folder / "output.log").read_text()


def test_an_inactive_manager_takes_the_instrument_only_if_asked(manager, nmr1,
                                                                nmr2, keeper):
    owner = nmr1.own()
    screen = manager(nmr2, env={"TERM": "xterm"})
    screen.click("[ Join Queue ]")
    screen.expect("Queue +nmr2")
    screen.click("[ Leave Queue ]")
    screen.expect("Queue +-")
    owner.do("spectrometer release")
    screen.expect("Owner +nobody", r"\[ Take Instrument \]")
    lab.assert_asleep(screen.pid)
    assert not lab.owners()["owned"]
    screen.press("t")
    screen.expect_buttons(active=True)

    screen.press("p")
    screen.expect("Conditional stop or pause")
    keeper.run("spectrometer", "revoke")
    screen.expect_buttons(active=False)
    assert "Conditional" not in screen.expect("revoked by keeper")

    owner.do("gain_ownership")
    screen.click("[ Join Queue ]")
    screen.expect("Queue +nmr2")
    owner.exit()
    screen.expect_buttons(active=True)
    assert [each["pid"] for each in lab.owners()["holders"]] == [screen.pid]


def test_a_conditional_request_is_visible_and_outlives_the_dialog(manager,
                                                                  nmr1):
    nmr1.write("symbols.sym", "other = 1\nstate = 10 ms\nscans = 60000\n")
    screen = manager(nmr1, STREAM)
    assert "other" not in screen.expect("Symbols", "state +10 ms")
    screen.press("r")
    screen.expect(r"Scans +\d+ of 60000", r"\d+ min.* left")
    screen.press("p", "4", "Enter")
    assert "Conditional" not in screen.expect(r"Pending +stop on scan \+ 4")
    screen.press("p")
    screen.click("[ Cancel Request ]")
    screen.expect("Pending +-")

    screen.press("p")
    screen.click("P  Pause")
    screen.click("Condition 4")
    screen.click("[ Request ]")
    screen.expect(r"\$ spectrometer cond pause scan\n", "paused: ")
    lab.assert_asleep(screen.pid)
    screen.press("c")
    screen.expect("running: ")


def test_an_inactive_manager_edits_and_makes_any_file_name(manager, nmr1,
                                                           nmr2):
    nmr1.own()
    name = "it's \"$(touch oops)\" a.c"
    nmr2.write(name, SOURCE.replace("pulse_init(", "pulse_init(nonsense, "))
    nmr2.write("good", SOURCE)
    nmr2.write("symbols.sym", "p90 = 12 us\n")
    screen = manager(nmr2, env={"VISUAL": "cp good", "EDITOR": "false"})
    screen.press("s")
    screen.click(name)
    screen.press("m")
    screen.expect(r"a\.c:5:\d+: error:", "Make Program failed")
    screen.press("e")
    lab.wait_for(lambda: (nmr2.folder / name).read_text() == SOURCE)
    screen.expect("Spectrometer Manager", r"\$ cp good 'it")
    screen.press("m")
    screen.expect("is made", r"\n +tx ", "p90 +12 us")
    assert not (nmr2.folder / "oops").exists()
    logged = re.search(r"\$ (spectrometer make .*)",
                       (nmr2.folder / "output.log").read_text())[1]
    assert shlex.split(logged) == ["spectrometer", "make", name]


def test_the_editor_does_not_keep_the_instrument(manager, nmr1):
    nmr1.write("-a.pb", ENDLESS)
    screen = manager(nmr1, env={"EDITOR": "nohup sleep 600 >/dev/null 2>&1 & "
                                          "echo $! >pid; touch"})
    screen.press("s", "-a", "Enter", "e")
    screen.expect(r"Program: \./-a\.pb", "touch")
    screen.press("q")
    screen.expect("exit status 0")
    assert not lab.owners()["owned"]
    os.kill(int((nmr1.folder / "pid").read_text()), signal.SIGKILL)


def test_it_survives_resizing_stray_keys_and_pastes(manager, nmr1):
    play(nmr1, ENDLESS)
    screen = manager(nmr1, env={"LANG": "C", "NO_COLOR": "1"})
    screen.resize(12, 4)
    screen.expect("small")
    screen.resize(52, 18)
    screen.expect_buttons(active=True)
    screen.resize(132, 50)
    assert screen.expect(r"(?m)^.{120,}Quit \]", "Program: test.pb").isascii()
    screen.resize(80, 24)
    screen.expect_buttons(active=True)
    screen.paste("ah\nq")
    screen.expect("Pasted text is ignored")
    # An arrow that the terminal's description lacks ends in Abort's letter.
    screen.press("-l", "\x1b[1;9As")
    screen.expect("Name: _")
    (nmr1.folder / "a b").mkdir()
    screen.paste("a b/new.pb\n")
    screen.expect("Name: a b/new.pb_")
    screen.press("Enter")
    screen.expect("Program: new.pb", r"\$ cd '.*/a b'")
    assert lab.owners()["programmer"] == "running"


@pytest.mark.parametrize("how", [signal.SIGTERM, signal.SIGSEGV])
def test_a_signal_leaves_the_terminal_restored(manager, nmr1, how):
    screen = manager(nmr1)
    assert not screen.is_restored()
    os.kill(screen.pid, how)
    screen.expect("exit status")
    assert screen.is_restored() and not lab.owners()["owned"]


def test_a_planted_log_is_not_followed(manager, nmr1):
    precious = nmr1.write("precious", "data")
    (nmr1.folder / "output.log").symlink_to(precious)
    screen = manager(nmr1)
    screen.press("h")
    screen.expect("Log: ~/output.log", "Nothing is running")
    assert precious.read_text() == "data"
    (nmr1.home / "output.log").unlink()


def test_it_shows_why_the_instrument_is_out_of_service(manager, nmr1, keeper):
    screen = manager(nmr1)
    keeper.run("spectrometer", "inhibit", "refill")
    try:
        screen.expect("State +out of service since", r"refill[\s\S]*\(keeper\)")
    finally:
        keeper.run("spectrometer", "inhibit", "--clear")
    screen.expect("State +idle")


def test_a_boards_reason_for_not_pausing_is_shown(manager, bench, nmr1):
    bench(PulseBlaster)
    screen = manager(nmr1)
    play(nmr1, "0x1, 600 s\n")
    screen.expect("Pause")
    screen.press("u")
    screen.expect("Pause failed", "long enough")
