# SPDX-License-Identifier: GPL-2.0 OR MIT
"""Installing the Python package with pip, which is given no index."""
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]
OFFLINE = "--no-index", "--no-build-isolation"
USE = """
import spectrometer as nmr
seq = nmr.Sequence()
seq.pulse("tx", "5 us")
print(nmr.__file__, seq.edges())
"""


def run(*command, **options):
    return subprocess.check_output(command, text=True, **options)


@pytest.fixture(scope="module")
def origin(tmp_path_factory):
    """The files as they are now, committed or not, as a repository."""
    folder = tmp_path_factory.mktemp("origin")
    for name in run(ROOT / "tools/list-sources", cwd=ROOT).splitlines():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        shutil.copy(ROOT / name, folder / name)
    for command in ["init"], ["add", "-A"], ["commit", "-m", "Under test"]:
        run("git", "-c", "user.name=test", "-c", "user.email=test@localhost",
            "-c", "commit.gpgsign=false", *command, cwd=folder)
    return folder


def install_and_use(venv, *arguments):
    python = venv / "bin/python"
    run(python, "-m", "pip", "install", "--ignore-installed", *arguments)
    place, edges = run(python, "-c", USE, cwd=venv, env={
        "LD_LIBRARY_PATH": ROOT / "build/lib",
        "SPECTROMETER_CONFIG_DIR": venv}).split(" ", 1)
    assert edges == "[(0, 1), (5000, None)]\n" and place.startswith(str(venv))
    assert {*(path.name for path in Path(place).parent.iterdir()),
            "__pycache__"} == {"__pycache__", *(
                path.name for path in (ROOT / "python/spectrometer").iterdir())}


def test_from_a_wheel_that_was_built_beside_the_c_libraries(origin, tmp_path):
    (origin / "build/lib/spectrometer").mkdir(parents=True)
    (origin / "build/lib/spectrometer/libspinapi.so").touch()
    run(sys.executable, "-m", "pip", "wheel", *OFFLINE, "-w", tmp_path, origin)
    wheel, = tmp_path.glob("spectrometer-*-py3-none-any.whl")
    run(sys.executable, "-m", "venv", tmp_path / "venv")
    install_and_use(tmp_path / "venv", "--no-index", wheel)


def test_from_a_git_url(origin, tmp_path):
    run(sys.executable, "-m", "venv", "--system-site-packages", "--without-pip",
        tmp_path)
    install_and_use(tmp_path, *OFFLINE, f"git+file://{origin}")
