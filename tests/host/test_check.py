# SPDX-License-Identifier: GPL-2.0 OR MIT
"""`spectrometer check`, and through it the users and settings files."""
import os
import re
from pathlib import Path

import pytest

from configuration_folder import Folder

SHIPPED = Path(__file__).parents[2] / "userspace/dist/etc"


@pytest.fixture
def etc(tmp_path):
    return Folder(tmp_path)


@pytest.mark.parametrize("text", [
    "ann*\nbob\n",
    "ann *\nbob",
    "\tann\t*\t\n\n\n  bob  \n",
    "# staff\nann*# boss\nbob # student *\n#cho\n",
    "ann*\r\nbob\r\n",
    "ann*\rbob\r",
    "ann\u00a0*\u2028bob\u3000\u0085",
    "\ufeffann*\nbob\n",
    "ann*\r\nbob\r\n".encode("utf-16"),
    "ann*\nbob\n".encode("utf-16-be"),
    "ann\u00a0* # \u00b5\nbob\n".encode("cp1252"),
    "ann\nbob\nann*\nann\n",
    "ann\nann-alias*\nbob\n",
])
def test_the_users_file_reads_the_same_however_it_was_typed(etc, text):
    done = etc.accept("users", text)
    assert done.stdout == "users: OK, 2 users (1 super user)\n"
    assert not done.stderr


def test_a_group_brings_its_primary_and_supplementary_members(etc):
    assert "3 users (0 super" in etc.accept("users", "@solids\n").stdout
    assert "4 users (2 super" in etc.accept(
        "users", "@solids\n@guests *\n").stdout


@pytest.mark.parametrize("line, loaded", [
    ("@domain users", "4 users (0 super"),
    ("@domain users * # all of them", "4 users (4 super"),
    ('@"domain users"*', "4 users (4 super"),
    ("'@domain users' # it's everyone", "4 users (0 super"),
    ('@"Lab #2 (NMR)"', "1 user (0 super"),
    ('"zo\u00eb roe" *', "1 user (1 super"),
    ("jane.doe@lab.example*", "1 user (1 super"),
    ("LAB\\o'neil", "1 user (0 super"),
])
def test_names_from_a_directory_service_are_read_whole(etc, line, loaded):
    etc.join_domain()
    done = etc.accept("users", f"{line}\n")
    assert loaded in done.stdout and not done.stderr


def test_own_overseer_warns_of_a_group_that_may_have_a_blank(etc):
    assert 'or write @"domain users"' in etc.accept(
        "a.conf", "own-overseer = @domain users\n").stderr
    assert not etc.accept("a.conf", 'own-overseer = ann @"domain users" bob '
                          "@solids , cho @solids @guests\n").stderr
    assert "closing quote" in etc.refuse("a.conf", 'own-overseer = @"a b\n')


@pytest.mark.parametrize("name, warning", [
    ("Bob", "unknown account 'Bob'; did you mean 'bob'?"),
    ("jsmith", "unknown account 'jsmith'; did you mean 'JSmith'?"),
    ("zebedee", "unknown account 'zebedee'"),
    ("@Solids", "unknown group 'Solids'; did you mean 'solids'?"),
    ("\x1b[2J", "unknown account '\\x1b[2J'"),
])
def test_an_unknown_name_is_a_warning_and_the_rest_counts(etc, name, warning):
    done = etc.accept("users", f"ann\n\n{name}\ncho\n")
    assert done.stderr == f"users:3: warning: {warning}\n"
    assert "2 users" in done.stdout


@pytest.mark.parametrize("line, cause", [
    ("bob cho", "two names on one line"),
    ("bob,cho", "two names on one line"),
    ("bob*cho", "two names on one line"),
    ("bob\u00a0cho", "two names on one line"),
    ("@solids @guests", "two names on one line"),
    ("@solids, bob", "two names on one line"),
    ('"bob" cho', "two names on one line"),
    ('@"domain users', "no closing quote"),
    ('"bob*"', "the * goes after the quotes"),
    ('""', "does not start with a name"),
    ("@ solids", "does not start with a name"),
    ("*bob", "the * goes after a name"),
    ("*", "the * goes after a name"),
    ("bob**", "only one *"),
    ("@", "does not start with a name"),
    ("bob:x:5002:600::/:/bin/sh", "not a user's name"),
    ("b" * 256, "longer than 255"),
])
def test_a_malformed_user_is_an_error_that_names_the_line(etc, line, cause):
    message = etc.refuse("users", f"ann\n{line}\n")
    assert message.startswith("users:2: ") and cause in message


