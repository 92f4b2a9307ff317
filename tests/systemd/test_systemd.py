# SPDX-License-Identifier: GPL-2.0 OR MIT
"""The daemon's unit, logoffs and the console's user, under the real systemd."""
import contextlib
import os
import shutil
import signal
import subprocess
import time
from pathlib import Path

import pytest

import lab
import playing
import ports
from boards.prawndo import PrawnDO

GENERATED = Path(__file__).parents[2] / "build/units"
UNITS = Path("/etc/systemd/system")
RULES = Path("/etc/udev/rules.d")
LOGIND = Path("/etc/systemd/logind.conf.d/test.conf")
RUN = "spectrometer run long.pb"
IN_SCOPE = "systemd-run --user --scope"
WARNING = "warning: this run will end if nmr1 logs off"


def sh(script):
    return subprocess.check_output(script, shell=True, text=True,
                                   timeout=lab.DEADLINE).strip()


def write(path, text):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(text)


def unit_property(unit, name):
    return sh(f"systemctl show --value -p {name} {unit}")


def set_logind(settings=""):
    write(LOGIND, f"[Login]\nUserStopDelaySec=0\n{settings}\n")
    sh("systemctl reset-failed; systemctl restart systemd-logind")


@pytest.fixture(scope="module", autouse=True)
def installed():
    shutil.copy(GENERATED / "spectrometerd.service", UNITS)
    shutil.copy(GENERATED / "zz-spectrometer-guard.rules", RULES)
    sh("systemctl daemon-reload && systemctl start dbus")
    set_logind()


@pytest.fixture(autouse=True)
def instrument():
    before = lab.Etc.read_all()
    yield
    lab.kill_started()
    lab.free_instrument()
    sh("systemctl stop spectrometerd")
    lab.Etc.restore(before)


@pytest.fixture
def nmr1():
    user = lab.User("nmr1")
    user.write("long.pb", playing.LONG_PULSE)
    yield user
    sh("loginctl disable-linger nmr1; systemctl stop user-2001.slice")


@contextlib.contextmanager
def logged_in(user, command="true", *options):
    """A login through PAM, whose shell starts a command and waits."""
    fifo = user.folder / "logoff"
    user.run("mkfifo", fifo)
    login = lab.Process([
        "systemd-run", "--wait", "--collect", f"--uid={user.name}",
        "-pPAMName=login", *options,
        f"--working-directory={user.folder}", "sh", "-c",
        f"{command} >said 2>&1 & read -r word <logoff"])

    def session():
        assert login.poll() is None, login.output
        return (user.folder / "said").exists() and sh(
            f"loginctl show-user --value -p Sessions {user.name}")

    scope = f"session-{lab.wait_for(session).split()[0]}.scope"
    try:
        yield
    finally:
        fifo.write_text("\n")
        login.finish()
        lab.wait_for(lambda: unit_property(scope, "SubState") in (
            "abandoned", "dead"), f"the end of {scope}")
        fifo.unlink()
        (user.folder / "said").unlink()


def play_and_log_off(user, command):
    """Return what the run has said by the time that it plays."""
    with logged_in(user, command):
        playing.wait_until_playing()
        return (user.folder / "said").read_text()


def assert_ended():
    assert lab.wait_for_status(owned=False)["last_run"]["result"] == "aborted"


def assert_goes_on():
    lab.wait_for(lambda: not sh("systemctl list-jobs --no-legend"))
    assert lab.owners()["programmer"] == "running"


def test_a_run_from_a_plain_login_outlives_it_unwarned(nmr1):
    assert WARNING not in play_and_log_off(nmr1, RUN)
    assert_goes_on()


def test_a_run_under_the_users_manager_is_warned_that_it_will_end(nmr1):
    said = play_and_log_off(nmr1, f"{IN_SCOPE} {RUN}")
    assert WARNING in said and "loginctl enable-linger" in said
    assert_ended()


def test_the_warnings_cure_works_even_where_logind_kills(nmr1):
    set_logind("KillOnlyUsers=nmr1")
    try:
        assert WARNING in play_and_log_off(nmr1, RUN)
        assert_ended()
        sh("loginctl enable-linger nmr1")
        assert WARNING not in play_and_log_off(nmr1, f"{IN_SCOPE} {RUN}")
        assert_goes_on()
        LOGIND.unlink()
        assert "run of nmr1 at logoff (in force" in nmr1.run(
            "spectrometer", "doctor", status=1).stdout
    finally:
        set_logind()


def test_a_part_of_the_desktop_is_warned_though_the_user_lingers(nmr1):
    sh("loginctl enable-linger nmr1")
    said = play_and_log_off(
        nmr1, f"{IN_SCOPE} -pPartOf=graphical-session.target {RUN}")
    assert WARNING in said and "enable-linger" not in said


