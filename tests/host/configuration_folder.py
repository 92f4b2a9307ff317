# SPDX-License-Identifier: GPL-2.0 OR MIT
"""A configuration folder and made-up accounts, for commands on the host."""
import os
import resource
import subprocess

PASSWD = """\
ann:x:5001:600::/:/bin/sh
bob:x:5002:600::/:/bin/sh
cho:x:5003:601::/:/bin/sh
JSmith:x:5004:602::/:/bin/sh
ann-alias:x:5001:600::/:/bin/sh
"""
GROUP = """\
solids:x:600:cho
liquids:x:601:
guests:x:602:bob
"""
DOMAIN_ACCOUNTS = ["jane.doe@lab.example", "LAB\\o'neil", "zo\u00eb roe",
                   "a" * 90 + "@lab.example"]
MEMORY_CAP = 256 << 20
CPU_SECONDS_CAP = 10


def cap():
    # A sanitizer reserves terabytes of addresses, and is up to 40 times slower.
    if "SANITIZED" in os.environ:
        return
    resource.setrlimit(resource.RLIMIT_AS, (MEMORY_CAP, MEMORY_CAP))
    resource.setrlimit(resource.RLIMIT_CPU, (CPU_SECONDS_CAP, CPU_SECONDS_CAP))


class Folder:
    def __init__(self, path):
        self.path = path
        self.write("passwd", PASSWD)
        self.write("group", GROUP)
        self.write("users", "ann\n")

    def join_domain(self):
        """Add accounts and a group as Active Directory names them."""
        self.write("passwd", PASSWD + "".join(
            f"{name}:x:{uid}:700::/:/bin/sh\n"
            for uid, name in enumerate(DOMAIN_ACCOUNTS, 7000)))
        self.write("group", f"{GROUP}domain users:x:700:\n"
                   "Lab #2 (NMR):x:701:ann\n")

    def write(self, name, text, mode=0o644):
        path = self.path / name
        path.write_bytes(text if isinstance(text, bytes) else text.encode())
        path.chmod(mode)
        return path

    def run(self, *arguments, status=0, **options):
        """Run spectrometer there, under a cap on memory and on time."""
        done = subprocess.run(
            ["spectrometer", *arguments], cwd=self.path, capture_output=True,
            text=True, timeout=120, preexec_fn=cap, **options,
            env={"PATH": os.environ["PATH"],
                 "SPECTROMETER_CONFIG_DIR": str(self.path),
                 "LD_PRELOAD": "libnss_wrapper.so",
                 "NSS_WRAPPER_PASSWD": str(self.path / "passwd"),
                 "NSS_WRAPPER_GROUP": str(self.path / "group")})
        assert done.returncode == status, done.stdout + done.stderr
        return done

    def accept(self, name, text):
        self.write(name, text)
        return self.run("check", name)

    def refuse(self, name, text):
        self.write(name, text)
        done = self.run("check", name, status=2)
        assert not done.stdout
        return done.stderr
