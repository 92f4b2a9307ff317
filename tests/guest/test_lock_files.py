# SPDX-License-Identifier: GPL-2.0 OR MIT
"""We and the real cu, minicom, Kermit and picocom respect each other."""
import os
import signal
import struct
import subprocess

import pytest

import lab
import ports
from ports import LOCKS, lock_file, locking_pid, plant_lock

pytestmark = pytest.mark.slow

OWNER_LOCK = LOCKS / "LCK..spectrometer"
PROGRAMS = {
    "cu": ["cu", "-l", ports.USB, "-s", "9600"],
    "minicom": ["minicom", "-D", ports.USB],
    "kermit": ["kermit", "-Y", "-C",
               f"set line {ports.USB}, if failure exit 1, sleep 600"],
    "picocom": ["picocom", ports.USB],
}
TAKE = """import ctypes, os, sys, time
library = ctypes.CDLL("libspectrometer.so.1", use_errno=True)
if not library.spectrometer_portlock_take(os.fsencode(sys.argv[1]), None):
    sys.exit(os.strerror(ctypes.get_errno()))
print("locked", flush=True)
time.sleep(600)
"""


@pytest.fixture(autouse=True)
def locks():
    with ports.fresh_locks():
        yield


@pytest.fixture
def port(etc, daemon):
    with ports.usb_port() as path:
        etc.write("spectrometer.conf", f"guard = {path}\n")
        daemon.start()
        yield path


@pytest.fixture
def terminal():
    """Start one of PROGRAMS on a terminal, as a user would."""
    opened = []

    def start(user, program):
        master, slave = os.openpty()
        opened.extend((master, slave))
        return user.start(*PROGRAMS[program], stdin=slave, stdout=slave,
                          env={"TERM": "vt100"})

    yield start
    for fd in opened:
        os.close(fd)


def take(user, port):
    return user.start("/usr/bin/python3", "-Sc", TAKE, port)


def wait_until_open(process, port):
    def is_open():
        assert process.poll() is None, process.output
        listing = subprocess.run(["ls", "-l", f"/proc/{process.pid}/fd"],
                                 capture_output=True, text=True)
        return str(port) in listing.stdout

    lab.wait_for(is_open, f"{process.args} to open {port}")


@pytest.mark.parametrize("program", ["cu", "minicom", "kermit"])
def test_the_program_and_the_library_respect_each_other(
        program, port, terminal, nmr1):
    nmr1.own()
    ours = take(nmr1, port)
    ours.wait_for_output("locked")
    assert terminal(nmr1, program).finish() != 0
    assert locking_pid(lock_file(port)) == ours.pid

    ours.kill()
    ours.finish()
    theirs = terminal(nmr1, program)
    wait_until_open(theirs, port)
    lab.wait_for(lambda: locking_pid(lock_file(port)) == theirs.pid)
    refused = take(nmr1, port)
    assert refused.finish() == 1 and "busy" in refused.output


@pytest.fixture(params=[0o1777, 0o755], ids=["open", "root's"])
def lock_directory(request):
    LOCKS.chmod(request.param)
    yield
    LOCKS.chmod(0o1777)


def test_picocom_and_the_library_respect_each_other(
        lock_directory, port, terminal, nmr1):
    nmr1.own()
    ours = take(nmr1, port)
    ours.wait_for_output("locked")
    assert terminal(nmr1, "picocom").finish() != 0
    refused = take(nmr1, port)
    assert refused.finish() == 1 and "busy" in refused.output
    assert lab.owners()["guarded"][0]["lock"]["pid"] == ours.pid

    ours.kill()
    ours.finish()
    theirs = terminal(nmr1, "picocom")
    lab.wait_for(lambda: lab.owners()["guarded"][0]["lock"] == {
        "user": "nmr1", "pid": theirs.pid, "command": "picocom"})
    refused = take(nmr1, port)
    assert refused.finish() == 1 and "busy" in refused.output


def test_roots_lock_file_is_respected_until_it_is_stale(lock_directory, root,
                                                        nmr1):
    with ports.pseudo_terminal() as port:
        holder = root.start("sleep", "600")
        plant_lock(root, lock_file(port), f"{holder.pid:10}\n")
        refused = take(nmr1, port)
        assert refused.finish() == 1 and "busy" in refused.output
        holder.kill()
        holder.finish()
        take(nmr1, port).wait_for_output("locked")


