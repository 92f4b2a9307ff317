# SPDX-License-Identifier: GPL-2.0 OR MIT
"""spectrometer session: the process tree, the start-up and overseers."""
import os
import pty
import shutil
import signal

import pytest

import lab

pytestmark = pytest.mark.slow

SESSION = "spectrometer", "session"
SHOW = "sh", "-c", 'echo "$FROM"'
# Says that it is there, and lasts until the test writes to the FIFO.
LINGER = "echo $$ >pid; echo started; read -r word <fifo; exit 7"


@pytest.fixture
def user(nmr1):
    os.mkfifo(nmr1.folder / "fifo", 0o644)
    yield nmr1
    shutil.rmtree(nmr1.home / ".config/spectrometer", ignore_errors=True)


def let_go(user):
    (user.folder / "fifo").write_text("go\n")


def personal(user, name, text):
    path = user.home / ".config/spectrometer" / name
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(text if isinstance(text, bytes) else text.encode())
    path.chmod(0o755)
    return path


def solids(etc, attributes="", reload=True):
    etc.write("projects", f"default:3::::\nsolids:100::nmr1::{attributes}\n",
              reload=reload)
    return *SESSION, "--project", "solids"


def overseer(etc, name):
    etc.write(f"overseers/{name}", f'#!/bin/sh\necho {name} "$FROM" "$@"\n',
              reload=False).chmod(0o755)


def has_exited(user):
    return not os.path.exists(
        f"/proc/{int((user.folder / 'command').read_text())}")


def test_it_returns_the_commands_status(user):
    user.run(*SESSION, "--", "sh", "-c", "exit 42", status=42)
    user.run(*SESSION, "sh", "-c", "kill -9 $$", status=137)
    assert "nothing" in user.run(*SESSION, "nothing", status=127).stderr
    assert not lab.owners()["owned"]


def test_the_users_shell_gets_a_new_handle_from_the_range(user, etc):
    etc.write("spectrometer.conf",
              "session.first = 7000\nsession.last = 7999\n")
    first, second = (
        int(user.run(*SESSION, input="echo $SPECTROMETER_SESSION").stdout)
        for _ in range(2))
    assert 7000 <= first < second <= 7999


def test_nothing_runs_for_one_who_is_refused(user, nmr2, visitor):
    assert not visitor.run(*SESSION, "echo", "ran", status=4).stdout
    nmr2.own()
    refused = user.run(*SESSION, "echo", "ran", status=3)
    assert not refused.stdout and "nmr2" in refused.stderr
    assert "1024" in user.run(*SESSION, "--tag", "x" * 1025, status=2).stderr


def test_it_owns_until_a_daemonized_descendant_has_exited(user):
    session = user.start(
        *SESSION, "sh", "-c",
        f"echo $$ >command; (setsid sh -c '{LINGER}' &); exit 9")
    session.wait_for_output("started")
    lab.wait_for(lambda: has_exited(user))
    session.send_signal(signal.SIGHUP)
    assert lab.owners()["user"] == "nmr1" and lab.owners()["owned"]
    let_go(user)
    assert session.finish() == 9
    assert not lab.owners()["owned"]


def test_it_outlives_its_terminal(user):
    master, slave = pty.openpty()
    session = user.start(
        "setsid", "--ctty", "--wait", *SESSION, "sh", "-c",
        f"echo $$ >command; setsid sh -c '{LINGER}' & wait",
        stdin=slave, start_new_session=False)
    os.close(slave)
    session.wait_for_output("started")
    os.close(master)
    lab.wait_for(lambda: has_exited(user))
    assert lab.owners()["owned"]
    let_go(user)
    assert session.finish() == 128 + signal.SIGHUP


def test_a_signal_goes_to_the_command_and_then_to_what_is_left(user):
    session = user.start(
        *SESSION, "sh", "-c",
        f"echo $$ >command; trap 'exit 8' TERM; sh -c '{LINGER}' & wait")
    session.wait_for_output("started")
    session.terminate()
    lab.wait_for(lambda: has_exited(user))
    assert lab.owners()["owned"]
    session.terminate()
    assert session.finish() == 8


def test_revoking_it_kills_nothing(user, keeper):
    session = user.start(*SESSION, "sh", "-c", LINGER)
    session.wait_for_output("started")
    keeper.run("spectrometer", "revoke")
    assert not lab.owners()["owned"]
    let_go(user)
    assert session.finish() == 7


def test_its_expiry_warns_the_command_and_kills_nothing(user, etc):
    limits = "(privileged,2,signal=SIGUSR1),(privileged,3,deny)"
    command = solids(etc, f"spectrometer.max-hold-time={limits}")
    # Blocked from the start, so that the signal cannot come too early.
    session = user.start(
        *command, "/usr/bin/python3", "-Sc",
        "import _signal as s; s.sigwait([s.SIGUSR1]); print('warned', "
        "flush=True); open('fifo').read(); raise SystemExit(7)",
        preexec_fn=lambda: signal.pthread_sigmask(signal.SIG_BLOCK,
                                                  [signal.SIGUSR1]))
    session.wait_for_output("warned")
    lab.wait_for_status(owned=False)
    let_go(user)
    assert session.finish() == 7


