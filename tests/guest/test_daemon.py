# SPDX-License-Identifier: GPL-2.0 OR MIT
"""spectrometerd reloads, retries and logs, and nothing depends on its life."""
import os
import shutil
import signal
import socket
import subprocess
import threading
import time
from pathlib import Path

import pytest

import lab

pytestmark = pytest.mark.slow

USERS = lab.ETC / "users"
PASSWD = Path("/etc/passwd")
GROUP = Path("/etc/group")
NSSWITCH = Path("/etc/nsswitch.conf")
ENDLESS = "top: 0x1, 1 ms\n0x0, 1 ms, BRANCH, top\n"
NOT_AUTHORIZED = 4
FAILING_DIRECTORY = """
int _nss_failing_getpwnam_r(char *name, void *account, char *buffer,
                            long size, int *error)
{
    *error = 111; /* ECONNREFUSED */
    return -1; /* NSS_STATUS_UNAVAIL */
}
"""


def is_listed(user):
    """Whether stop is allowed: it needs a listing, and takes nothing."""
    return user.run("stop", status=None).returncode != NOT_AUTHORIZED


def loads(daemon):
    return daemon.output.count("loaded the configuration")


def replace(path, text):
    temporary = path.with_name(f".{path.name}.new")
    temporary.write_text(text)
    temporary.rename(path)


def without(account, text):
    return "".join(line for line in text.splitlines(keepends=True)
                   if not line.startswith(f"{account}:"))


@pytest.fixture
def accounts():
    """The texts of the name service's files, which are put back afterwards."""
    files = {path: path.read_text() for path in (PASSWD, GROUP, NSSWITCH)}
    yield files
    for path, text in files.items():
        replace(path, text)
    lab.Etc.reload()


@pytest.fixture
def journal():
    """Stands in for journald: the entries received, as dictionaries."""
    folder = Path("/run/systemd/journal")
    folder.mkdir(parents=True)
    listener = socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM)
    listener.bind(str(folder / "socket"))
    entries = []

    def receive():
        while entry := listener.recv(1 << 16).decode():
            entries.append(dict(line.split("=", 1)
                                for line in entry.splitlines()))

    thread = threading.Thread(target=receive)
    thread.start()
    yield entries
    listener.shutdown(socket.SHUT_RD)
    thread.join()
    listener.close()
    shutil.rmtree(folder.parent)


def save_in_place(text):
    USERS.write_text(text)


def save_by_renaming_the_new(text):
    replace(USERS, text)


def save_by_renaming_the_old(text):
    USERS.rename(f"{USERS}~")
    USERS.write_text(text)


def save_behind_a_link(text):
    if not USERS.is_symlink():
        Path("/etc/managed-users").write_text(USERS.read_text())
        USERS.unlink()
        USERS.symlink_to("/etc/managed-users")
    replace(USERS.resolve(), text)


def save_a_new_folder(text):
    shutil.copytree(lab.ETC, "/etc/next")
    Path("/etc/next/users").write_text(text)
    shutil.rmtree(lab.ETC)
    os.rename("/etc/next", lab.ETC)


def test_a_file_is_reloaded_however_it_is_saved(daemon, visitor):
    daemon.start()
    for save in (save_in_place, save_by_renaming_the_new, save_a_new_folder,
                 save_by_renaming_the_old, save_behind_a_link):
        save("nmr1\nvisitor\n")
        lab.wait_for(lambda: is_listed(visitor), save, timeout=25)
        save("nmr1\n")
        lab.wait_for(lambda: not is_listed(visitor), save, timeout=25)


def test_a_half_written_file_is_not_loaded(daemon, nmr1, nmr2):
    daemon.start()
    with USERS.open("w") as file:
        print("nmr1", file=file, flush=True)
        # After ten seconds the daemon rightly takes the file as it is.
        until = time.monotonic() + 2
        while time.monotonic() < until:
            daemon.process.send_signal(signal.SIGHUP)
            (lab.ETC / "noise").touch()
            assert is_listed(nmr2)
        print("nmr2", file=file)
    lab.wait_for(lambda: loads(daemon) > 1)
    assert is_listed(nmr2)


def test_a_bad_file_keeps_the_old_one_and_is_logged(daemon, nmr1, visitor):
    daemon.start()
    USERS.write_text("visitor\nnot a name\n")
    daemon.wait_for_output("the old one stays")
    assert f"{USERS}:2:" in daemon.output
    assert is_listed(nmr1) and not is_listed(visitor)
    USERS.write_text("visitor\n")
    lab.wait_for(lambda: is_listed(visitor))


def test_a_name_is_tried_again_until_it_resolves(
        accounts, daemon, etc, tmp_path, nmr1, nmr2):
    text = accounts[PASSWD]
    replace(PASSWD, without("nmr2", text))
    etc.write("users", "nmr1\nnmr2\n", reload=False)
    # As with a directory, the answer changes with no event on any file.
    elsewhere = tmp_path / "passwd"
    elsewhere.write_text(text)
    daemon.start()
    assert is_listed(nmr1) and not is_listed(nmr2)
    subprocess.run(["mount", "--bind", elsewhere, PASSWD], check=True)
    try:
        lab.wait_for(lambda: is_listed(nmr2))
    finally:
        subprocess.run(["umount", "--lazy", PASSWD], check=True)


