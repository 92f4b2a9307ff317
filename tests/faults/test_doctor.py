# SPDX-License-Identifier: GPL-2.0 OR MIT
"""Each diagnosis of `spectrometer doctor`, from the fault itself.

These run in order, in a guest of their own, since the last cannot be undone.
"""
import contextlib
import os
import re
import signal
import subprocess
from pathlib import Path

import pytest

import lab

RELEASE = os.uname().release
NEXT = Path(__file__).parents[2] / "build/tests/faults/next"
LOGIND = Path("/etc/systemd/logind.conf.d")


@pytest.fixture
def root():
    return lab.User("root")


@pytest.fixture
def visitor():
    return lab.User("visitor")


def doctor(user, **options):
    """All that is not ok: each subject's cause, and its cure."""
    done = user.run("spectrometer", "doctor", status=None, **options)
    assert done.returncode == ("PROBLEM" in done.stdout), done
    return dict(re.findall(r"^(?:PROBLEM|warning) +([a-z ]+): (.*\n +\S.*)",
                           done.stdout, flags=re.M))


@pytest.fixture(autouse=True)
def sound_configuration():
    before = lab.Etc.read_all()
    yield
    lab.kill_started()
    lab.Etc.restore(before)


@contextlib.contextmanager
def replaced(path, content=None):
    aside = path.with_name("aside")
    path.rename(aside)
    try:
        if content:
            path.write_bytes(content)
        yield
    finally:
        aside.replace(path)


@pytest.fixture
def unloaded():
    """The installed module's file, with the module out of the kernel."""
    subprocess.run(["rmmod", "spectrometer"], check=True)
    yield Path(subprocess.check_output(["modinfo", "-n", "spectrometer"],
                                       text=True).strip())
    subprocess.run(["spectrometer", "reload"], capture_output=True)


def test_a_sound_installation_passes_until_the_daemon_dies(root, visitor,
                                                           tmp_path):
    daemon = lab.Daemon(tmp_path).start()
    assert doctor(root) == doctor(visitor) == {}
    daemon.stop(signal.SIGKILL)
    found = doctor(visitor)
    assert list(found) == ["daemon"]
    assert "systemctl enable --now spectrometerd" in found["daemon"]


def test_missing_headers_are_named_with_their_package(visitor):
    with replaced(Path("/lib/modules", RELEASE, "build")):
        assert f"linux-headers-{RELEASE}" in doctor(visitor)["headers"]


def test_a_wrong_mode_on_the_node_is_named(root, visitor):
    os.chmod("/dev/spectrometer", 0o600)
    try:
        for user in root, visitor:
            assert re.search("0600.*\n.*chmod 666", doctor(user)["device"])
    finally:
        os.chmod("/dev/spectrometer", 0o666)


def test_a_library_of_another_abi_is_named(root):
    found = doctor(root, env={"LD_PRELOAD": f"{NEXT}/libspectrometer.so.1"})
    assert "different ABI" in found["library"]


def test_a_changed_list_is_named_until_it_is_loaded(visitor):
    etc = lab.Etc()
    users = (lab.ETC / "users").read_text()
    etc.write("users", f"{users}\n# only a comment\n", reload=False)
    assert "users" not in doctor(visitor)
    etc.write("users", f"{users}\nvisitor\n", reload=False)
    assert re.search("not loaded.*\n.*reload", doctor(visitor)["users"])
    etc.reload()
    assert "users" not in doctor(visitor)


def test_an_empty_list_and_a_bad_file_are_named(visitor):
    lab.Etc().write("users", "")
    assert "authorizes nobody" in doctor(visitor)["users"]
    lab.Etc().write("users", "nmr1 nmr2\n", reload=False)
    assert "users:1: " in doctor(visitor)["files"]


def test_doctor_and_reload_name_every_doubtful_time(root):
    lab.Etc().write("users", "nmr1\nnobody-here\n", reload=False)
    lab.Etc().write("spectrometer.conf", "max-on.tx = 10m\nmax-on.rx = 100\n")
    for said in (root.run("spectrometer", "reload").stderr,
                 root.run("spectrometer", "doctor", status=None).stdout):
        assert "600 s, but could mean 10 ms or 10 min" in said
        assert "100 s, but needs a unit" in said


def test_a_changed_or_unavailable_back_end_is_named(root):
    lab.Etc().write("spectrometer.conf", "backend = gpio\n"
                    "gpio.chip = absent\ngpio.lines = 0\n", reload=False)
    assert "not loaded" in doctor(root)["back end"]
    root.run("spectrometer", "reload", status=1)
    assert "gpio.chip is not there" in doctor(root)["back end"]