def test_doctor_names_a_desktop_user_who_does_not_linger(nmr1):
    def doctor():
        return nmr1.run("spectrometer", "doctor", status=None).stdout

    lab.Etc().write("users", "nmr1\n")
    assert "desktop" not in doctor()
    write(UNITS / "display-manager.service", "")
    try:
        assert "nmr1 starts from a desktop terminal" in doctor()
        sh("loginctl enable-linger nmr1")
        assert "desktop" not in doctor()
    finally:
        (UNITS / "display-manager.service").unlink()


def test_the_daemon_feeds_the_watchdog_and_is_restarted_if_it_hangs():
    def daemon(name):
        return unit_property("spectrometerd", name)

    sh("systemctl start spectrometerd")
    assert daemon("WatchdogUSec") == "1min"
    shorter = UNITS / "spectrometerd.service.d/test.conf"
    write(shorter, "[Service]\nWatchdogSec=8\nRestartSec=0\nLimitCORE=0\n")
    sh("systemctl daemon-reload && systemctl restart spectrometerd")
    pid, fed = daemon("MainPID"), daemon("WatchdogTimestampMonotonic")
    lab.wait_for(lambda: int(daemon("WatchdogTimestampMonotonic")) >
                 int(fed) + 8 * 10**6, "a whole period of the watchdog")
    assert daemon("MainPID") == pid
    os.kill(int(pid), signal.SIGSTOP)
    lab.wait_for(lambda: (daemon("NRestarts"), daemon("SubState")) ==
                 ("1", "running"))
    shorter.unlink()
    sh("systemctl daemon-reload")


@pytest.mark.parametrize("how", ["KILL", "STOP", "TERM"])
def test_a_board_is_made_idle_however_the_daemon_ends(how, nmr1, tmp_path,
                                                      capsys):
    no_restart = UNITS / "spectrometerd.service.d/board.conf"
    write(no_restart, "[Service]\nRestart=no\n")
    with PrawnDO(tmp_path) as board:
        lab.Etc().write("spectrometer.conf", board.configuration())
        sh("systemctl daemon-reload && systemctl start spectrometerd")
        lab.wait_for(lambda: not lab.owners()["backend_error"])
        nmr1.start("spectrometer", "run", "long.pb")
        lab.wait_for(lambda: board.outputs)
        assert unit_property("spectrometerd", "WatchdogUSec") == "5s"
        pid = int(unit_property("spectrometerd", "MainPID"))
        sent = time.monotonic()
        os.kill(pid, signal.Signals["SIG" + how])
        lab.wait_for(lambda: not board.outputs)
        with capsys.disabled():
            print(f"# idle {board.timeline[-1][0] - sent:.2f} s after SIG{how}")
        lab.wait_for_status(programmer="idle")
        no_restart.unlink()
        sh("systemctl stop spectrometerd; systemctl daemon-reload")


def at_the_console(user):
    return logged_in(user, "true", "-pTTYPath=/dev/tty1", "-pStandardInput=tty",
                     "-EXDG_SEAT=seat0", "-EXDG_VTNR=1")


def opens(user, port):
    return not user.run("test", "-r", port, "-o", "-w", port,
                        status=None).returncode


@pytest.mark.parametrize("rule", ["70-bench.rules", "99-bench.rules"])
def test_the_user_at_the_console_cannot_open_a_guarded_device(rule, nmr1):
    def seat():
        sh("udevadm settle")
        return sh(f"udevadm info -q property --property=ID_SEAT --value {port}")

    visitor = lab.User("visitor")
    with ports.usb_port() as port:
        write(RULES / rule, 'KERNEL=="ttyUSB0", SYMLINK+="synthesizer", '
              'TAG+="uaccess"\n')
        sh(f"udevadm control --reload && udevadm trigger --settle {port}")
        with at_the_console(visitor):
            lab.wait_for(lambda: opens(visitor, port), "logind's ACL")
            lab.Etc().write("spectrometer.conf", "guard = /dev/synthesizer\n")
            sh("systemctl start spectrometerd")
            lab.wait_for(seat, "a seat of its own")
            nmr1.own()
            assert opens(nmr1, port) and not opens(visitor, port)

        # With no daemon to undo it, even a moment's access would stay.
        sh("systemctl stop spectrometerd")
        with at_the_console(visitor):
            assert sh("loginctl show-seat --value -p ActiveSession seat0")
            assert opens(nmr1, port) and not opens(visitor, port)
            ports.plug(False)
            ports.plug(True)
            sh("udevadm settle")
            assert not opens(visitor, port)

            sh("systemctl start spectrometerd")
            lab.Etc().write("spectrometer.conf", "", reload=False)
            lab.wait_for(lambda: not seat(), "its old seat")
        (RULES / rule).unlink()