def test_the_members_of_a_group_are_refreshed(accounts, daemon, etc, visitor):
    text = accounts[GROUP]
    replace(GROUP, text + "solids:x:4000:nmr1\n")
    etc.write("users", "@solids\n")
    daemon.start()
    replace(GROUP, text + "solids:x:4000:nmr1,visitor\n")
    lab.wait_for(lambda: is_listed(visitor))
    replace(GROUP, text + "solids:x:4000:nmr1\n")
    lab.wait_for(lambda: not is_listed(visitor))


def test_an_outage_keeps_users_in_until_their_uid_is_anothers(
        accounts, daemon, nmr2):
    text = accounts[PASSWD]
    daemon.start()
    replace(PASSWD, without("nmr2", text))
    daemon.wait_for_output("they stay listed")
    assert is_listed(nmr2)
    daemon.stop(signal.SIGKILL)
    daemon.start()
    assert is_listed(nmr2)
    replace(PASSWD, text.replace("nmr2:", "newcomer:"))
    lab.wait_for(lambda: not is_listed(nmr2))


def test_a_failing_directory_keeps_the_list_but_not_the_other_settings(
        accounts, daemon, etc, root, tmp_path, nmr2):
    root.run("gcc", "-shared", "-nostdlib", "-xc", "-", "-o",
             tmp_path / "libnss_failing.so.2", input=FAILING_DIRECTORY)
    replace(NSSWITCH, "passwd: files failing\ngroup: files\n")
    replace(PASSWD, without("nmr2", accounts[PASSWD]))
    Path("/run/spectrometer/last-list").unlink(missing_ok=True)
    etc.write("spectrometer.conf", f"lock.directory = {tmp_path}\n",
              reload=False)
    daemon.start(env={"LD_LIBRARY_PATH": str(tmp_path)})
    assert "the old list of users stays" in daemon.output
    nmr2.own()
    lab.wait_for((tmp_path / "LCK..spectrometer").exists)


@pytest.mark.gpio
def test_a_gpio_chip_that_comes_late_is_taken_up(daemon, etc):
    chip = Path("/sys/kernel/config/gpio-sim/late")
    etc.write("spectrometer.conf", "backend = gpio\ngpio.chip = late\n"
              "gpio.lines = 0,1\n", reload=False)
    daemon.start()
    assert lab.owners()["backend_error"]
    (chip / "bank").mkdir(parents=True)
    try:
        (chip / "bank/label").write_text("late")
        (chip / "bank/num_lines").write_text("2")
        (chip / "live").write_text("1")
        lab.wait_for_status(backend_error=None)
    finally:
        etc.write("spectrometer.conf", "")
        (chip / "live").write_text("0")
        (chip / "bank").rmdir()
        chip.rmdir()


def test_a_change_of_back_end_waits_for_the_run(daemon, etc, nmr1):
    daemon.start()
    run = nmr1.start("spectrometer", "run", nmr1.write("a.pb", ENDLESS))
    before = lab.wait_for_status(programmer="running")["backend"]
    etc.write("spectrometer.conf", "backend = gpio\ngpio.chip = absent\n"
              "gpio.lines = 0,1\n", reload=False)
    daemon.wait_for_output("changes when the run ends")
    lab.wait_for_status(programmer="running", backend=before)
    nmr1.run("stop")
    assert run.finish() == 5
    lab.wait_for(lambda: lab.owners()["backend"] != before)


@pytest.mark.parametrize("how", [signal.SIGTERM, signal.SIGKILL])
def test_its_end_disturbs_neither_ownership_nor_a_run(how, daemon, nmr1):
    daemon.start()
    run = nmr1.start("spectrometer", "run", nmr1.write("a.pb", ENDLESS))
    holders = lab.wait_for_status(programmer="running")["holders"]
    daemon.stop(how)
    assert daemon.process.returncode == (0 if how == signal.SIGTERM else -how)
    daemon.start()
    lab.wait_for_status(programmer="running", holders=holders)
    nmr1.run("stop")
    assert run.finish() == 5


def test_only_one_runs_and_only_as_root(daemon, root, nmr1):
    daemon.start()
    assert (f"already running, as PID {daemon.process.pid}"
            in root.run("spectrometerd", status=1).stderr)
    assert "only root" in nmr1.run("spectrometerd", status=1).stderr
    assert "Usage" in nmr1.run("spectrometerd", "--help").stdout
    nmr1.run("spectrometerd", "--nonsense", status=2)


def test_each_event_reaches_the_journal_once_with_its_fields(
        journal, daemon, nmr1, nmr2):
    def users(event):
        return [entry["SPECTROMETER_USER"] for entry in journal
                if entry.get("SPECTROMETER_EVENT") == event]

    daemon.start()
    shell = nmr1.own("--note \"$(printf 'a\\033[2J\\nPRIORITY=0')\"")
    daemon.wait_for_output("a\\x1b[2J\\nPRIORITY=0")
    daemon.stop()
    assert users("owned")[-1] == "nmr1"
    assert all(entry["PRIORITY"] != "0" for entry in journal)

    shell.exit()
    nmr2.own().exit()
    journal.clear()
    daemon.start()
    lab.wait_for(lambda: users("released") == ["nmr1", "nmr2"])
    assert users("owned") == ["nmr2"]
