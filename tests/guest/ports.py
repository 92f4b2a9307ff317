# SPDX-License-Identifier: GPL-2.0 OR MIT
"""Serial ports in the guest, and users' programs that keep them open."""
import contextlib
import grp
import os
import subprocess
from pathlib import Path

import pytest

import lab

LOCKS = Path("/var/lock")
USB = Path("/dev/ttyUSB0")
DIALOUT = grp.getgrnam("dialout").gr_gid


def plug(present):
    """Plug QEMU's USB serial adapter in, or pull it out."""
    Path("/sys/bus/usb/devices/1-1/authorized").write_text(str(int(present)))
    lab.wait_for(lambda: USB.exists() == present, USB)


def act_as_udev(path):
    os.chown(path, 0, DIALOUT)
    os.chmod(path, 0o660)


@contextlib.contextmanager
def fresh_locks():
    try:
        yield
    finally:
        Path("/run/spectrometer/guarded.json").unlink(missing_ok=True)
        subprocess.run(["find", f"{LOCKS}/", "-mindepth", "1", "-delete"],
                       check=True)


@contextlib.contextmanager
def usb_port():
    """A node as udev leaves it, on a file system with ACLs."""
    if subprocess.call(["modprobe", "-aq", "xhci_pci", "ftdi_sio"]):
        pytest.skip("this kernel has no USB serial driver")
    lab.wait_for(USB.exists, USB)
    subprocess.run(["setfacl", "-b", USB], check=True)
    act_as_udev(USB)
    with fresh_locks():
        yield USB


@contextlib.contextmanager
def pseudo_terminal():
    """A node that anyone can open, on a file system without ACLs."""
    master, slave = os.openpty()
    path = Path(os.ttyname(slave))
    os.close(slave)
    path.chmod(0o666)
    try:
        with fresh_locks():
            yield path
    finally:
        os.close(master)


def in_dialout(user):
    return {"extra_groups": [user.gid, DIALOUT]}


def can_open(user, path):
    """Whether the user could, even as a member of dialout."""
    done = user.run("dd", f"if={path}", "iflag=nonblock,noctty", "count=0",
                    status=None, **in_dialout(user))
    assert not done.returncode or "Permission denied" in done.stderr
    return not done.returncode


class Opener:
    """A user's process that keeps the port open, whatever happens to it."""

    def __init__(self, user, path):
        self.shell = user.shell(**in_dialout(user))
        self.shell.do(f"trap '' HUP; exec 3<>{path}")
        self.pid = self.shell.pid

    def works(self):
        self.shell.send("echo x >&3")
        return not self.shell.result()[0]


def lock_file(port):
    return LOCKS / f"LCK..{port.name}"


def plant_lock(user, path, content):
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    os.chown(path, user.uid, user.gid)


def locking_pid(path):
    with contextlib.suppress(FileNotFoundError, IndexError):
        return int(path.read_text().split()[0])