@pytest.mark.parametrize("mode", [0o664, 0o646])
@pytest.mark.parametrize("name", ["users", "projects", "spectrometer.conf"])
def test_a_file_that_others_can_write_is_an_error(etc, name, mode):
    etc.write(name, "", mode)
    for arguments in (), (name,):
        assert f"{name}: others can write this file" in etc.run(
            "check", *arguments, status=2).stderr


def test_a_folder_that_others_can_write_is_an_error_behind_a_link_too(etc):
    shared = etc.path / "shared"
    shared.mkdir()
    shared.chmod(0o777)
    (etc.path / "projects").symlink_to(etc.write("shared/projects", ""))
    assert f"chmod go-w {shared}" in etc.run("check", status=2).stderr


def test_only_the_users_file_must_exist_but_a_dead_link_is_an_error(etc):
    assert "1 user (0 super users); back end: simulator" in etc.run(
        "check").stdout
    (etc.path / "users").unlink()
    (etc.path / "projects").symlink_to("gone")
    message = etc.run("check", status=2).stderr
    assert "users: No such file" in message
    assert "projects: No such file" in message


def test_a_named_pipe_or_a_device_is_refused_without_waiting(etc):
    os.mkfifo(etc.path / "fifo")
    assert "a named pipe" in etc.run("check", "fifo", status=2).stderr
    assert "a device" in etc.run("check", "/dev/zero", status=2).stderr


@pytest.mark.parametrize("text, summary", [
    ("# staff\nann*\n", "1 user"),
    ("default:3::::\n", "1 project"),
    ("backend = simulator\n", "back end: simulator"),
    ("// echo\n0x1, 1 us\n", "states"),
    ("top: 0x1, 1 us, BRANCH, top\n", "state"),
])
def test_a_file_with_no_telling_name_is_known_by_its_content(etc, text,
                                                             summary):
    assert summary in etc.run("check", "/dev/stdin", input=text).stdout


def test_the_kind_can_be_given_and_the_worst_file_decides(etc):
    etc.write("a", "tau = 1 ms\n")
    assert "1 symbol" in etc.run("check", "--as", "symbols", "a").stdout
    etc.write("bad.pb", "0x1, 1 us\n0x1, soon\n")
    done = etc.run("check", "bad.pb", "users", status=2)
    assert done.stderr.startswith("bad.pb:2: ") and "users: OK" in done.stdout
    etc.run("check", "--as", "poem", "a", status=2)


GPIO = "backend = gpio\ngpio.chip = lab\ngpio.lines = 0-3\n"


@pytest.mark.parametrize("text, cause", [
    ("bakend = gpio", "unknown key 'bakend'; did you mean 'backend'?"),
    ("max_on.tx = 1 ms", "did you mean 'max-on.tx'?"),
    ("max-on = 1 ms", "did you mean 'max-on.NAME'?"),
    ("max-on.gradeint = 1 ms", "did you mean 'gradient'?"),
    ("max-on.tx = 0", "more than 0"),
    ("max-on.tx = 1,000 ms", "thousands"),
    ("max-on.tx = 1 ms\nmax-on.0 = 2 ms", "already has a max-on"),
    ("[gpio]", "no sections"),
    ("backend gpio", "expected 'key = value'"),
    ("backend =", "has no value"),
    ("backend = gpoi", "simulator, gpio, pulseblaster, prawndo"),
    ("backend = prawndo", "needs the key prawndo.port"),
    ("line.a = 64", "0 to 63"),
    ("line.a = 1\nline.b = 1", "already named 'a'"),
    ("line.0 = tx", "line.NAME = NUMBER"),
    ("idle = 0x10000000000000000", "too large"),
    ("guard = ttyUSB0", "starts with /"),
    ("guard = /dev/a /dev/b", "several paths"),
    ("pulseblaster.clock = 100", "units"),
    ("prawndo.clock = 1 GHz", "not from 1 MHz to 150 MHz"),
    ("spinapi.short-pulses = maybe", "neither yes nor no"),
    ("session.first = 9\nsession.last = 8", "less than session.first"),
    ("session.tag = \"open", "quotes"),
    ("session.tag = " + "x" * 1025, "limit of 1024 bytes"),
    ("gpio.lines = 1 2 1", "twice"),
    ("gpio.lines = 0-64", "limit of 64"),
    (GPIO + "idle = 0x10", "only lines 0 to 3"),
    (GPIO + "gpio.trigger = 2", "in gpio.lines too"),
], ids=lambda value: value[-30:])
def test_a_bad_setting_is_an_error_that_names_line_and_cause(etc, text, cause):
    message = etc.refuse("a.conf", f"# lab\n{text}\n")
    assert message.startswith(f"a.conf:{2 + text.count(chr(10))}: ")
    assert cause in message


