# SPDX-License-Identifier: GPL-2.0 OR MIT
"""Guarded devices are the owner's alone."""
import os
import shutil
import signal
import stat
import subprocess
from pathlib import Path

import pytest

import lab
import ports
from ports import Opener, can_open

pytestmark = pytest.mark.slow


@pytest.fixture
def port():
    with ports.usb_port() as path:
        yield path


@pytest.fixture
def guard(etc, daemon):
    def start(*paths):
        etc.write("spectrometer.conf",
                  "".join(f"guard = {path}\n" for path in paths))
        return daemon.start()

    return start


@pytest.fixture
def dev():
    """A folder for nodes and links, which goes with the test."""
    folder = Path("/dev/bench")
    folder.mkdir()
    with ports.fresh_locks():
        yield folder
    shutil.rmtree(folder)


def acl(path):
    return subprocess.check_output(["getfacl", "-pn", path])


def test_only_the_owner_opens_it_and_only_while_owning(
        port, guard, nmr1, nmr2):
    assert can_open(nmr2, port)
    guard(port)
    assert not can_open(nmr1, port)
    shell = nmr1.shell()
    shell.do(f"gain_ownership && test -r {port} -a -w {port}")
    assert can_open(nmr1, port)
    assert not can_open(nmr2, port)
    shell.exit()
    lab.wait_for(lambda: not can_open(nmr1, port))


@pytest.mark.parametrize("kind", [ports.usb_port, ports.pseudo_terminal])
def test_the_old_owner_is_hung_up_before_the_next_one_starts(
        kind, guard, nmr1, nmr2):
    with kind() as port:
        guard(port)
        first = nmr1.own()
        old = Opener(nmr1, port)
        assert old.works()
        second = nmr2.shell()
        second.send("gain_ownership --wait")
        lab.wait_for(lambda: lab.owners()["queue"])
        first.exit()
        assert second.result()[0] == 0
        assert not old.works()
        assert not can_open(nmr1, port)
        assert Opener(nmr2, port).works()


def test_a_dead_descriptor_does_not_shield_anothers_live_one(
        port, guard, daemon, nmr1, nmr2):
    guard(port)
    shell = nmr1.own()
    dead = Opener(nmr1, port)
    shell.exit()
    shell = nmr2.own()
    live = Opener(nmr2, port)
    daemon.stop()
    shell.exit()
    nmr1.own()
    daemon.start()
    assert not live.works() and not dead.works()
    assert can_open(nmr1, port)


def test_an_exclusive_open_does_not_outlast_its_ownership(
        port, guard, nmr1, nmr2):
    guard(port)
    shell = nmr1.own()
    old = Opener(nmr1, port)
    old.shell.do("/usr/bin/python3 -Sc "
                 "'import fcntl, termios; fcntl.ioctl(3, termios.TIOCEXCL)'")
    shell.exit()
    nmr2.own()
    assert Opener(nmr2, port).works()


@pytest.mark.parametrize("how", [signal.SIGTERM, signal.SIGKILL])
def test_a_restart_never_cuts_the_owner_off(how, port, guard, daemon, nmr1):
    guard(port)
    nmr1.own()
    opener = Opener(nmr1, port)
    daemon.stop(how)
    assert can_open(nmr1, port)
    daemon.start()
    assert opener.works() and can_open(nmr1, port)


def test_owners_that_the_daemon_missed_leave_the_right_one_hung_up(
        port, guard, daemon, nmr1, nmr2, keeper):
    guard(port)
    shell = nmr1.own()
    opener = Opener(nmr1, port)

    daemon.stop(signal.SIGKILL)
    shell.exit()
    nmr2.own().exit()
    shell = nmr1.own()
    daemon.start()
    assert opener.works()

    daemon.stop(signal.SIGKILL)
    shell.exit()
    nmr2.own().exit()
    keeper.own()
    daemon.start()
    assert not opener.works()
    assert can_open(keeper, port) and not can_open(nmr1, port)


def test_a_new_guard_hangs_up_a_stranger(port, guard, nmr1, visitor):
    stranger = Opener(visitor, port)
    nmr1.own()
    guard(port)
    assert not stranger.works()
    assert can_open(nmr1, port)


def test_a_new_guard_spares_a_port_that_the_owner_is_using(
        port, guard, nmr1, visitor):
    shell = nmr1.own()
    owner, stranger = Opener(nmr1, port), Opener(visitor, port)
    daemon = guard(port)
    assert owner.works()
    assert f"still open in PID {stranger.pid}" in daemon.output
    shell.exit()
    lab.wait_for(lambda: not stranger.works())


