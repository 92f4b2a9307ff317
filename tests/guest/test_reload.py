# SPDX-License-Identifier: GPL-2.0 OR MIT
"""`spectrometer reload`, with real accounts and a real name service."""
import os
from pathlib import Path

import pytest

import lab

FICKLE = {"LD_LIBRARY_PATH":
          str(Path(__file__).parents[2] / "build/tests/faults")}
OUTAGE = Path("/run/fickle-outage")
ENDLESS = "top: 0x1, 1 ms\n0x0, 50 ms, BRANCH, top\n"
BRIEF = "0x1, 1 ms\n"


@pytest.fixture
def system_files():
    """Let a test change the accounts and the name service."""
    paths = [Path("/etc", name)
             for name in ("passwd", "group", "nsswitch.conf")]
    before = {path: path.read_bytes() for path in paths}
    yield
    OUTAGE.unlink(missing_ok=True)
    for path, content in before.items():
        path.write_bytes(content)


def append(path, text):
    with open(path, "a") as file:
        file.write(text)


def is_authorized(user):
    status = user.sh("gain_ownership; exit $?", status=None).returncode
    assert status in (0, 4)
    return status == 0


def reload(user, **options):
    return user.run("spectrometer", "reload", **options)


def test_the_list_is_replaced_whole_and_a_star_gives_power(etc, nmr1, nmr2,
                                                           visitor):
    etc.write("users", "nmr1\r\nVisitor\r\nvisitor\t*".encode("utf-16"),
              reload=False)
    done = etc.reload()
    assert "2 users (1 super user); back end: simulator" in done.stdout
    assert "users:2: warning: " in done.stderr
    assert not is_authorized(nmr2)
    nmr1.write("endless.pb", ENDLESS)
    run = nmr1.start("spectrometer", "run", "endless.pb")
    lab.wait_for_status(programmer="running")
    visitor.run("abort")
    assert run.finish() == 6


@pytest.mark.parametrize("name, text", [
    ("users", "visitor\nnmr1 nmr2\n"),
    ("projects", "default:3::::\nbad\n"),
    ("spectrometer.conf", "idle = 1\nbakend = gpio\n"),
])
def test_a_bad_file_changes_nothing(etc, root, nmr1, visitor, name, text):
    etc.write("users", "visitor\n", reload=False)
    etc.write(name, text, reload=False)
    assert f"{name}:2: " in reload(root, status=2).stderr
    assert is_authorized(nmr1) and not is_authorized(visitor)


def test_users_work_on_with_the_loaded_files_during_a_mistake(etc, nmr1):
    etc.write("projects", "solids:100::nmr1::\n", reload=False)
    etc.write("spectrometer.conf", "overseer.nmr1 = /bin/echo\n")
    for name in "projects", "spectrometer.conf":
        etc.write(name, "mistake\n", reload=False)
    session = "spectrometer", "session", "--project", "solids", "job"
    assert nmr1.run(*session).stdout == "job\n"
    nmr1.run("spectrometer", "check", status=2)


def test_a_file_that_is_private_gets_no_public_copy(etc):
    copy = Path("/run/spectrometer/loaded-projects")
    assert copy.exists()
    etc.write("projects", "secret:1::*::\n", reload=False).chmod(0o600)
    etc.reload()
    assert not copy.exists()


def test_a_list_that_belongs_to_a_user_is_refused(etc, root, visitor):
    os.chown(etc.write("users", "visitor\n", reload=False), visitor.uid, -1)
    assert "chown root" in reload(root, status=2).stderr
    assert not is_authorized(visitor)


def test_only_real_root_loads_and_only_from_etc(etc, root, keeper, visitor):
    root.write("users", "visitor\n")
    reload(root, env={"SPECTROMETER_CONFIG_DIR": str(root.folder)})
    etc.write("users", "visitor\n", reload=False)
    assert "sudo" in reload(keeper, status=4).stderr
    keeper.sh("unshare --map-root-user spectrometer reload", status=4)
    assert not is_authorized(visitor)