@pytest.mark.parametrize("time, warning", [
    ("10m", "is read as 600 s, but could mean 10 ms or 10 min"),
    ("0.5 M", "is read as 30 s, but could mean 0.5 ms or 0.5 min"),
    ("100", "is read as 100 s, but needs a unit"),
])
def test_a_doubtful_max_on_keeps_its_meaning_with_a_warning(etc, time, warning):
    done = etc.accept("a.conf", f"max-on.tx = {time}\nmax-on.rx = 10 min\n")
    assert done.stderr.startswith(
        f"a.conf:1: warning: max-on.tx: '{time}' {warning}")
    assert done.stdout.endswith("; 1 warning\n")


@pytest.mark.parametrize("clock, source, warning", [
    (50, "external", None), (150, "internal", None),
    (51, "external", "oscilloscope"), (134, "external", "faster than either")])
def test_a_picos_external_clock_past_its_data_sheet_is_a_warning(
        etc, clock, source, warning):
    done = etc.accept("a.conf", "backend = prawndo\nprawndo.port = /dev/null\n"
                      f"prawndo.clock = {clock} MHz\n"
                      f"prawndo.clock-source = {source}\n")
    assert warning in done.stderr if warning else not done.stderr


def test_a_key_that_is_set_twice_is_a_warning(etc):
    done = etc.accept("a.conf", "backend = gpio\nbackend = simulator\n")
    assert "a.conf:1: warning: backend is set again on line 2" in done.stderr
    assert "back end: simulator" in done.stdout


def test_the_shipped_files_and_the_examples_in_them_are_sound(etc):
    settings = (SHIPPED / "spectrometer.conf").read_text()
    for backend in "gpio", "pulseblaster", "prawndo":
        text = re.sub(r"^#(?=[a-z])", "", settings, flags=re.M).replace(
            "backend = simulator", f"backend = {backend}")
        assert f"back end: {backend}\n" in etc.accept("a.conf", text).stdout
    examples = re.findall(r"^#   (\w+:\d.*\n)",
                          (SHIPPED / "projects").read_text(), flags=re.M)
    assert "3 projects" in etc.accept("projects", "".join(examples)).stdout
    for path in SHIPPED.iterdir():
        etc.write(path.name, path.read_bytes())
    assert "0 users (0 super users); back" in etc.run("check").stdout


def numbered(pattern, count):
    return "".join(pattern.format(n) for n in range(count))


@pytest.mark.parametrize("name, make, limit", [
    ("users", lambda n: "#" * n, 16 << 20),
    ("users", lambda n: numbered("u{}\n", n), 65536),
    ("projects", lambda n: numbered("p{0}:{0}::::\n", n), 65536),
    ("projects", lambda n: "p:1::" + "ann," * n + "::", 1 << 20),
    ("projects", lambda n: "p:1::::spectrometer.max-holders="
     + "(priv,1,none)," * n, 1 << 18),
    ("a.conf", lambda n: numbered("guard = /dev/g{}\n", n), 256),
], ids=["bytes", "users", "projects", "members", "thresholds", "guards"])
def test_a_limit_is_reached_and_one_past_it_is_refused(etc, name, make, limit):
    etc.accept(name, make(limit))
    said = "16 MiB" if limit == 16 << 20 else limit
    assert f"limit of {said}" in etc.refuse(name, make(limit + 1))


def test_a_huge_file_is_refused_without_being_read_whole(etc):
    os.truncate(etc.path / "users", 1 << 36)
    assert "limit of 16 MiB" in etc.run("check", status=2).stderr


def test_the_largest_file_of_repeats_or_mistakes_fits_the_caps(etc):
    repeats = "ann # repeated \n" * (1 << 20)
    assert "1 user" in etc.accept("users", repeats).stdout
    for name in "users", "projects", "a.conf", "a.pb", "a.sym":
        assert len(etc.refuse(name, "a b\n" * (4 << 20)).splitlines()) < 60
