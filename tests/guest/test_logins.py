# SPDX-License-Identifier: GPL-2.0 OR MIT
"""gain_ownership behind the real sudo, su and sshd."""
import shutil
import signal
from pathlib import Path

import pytest

import lab
import playing

pytestmark = pytest.mark.slow

KEEP = "gain_ownership && echo gained && read -r line"
PORT = "2222"
PACKAGES = Path(__file__).parents[2] / "build/tests/logins"


@pytest.fixture(autouse=True)
def installed(root):
    """They are only unpacked on the host, and are laid under the guest's."""
    root.sh(f"""set -e
        mount -t overlay -o lowerdir=/usr:{PACKAGES.resolve()}/usr none /usr
        cp {PACKAGES}/etc/pam.d/sudo /etc/pam.d
        echo 'root ALL=(ALL) ALL' | install -m 440 /dev/stdin /etc/sudoers
        id sshd || echo sshd:x:999:65534::/run/sshd:/bin/false >>/etc/passwd""")
    yield
    root.run("umount", "--lazy", "/usr")


@pytest.mark.parametrize("become", [
    "sudo -u nmr1 env PATH=$PATH sh -c", "su - nmr1 -c"])
def test_a_shell_behind_sudo_or_su_holds_as_that_user(become, root):
    shell = root.shell()
    shell.send(f"{become} '{KEEP}'")
    shell.wait_for_output("gained")
    assert lab.owners()["user"] == "nmr1"
    shell.exit()
    lab.wait_for_status(owned=False)


@pytest.mark.parametrize("command", [
    "sudo -u nmr1 /usr/local/bin/gain_ownership",
    "su nmr1 -c 'exec /usr/local/bin/gain_ownership'"])
def test_sudo_or_su_itself_is_never_made_the_holder(command, root):
    done = root.sh(command, status=None)
    assert done.returncode and "parent" in done.stderr, done.stderr
    assert not lab.owners()["owned"]


@pytest.fixture
def ssh(root):
    """Starts a command as nmr1, through an sshd on the guest's loopback."""
    key, listed = root.folder / "key", Path("/run/test_authorized_keys")
    root.sh(f"""/run/rig/busybox ip link set lo up && mkdir -p /run/sshd &&
        ssh-keygen -q -t ed25519 -N '' -f {key}""")
    shutil.copy(f"{key}.pub", listed)
    server = root.start(
        "/usr/sbin/sshd", "-Def", "/dev/null", "-h", key, "-p", PORT,
        "-oListenAddress=127.0.0.1", f"-oAuthorizedKeysFile={listed}",
        "-oUsePAM=yes", "-oKexAlgorithms=curve25519-sha256")
    server.wait_for_output("listening")

    def start(command):
        client = root.shell()
        client.send(
            f"exec ssh -tt -F none -i {key} -p {PORT} -oBatchMode=yes "
            "-oStrictHostKeyChecking=no -oUserKnownHostsFile=/dev/null "
            f"nmr1@127.0.0.1 '{command}'")
        return client

    return start


def test_a_dropped_connection_frees_an_idle_shells_instrument(ssh):
    client = ssh("gain_ownership && echo gained && sleep 600; exit")
    client.wait_for_output("gained")
    assert lab.owners()["user"] == "nmr1"
    client.send_signal(signal.SIGKILL)
    lab.wait_for_status(owned=False)


def test_a_run_outlives_a_dropped_connection(ssh, nmr1):
    program = nmr1.write("test.pb", playing.AWAITS_TRIGGER)
    client = ssh(f"gain_ownership && spectrometer run {program}; exit")
    assert len(lab.wait_for_status(programmer="waiting")["holders"]) == 2
    client.send_signal(signal.SIGKILL)
    lab.wait_for(lambda: len(lab.owners()["holders"]) == 1)
    nmr1.run("spectrometer", "trigger")
    status = lab.wait_for_status(owned=False)
    assert status["last_run"]["result"] == "completed"
