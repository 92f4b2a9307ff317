# SPDX-License-Identifier: GPL-2.0 OR MIT
"""Acting as the guest's users, and watching the instrument."""
import contextlib
import json
import os
import pwd
import select
import shutil
import signal
import socket
import subprocess
import tempfile
import time
from pathlib import Path

DEADLINE = 60
ETC = Path("/etc/spectrometer")

_started = []
_folders = []


def wait_for(condition, what=None, timeout=DEADLINE):
    """Return condition()'s first true value."""
    deadline, nap = time.monotonic() + timeout, 0.02
    while not (value := condition()):
        if time.monotonic() > deadline:
            said = what() if callable(what) else what
            raise AssertionError(f"timed out waiting for {said or condition}")
        # Most conditions start a process, which slows what they wait for.
        time.sleep(nap)
        nap = min(1.5 * nap, 0.25)
    return value


def owners():
    """What `owners --json` says."""
    return json.loads(subprocess.check_output(["owners", "--json"]))


def wait_for_status(**wanted):
    """Wait until owners() has these values, such as programmer="running"."""
    def matching():
        status = owners()
        return status if wanted.items() <= status.items() else None

    return wait_for(matching, lambda: f"{wanted} in {owners()}")


class Process(subprocess.Popen):
    """A process in a session of its own, whose output goes to one file."""

    def __init__(self, command, **options):
        self.log = tempfile.TemporaryFile("a+b")
        options = {"stdin": subprocess.DEVNULL, "stdout": self.log,
                   "stderr": self.log, "start_new_session": True, **options}
        super().__init__(command, **options)
        _started.append(self)

    @property
    def output(self):
        return os.pread(self.log.fileno(), 1 << 24, 0).decode(errors="replace")

    def wait_for_output(self, text):
        wait_for(lambda: text in self.output,
                 lambda: f"{text!r} in {self.output!r}")

    def finish(self):
        """Wait for the exit status."""
        return self.wait(DEADLINE)


class Shell(Process):
    """A shell that stays, as a login shell does."""

    def __init__(self, **options):
        super().__init__(["sh"], stdin=subprocess.PIPE, **options)
        self._done = 0

    def send(self, line):
        """Type a line, and do not wait for it."""
        self.stdin.write(f"{line}\necho \"<<$?>>\"\n".encode())
        self.stdin.flush()

    def result(self):
        """The exit status and output of the line that was sent."""
        wait_for(lambda: self.output[self._done:].endswith(">>\n"),
                 lambda: f"a prompt after {self.output!r}")
        text = self.output[self._done:]
        self._done += len(text)
        output, _, status = text[:-3].rpartition("<<")
        return int(status), output

    def do(self, line, status=0):
        """Type a line, check its exit status, and return its output."""
        self.send(line)
        got, output = self.result()
        assert got == status, f"{line}: status {got}: {output}"
        return output

    def exit(self):
        self.stdin.close()
        self.finish()


class User:
    """An account, working in a fresh folder of its own: self.folder."""

    def __init__(self, name):
        account = pwd.getpwnam(name)
        self.name = name
        self.uid = account.pw_uid
        self.gid = account.pw_gid
        self.home = Path(account.pw_dir)
        self.folder = Path(tempfile.mkdtemp(prefix=name))
        self.folder.chmod(0o755)
        os.chown(self.folder, self.uid, self.gid)
        _folders.append(self.folder)

    def options(self, env=None, **options):
        """The arguments that make subprocess act as this user."""
        return {
            "user": self.uid, "group": self.gid, "cwd": self.folder,
            "extra_groups": os.getgrouplist(self.name, self.gid),
            "env": {"PATH": os.environ["PATH"], "HOME": str(self.home),
                    "USER": self.name, "LOGNAME": self.name,
                    "SHELL": "/bin/sh", "LANG": "C.UTF-8", **(env or {})},
            **options}

    def write(self, name, text, mode=0o644):
        path = self.folder / name
        path.write_bytes(text if isinstance(text, bytes) else text.encode())
        path.chmod(mode)
        os.chown(path, self.uid, self.gid)
        return path

    def run(self, *command, status=0, **options):
        """Run to the end, and check the exit status unless that is None."""
        if "input" not in options:
            options.setdefault("stdin", subprocess.DEVNULL)
        done = subprocess.run(command, capture_output=True, text=True,
                              timeout=options.pop("timeout", DEADLINE),
                              **self.options(**options))
        assert status in (None, done.returncode), \
            f"{command}: status {done.returncode}: {done.stdout}{done.stderr}"
        return done

    def sh(self, script, **options):
        return self.run("sh", "-c", script, **options)

    def start(self, *command, **options):
        return Process(command, **self.options(**options))

    def shell(self, **options):
        return Shell(**self.options(**options))

    def own(self, options=""):
        """A shell that has run gain_ownership."""
        shell = self.shell()
        shell.do(f"gain_ownership {options}")
        return shell