def test_the_first_of_the_three_start_up_scripts_is_read(user, etc):
    command = solids(etc)
    assert user.run(*command, *SHOW).stdout == "\n"
    etc.write("startup", "export FROM=site", reload=False)
    assert user.run(*command, *SHOW).stdout == "site\n"
    etc.write("projects.d/solids/startup",
              "export FROM=$SPECTROMETER_PROJECT$FROM", reload=False)
    assert user.run(*command, *SHOW).stdout == "solids\n"
    personal(user, "startup", "export FROM=$(id -un)$FROM")
    assert user.run(*command, *SHOW).stdout == "nmr1\n"


@pytest.mark.parametrize("script, warns", [
    (b"export FROM=here\nexit 0\n", False),
    (b"set -eu -- other words\nexport FROM=here\n", False),
    (b"\xef\xbb\xbfFROM=here\r\nexport FROM\r\n", False),
    ("export FROM=here\r\n".encode("utf-16"), False),
    (b"export FROM=here\nexit 3\n", True),
    (b"export FROM=here\nif then\n", True),
], ids=["exit", "set", "crlf", "utf-16", "failure", "syntax"])
def test_the_command_runs_however_the_script_is_written(user, script, warns):
    personal(user, "startup", script)
    done = user.run(*SESSION, "sh", "-c", 'echo "$FROM" "$0"', "a '$b")
    assert done.stdout == "here a '$b\n"
    assert ("startup failed" in done.stderr) == warns, done.stderr


def test_a_required_script_runs_first_in_the_projects_directory(user, etc):
    command = solids(etc, "spectrometer.startup=check")
    etc.write("projects.d/solids/check",
              "owners --json | grep -q nmr1 && export FROM=$PWD; umask 027",
              reload=False)
    personal(user, "startup", 'FROM="$FROM $PWD"')
    done = user.run(*command, "sh", "-c", 'echo "$FROM"; umask')
    assert done.stdout.split() == ["/etc/spectrometer/projects.d/solids",
                                   str(user.folder), "0027"]
    script = etc.write("check", "export FROM=$PWD", reload=False)
    shutil.rmtree(etc.path / "projects.d")
    solids(etc, f"spectrometer.startup={script}", reload=False)
    assert user.run(*command, *SHOW).stdout == f"{etc.path} {user.folder}\n"


@pytest.mark.parametrize("script", [
    None, "false", "sleep 600 >/dev/null 2>&1 & echo $! >\"$PID\"; exit 3"],
    ids=["missing", "failing", "leaving a process"])
def test_without_its_required_script_the_session_ends(user, etc, script):
    command = solids(etc, "spectrometer.startup")
    pid = user.folder / "pid"
    if script:
        etc.write("projects.d/solids/required-startup", script, reload=False)
    done = user.run(*command, "echo", "ran", status=1, env={"PID": str(pid)})
    assert not done.stdout and "required-startup" in done.stderr
    assert not lab.owners()["owned"]
    if pid.exists():
        os.kill(int(pid.read_text()), signal.SIGKILL)


def test_a_users_overseer_overrides_the_projects(user, etc):
    overseer(etc, "menu")
    overseer(etc, "kiosk")
    etc.write("startup", "export FROM=site", reload=False)
    command = solids(etc, "spectrometer.overseer=menu")
    assert user.run(*command, "job").stdout == "menu site job\n"
    solids(etc, "spectrometer.overseer=menu,direct", reload=False)
    assert user.run(*command, "job").stdout == "menu  job\n"
    for value, output in (("kiosk", "kiosk site echo job\n"),
                          ("standard", "job\n")):
        etc.write("spectrometer.conf", f"overseer.nmr1 = {value}\n",
                  reload=False)
        assert user.run(*command, "echo", "job").stdout == output
    etc.write("spectrometer.conf", "overseer.nmr1 = gone\n", reload=False)
    assert "gone" in user.run(*command, "true", status=1).stderr


def test_an_overseer_of_ones_own_takes_a_grant(user, etc):
    overseer(etc, "menu")
    overseer(etc, "kiosk")
    command = solids(etc, "spectrometer.overseer=menu")
    personal(user, "overseers/menu", "#!/bin/sh\necho private\n")
    assert user.run(*command, "job").stdout == "menu  job\n"
    user.run(*command, "--overseer", "kiosk", "job", status=4)
    etc.write("spectrometer.conf", "own-overseer = nmr1\n", reload=False)
    assert user.run(*command, "job").stdout == "private\n"
    assert user.run(*command, "--overseer", "kiosk,direct",
                    "job").stdout == "kiosk  job\n"
    user.run(*command, "--overseer", "kiosk,indirect", "job", status=2)