def test_a_guard_that_leads_to_no_device_is_named(visitor):
    for path, cause in (("/dev/ttyUSB9", "is not there"),
                        ("/etc/passwd", "is not a character device")):
        lab.Etc().write("spectrometer.conf", f"guard = {path}\n")
        assert f"{path} {cause}" in doctor(visitor)["guards"]


def test_records_that_cannot_be_kept_are_named(root, visitor):
    folder = Path("/var/lib/spectrometer")
    folder.mkdir(exist_ok=True)
    root.run("mount", "-t", "tmpfs", "-o", "size=64k", "records", folder)
    try:
        (folder / "records.db").write_text("something else\n" * 100)
        assert "not a database" in doctor(visitor)["records"]
        root.sh(f"cat /dev/zero >{folder}/filler", status=1)
        assert "is full" in doctor(visitor)["records"]
    finally:
        root.run("umount", folder)


def test_kill_user_processes_is_named_where_it_is_last_set(visitor):
    LOGIND.mkdir(parents=True, exist_ok=True)
    (LOGIND / "10-a.conf").write_text("[Login]\nKillUserProcesses = yes\n")
    assert f"{LOGIND}/10-a.conf:2" in doctor(visitor)["logind"]
    (LOGIND / "20-b.conf").write_text("[Login]\nKillUserProcesses=no\n")
    assert "logind" not in doctor(visitor)


@pytest.mark.parametrize("settings, cause", [
    ("KillUserProcesses=no\nKillOnlyUsers=visitor\nKillOnlyUsers=nmr2",
     "KillOnlyUsers would end a run of nmr2"),
    ("KillUserProcesses=yes\nKillExcludeUsers=keeper nmr2", "a run of nmr1"),
    ("KillUserProcesses=yes\nKillExcludeUsers=keeper nmr1 nmr2", None),
    ("KillUserProcesses=yes\nKillOnlyUsers=visitor nmr", None),
    ("KillOnlyUsers=nmr1\nKillExcludeUsers=nmr1", None),
    ("KillOnlyUsers=nmr1\nKillOnlyUsers=", None),
])
def test_loginds_lists_of_users_decide_whose_runs_end(visitor, settings, cause):
    LOGIND.mkdir(parents=True, exist_ok=True)
    (LOGIND / "30-c.conf").write_text(f"[Login]\n{settings}\n")
    found = doctor(visitor).get("logind")
    (LOGIND / "30-c.conf").unlink()
    assert cause in found if cause else not found


def test_an_unloaded_module_is_named_and_left_so(root, visitor, unloaded):
    assert "spectrometer doctor" in visitor.run("owners", status=1).stderr
    for user in root, visitor:
        assert re.search("not loaded\n.*reload", doctor(user)["module"])
    assert not os.path.exists("/dev/spectrometer")


def test_no_list_is_named_until_reload_loads_one(root, visitor, unloaded):
    root.run("modprobe", "spectrometer")
    assert re.search("no list.*\n.*reload", doctor(visitor)["users"])
    root.run("rmmod", "spectrometer")
    root.run("spectrometer", "reload")
    assert list(doctor(visitor)) == ["daemon"]


@pytest.mark.parametrize("built", ["never", "for another kernel"])
def test_a_module_not_built_for_this_kernel_is_named(root, visitor, unloaded,
                                                     built):
    # Another kernel's module differs in its version, and in its symbols' CRCs.
    foreign = re.sub(rb"vermagic=\d", b"vermagic=0", unloaded.read_bytes())
    foreign = re.sub(rb"(?s).{8}(module_layout\0{43})", b"\1" * 8 + rb"\1",
                     foreign)
    with replaced(unloaded, None if built == "never" else foreign):
        for user in root, visitor:
            assert re.search(f"not built for this kernel, {RELEASE}.*\n.*dkms",
                             doctor(user)["module"])
        assert "not built" in root.run("spectrometer", "reload",
                                       status=1).stderr


@pytest.mark.parametrize("control, demand", [
    ("/sys/kernel/security/lockdown", "integrity"),
    ("/sys/module/module/parameters/sig_enforce", "1"),
])
def test_a_module_rejected_for_its_signature_is_named(root, visitor, control,
                                                      demand):
    root.sh("rmmod spectrometer; mount -t securityfs none /sys/kernel/security"
            f"; echo {demand} >{control}")
    for user in root, visitor:
        assert re.search("signature\n.*mokutil", doctor(user)["module"])
    assert "signature" in root.run("spectrometer", "reload", status=1).stderr