def test_having_it_open_already_does_not_shield_the_old_owner(
        port, guard, nmr1, nmr2):
    first, second = nmr1.own(), nmr2.shell()
    old = Opener(nmr1, port)
    Opener(nmr2, port)
    guard(port)
    second.send("gain_ownership --wait")
    lab.wait_for(lambda: lab.owners()["queue"])
    first.exit()
    assert second.result()[0] == 0
    assert not old.works()


def test_the_pulse_boards_own_port_is_nobodys(port, daemon, etc, nmr1):
    etc.write("spectrometer.conf", f"guard = {port}\nbackend = prawndo\n"
              f"prawndo.port = {port}\n")
    daemon.start()
    assert "warning" not in nmr1.shell().do("gain_ownership")
    assert not can_open(nmr1, port)


def test_a_link_is_followed_again_after_replugging(
        port, dev, guard, nmr1, nmr2):
    link = dev / "by-id" / "synthesizer"
    ports.plug(False)
    guard(link)
    nmr1.own()
    for _ in range(2):
        ports.plug(False)
        shutil.rmtree(link.parent, ignore_errors=True)
        ports.plug(True)
        ports.act_as_udev(port)
        link.parent.mkdir()
        link.symlink_to("../../ttyUSB0")
        lab.wait_for(lambda: not can_open(nmr2, port))
        lab.wait_for(lambda: can_open(nmr1, port))


def test_a_loosened_mode_is_put_right_without_a_hang_up(
        port, guard, nmr1, nmr2):
    guard(port)
    nmr1.own()
    opener, before = Opener(nmr1, port), acl(port)
    port.chmod(0o666)
    subprocess.run(["setfacl", "-m", "u:nmr2:rw", port], check=True)
    lab.wait_for(lambda: acl(port) == before)
    assert opener.works() and not can_open(nmr2, port)


@pytest.mark.parametrize("running", [True, False])
def test_a_removed_guard_puts_the_old_access_back(
        running, port, guard, daemon, etc, nmr1):
    subprocess.run(["setfacl", "-m", "u:visitor:r", port], check=True)
    before = acl(port)
    guard(port)
    nmr1.own()
    opener = Opener(nmr1, port)
    assert acl(port) != before
    if not running:
        daemon.stop()
    etc.write("spectrometer.conf", "", reload=False)
    if not running:
        daemon.start()
    lab.wait_for(lambda: acl(port) == before)
    assert opener.works()


def test_a_bad_file_at_the_start_keeps_the_known_guards(
        port, guard, daemon, etc, nmr1, nmr2):
    guard(port).stop()
    etc.write("spectrometer.conf", "gaurd\n", reload=False)
    daemon.start()
    nmr1.own()
    lab.wait_for(lambda: can_open(nmr1, port))
    assert not can_open(nmr2, port)


def test_another_kind_of_node_stays_open_and_the_log_says_so(
        dev, guard, nmr1, nmr2):
    node = dev / "usbtmc0"
    os.mknod(node, stat.S_IFCHR | 0o666, os.stat("/dev/urandom").st_rdev)
    daemon = guard(node)
    shell = nmr1.own()
    old = Opener(nmr1, node)
    shell.exit()
    nmr2.own()
    assert can_open(nmr2, node) and not can_open(nmr1, node)
    assert old.works()
    assert f"PID {old.pid} of uid {nmr1.uid}: only a tty" in daemon.output


def test_what_is_unfit_to_guard_is_left_alone(port, dev, guard, nmr1):
    plain, link = dev / "plain", dev / "link"
    plain.touch(0o600)
    link.symlink_to(port)
    os.lchown(link, nmr1.uid, -1)
    paths = plain, link, "/dev/spectrometer"
    before = [acl(path) for path in paths]
    daemon = guard(*paths)
    assert "warning" not in nmr1.shell().do("gain_ownership")
    assert [acl(path) for path in paths] == before
    for cause in "not a character device", "not root's", "instrument itself":
        assert cause in daemon.output


def test_an_owner_is_warned_when_the_daemon_does_not_answer(
        port, guard, nmr1):
    daemon = guard(port)
    daemon.process.send_signal(signal.SIGSTOP)
    assert "spectrometerd" in nmr1.shell().do("gain_ownership")
    daemon.process.send_signal(signal.SIGCONT)
    lab.wait_for(lambda: can_open(nmr1, port))


def test_without_guards_nobody_waits_for_the_daemon(guard, nmr1):
    guard().process.send_signal(signal.SIGSTOP)
    assert "spectrometerd" not in nmr1.shell().do("gain_ownership")