class Etc:
    """/etc/spectrometer. The fixtures undo every change."""

    path = ETC

    def write(self, name, text, reload=True):
        path = ETC / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(text if isinstance(text, bytes) else text.encode())
        path.chmod(0o644)
        if reload:
            self.reload()
        return path

    @staticmethod
    def reload():
        done = subprocess.run(["spectrometer", "reload"], text=True,
                              capture_output=True, timeout=DEADLINE)
        assert done.returncode == 0, done.stderr
        return done

    @staticmethod
    def read_all():
        return {path: (path.read_bytes(), path.stat().st_mode,
                       path.stat().st_uid, path.stat().st_mtime_ns)
                for path in ETC.rglob("*") if path.is_file()}

    @classmethod
    def restore(cls, files):
        if cls.read_all() == files:
            return
        shutil.rmtree(ETC, ignore_errors=True)
        for path, (content, mode, uid, _) in files.items():
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_bytes(content)
            path.chmod(mode)
            os.chown(path, uid, -1)
        cls.reload()


class Daemon:
    """spectrometerd; start() returns once it has told systemd it is ready."""

    def __init__(self, folder):
        self.address = folder / "notify"
        self.process = None

    def start(self, *arguments, env=None):
        self.address.unlink(missing_ok=True)
        with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as listener:
            listener.bind(str(self.address))
            self.process = Process(
                ["spectrometerd", *arguments],
                env={**os.environ, "NOTIFY_SOCKET": str(self.address),
                     **(env or {})})

            def ready():
                assert self.process.poll() is None, self.output
                return (select.select([listener], [], [], 0.1)[0] and
                        b"READY=1" in listener.recv(4096))

            wait_for(ready, lambda: f"the daemon: {self.output}")
        return self

    def stop(self, how=signal.SIGTERM):
        if self.process and self.process.poll() is None:
            self.process.send_signal(how)
            self.process.send_signal(signal.SIGCONT)
            self.process.finish()

    @property
    def output(self):
        return self.process.output

    def wait_for_output(self, text):
        self.process.wait_for_output(text)


def kill_started():
    while _started:
        process = _started.pop()
        with contextlib.suppress(ProcessLookupError):
            os.killpg(process.pid, signal.SIGKILL)
        process.kill()
        process.finish()
        for stream in process.stdin, process.stdout, process.log:
            with contextlib.suppress(BrokenPipeError):
                if stream:
                    stream.close()
    while _folders:
        shutil.rmtree(_folders.pop(), ignore_errors=True)


def free_instrument():
    """End the detached holders and waiters that a test has left behind."""
    def is_free():
        status = owners()
        for process in status["queue"] + status["holders"]:
            assert process["pid"] != os.getpid(), "pytest itself holds it"
            with contextlib.suppress(ProcessLookupError):
                if process["pid"]:
                    os.kill(process["pid"], signal.SIGKILL)
        return not status["holders"] and not status["queue"] and (
            not status["owned"] or status["programmer"] == "faulted")

    if os.path.exists("/dev/spectrometer"):
        wait_for(is_free, lambda: f"a free instrument: {owners()}")


def assert_asleep(pid):
    """Wait for a whole second in which the process is never scheduled."""
    def switches():
        return [line for line in Path(f"/proc/{pid}/status").read_text()
                .splitlines() if line.startswith("State") or "ctxt" in line]

    def slept():
        before = switches()
        time.sleep(1.1)
        return switches() == before and "sleeping" in before[0]

    wait_for(slept, f"process {pid} to sleep", timeout=20)


def children(pid):
    return [int(each) for each in subprocess.check_output(
        ["ps", "-o", "pid=", "--ppid", str(pid)]).split()]