def test_a_group_is_resolved_anew_at_each_load(etc, system_files, nmr1, nmr2,
                                               visitor):
    etc.write("users", "@nmr1\n@guests\n")
    assert is_authorized(nmr1) and not is_authorized(visitor)
    append("/etc/group", "guests:x:7100:visitor\n")
    etc.reload()
    assert is_authorized(visitor) and not is_authorized(nmr2)


@pytest.mark.parametrize("services", ["files fickle", "fickle files"])
def test_an_outage_is_an_error_and_an_unknown_name_is_not(
        etc, system_files, root, nmr1, nmr2, services):
    Path("/etc/nsswitch.conf").write_text(f"passwd: {services}\n")
    etc.write("users", "nmr1\nRemote\nremote\n", reload=False)
    done = reload(root, env=FICKLE)
    assert "2 users" in done.stdout and "mean 'remote'?" in done.stderr

    OUTAGE.touch()
    etc.write("users", "nmr2\nremote\n", reload=False)
    assert "users:2: cannot look up 'remote'" in reload(
        root, env=FICKLE, status=1).stderr
    assert is_authorized(nmr1) and not is_authorized(nmr2)


def test_a_run_holds_up_a_new_back_end_but_not_the_list(etc, root, nmr1,
                                                        visitor):
    nmr1.write("endless.pb", ENDLESS)
    run = nmr1.start("spectrometer", "run", "endless.pb")
    lab.wait_for_status(programmer="running")
    etc.reload()
    etc.write("users", "nmr1\nvisitor*\n", reload=False)
    etc.write("spectrometer.conf", "max-on.tx = 10 us\n", reload=False)
    done = reload(root, status=3)
    assert "Loaded 2 users" in done.stdout and "old settings" in done.stderr
    visitor.run("stop")
    assert run.finish() == 5

    etc.reload()
    nmr1.write("brief.pb", BRIEF)
    done = nmr1.run("spectrometer", "run", "brief.pb", status=None)
    assert done.returncode and "10 us" in done.stderr


def test_an_unavailable_back_end_is_reported_and_plays_nothing(etc, root,
                                                               visitor):
    etc.write("users", "visitor\n", reload=False)
    etc.write("spectrometer.conf", "backend = gpio\ngpio.chip = gpiochip99\n"
              "gpio.lines = 0-3\n", reload=False)
    assert "gpio back end is unavailable" in reload(root, status=1).stderr
    assert is_authorized(visitor)
    visitor.write("brief.pb", BRIEF)
    visitor.run("spectrometer", "run", "brief.pb", status=1)


@pytest.mark.gpio
def test_a_chip_is_found_by_number_unless_its_label_has_a_twin(etc, root):
    def plug(folder):
        (folder / "bank").mkdir(parents=True)
        (folder / "bank/label").write_text("twin")
        (folder / "live").write_text("1")
        return (folder / "bank/chip_name").read_text().strip()

    folders = [Path("/sys/kernel/config/gpio-sim", name) for name in "ab"]
    settings = "backend = gpio\ngpio.lines = 0\ngpio.chip = "
    try:
        etc.write("spectrometer.conf", settings + plug(folders[0]))
        etc.write("spectrometer.conf", settings + plug(folders[1]),
                  reload=False)
        assert "same label" in reload(root, status=1).stderr
    finally:
        etc.write("spectrometer.conf", "")
        for folder in filter(Path.exists, folders):
            (folder / "live").write_text("0")
            (folder / "bank").rmdir()
            folder.rmdir()


def test_the_most_users_load_and_one_more_is_refused(etc, system_files, root,
                                                     nmr1, visitor):
    crowd = range(100000, 100000 + 65535)
    append("/etc/passwd", "".join(f"u{n}:x:{n}:7100::/:\n" for n in crowd))
    append("/etc/group", "crowd:x:7100:\n")
    etc.write("users", "".join(f"u{n}\n" for n in crowd) + "visitor\n",
              reload=False)
    assert "65536 users" in etc.reload().stdout
    etc.write("users", "@crowd\nvisitor\nnmr1\n", reload=False)
    assert "limit of 65536 users" in reload(root, status=2).stderr
    assert is_authorized(visitor) and not is_authorized(nmr1)