@pytest.mark.parametrize("program", PROGRAMS)
def test_a_program_left_running_does_not_keep_the_next_owner_out(
        program, port, terminal, nmr1, nmr2):
    shell = nmr1.own()
    old = terminal(nmr1, program)
    wait_until_open(old, port)
    shell.exit()
    nmr2.own()
    if program == "picocom":
        # Its flock lasts until it has noticed the hang-up.
        old.finish()
    new = terminal(nmr2, program)
    wait_until_open(new, port)
    if program != "picocom":
        lab.wait_for(lambda: locking_pid(lock_file(port)) == new.pid)


@pytest.mark.parametrize("how", [signal.SIGKILL, signal.SIGSTOP])
def test_a_dead_or_hung_up_owners_lock_is_cleared_for_the_next(
        how, port, terminal, nmr1, nmr2):
    shell = nmr1.own()
    old = terminal(nmr1, "minicom")
    wait_until_open(old, port)
    old.send_signal(how)
    assert locking_pid(lock_file(port)) == old.pid
    shell.exit()
    nmr2.shell().do(f"gain_ownership && test ! -e {lock_file(port)}")


def test_owners_shows_who_has_a_lock_of_any_form(port, nmr1, visitor):
    shell = nmr1.own()
    pid = nmr1.start("sleep", "600").pid
    assert str(pid) not in visitor.run("owners").stdout.split()
    for content in (f"{pid:10}\n", f"{pid:10}\nkermit\n", f"{pid:010}\n",
                    f"{pid:10} minicom nmr1\n", struct.pack("i", pid)):
        plant_lock(nmr1, lock_file(port), content)
        line, = (line for line in visitor.run("owners").stdout.splitlines()
                 if str(port) in line)
        assert "nmr1" in line and str(pid) in line
    shell.exit()
    lab.wait_for(lambda: not lock_file(port).exists())


def test_a_live_lock_of_someone_else_is_respected(port, root, nmr1):
    plant_lock(root, lock_file(port), f"{os.getpid():10}\n")
    nmr1.own().exit()
    nmr1.own()
    assert locking_pid(lock_file(port)) == os.getpid()


def test_the_instruments_lock_names_a_holder_while_it_is_owned(daemon, nmr1):
    daemon.start()
    assert not OWNER_LOCK.exists()
    first, second = nmr1.own(), nmr1.own()
    lab.wait_for(lambda: locking_pid(OWNER_LOCK) == first.pid)
    first.exit()
    lab.wait_for(lambda: locking_pid(OWNER_LOCK) == second.pid)
    daemon.stop(signal.SIGKILL)
    assert OWNER_LOCK.read_text() == f"{second.pid:10}\n"
    second.exit()
    daemon.start()
    assert not OWNER_LOCK.exists()


@pytest.mark.parametrize("plant", [
    "ln -s $HOME/target $lock", "mkfifo $lock", "mkdir -p $lock/inside"])
def test_what_is_planted_is_neither_followed_nor_obeyed(
        plant, port, nmr1, visitor):
    target = visitor.write("target", "precious")
    shell = nmr1.shell()
    for lock in OWNER_LOCK, lock_file(port):
        visitor.sh(plant, env={"lock": lock, "HOME": visitor.folder})
    visitor.run("owners")
    shell.do("gain_ownership")
    assert not OWNER_LOCK.is_symlink() and OWNER_LOCK.stat().st_uid == 0
    assert locking_pid(OWNER_LOCK) == shell.pid
    assert not os.path.lexists(lock_file(port))
    assert target.read_text() == "precious"


def test_the_directory_and_style_can_be_changed(port, etc, tmp_path, nmr1):
    shell = nmr1.own()
    assert OWNER_LOCK.exists()
    stale = tmp_path / "LCK..ttyusb0"
    plant_lock(nmr1, stale, nmr1.sh("echo $$").stdout)
    etc.write("spectrometer.conf", f"guard = {port}\nlock.style = sco\n"
              f"lock.directory = {tmp_path}\n", reload=False)
    lab.wait_for(lambda: not stale.exists())
    assert locking_pid(tmp_path / OWNER_LOCK.name) == shell.pid
    assert not OWNER_LOCK.exists()
