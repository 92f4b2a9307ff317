# SPDX-License-Identifier: GPL-2.0 OR MIT
"""What the SpinAPI drop-in does without the device."""
import ctypes
import ctypes.util
import re
import subprocess

import pytest

from boards.bench import BUILD, ROOT

FOLDER = BUILD / "lib/spectrometer"
HEADER = FOLDER / "spinapi.h"


def declared(text):
    return re.findall(r"^\w[\w ]* \*?(\w+)\(", text, re.MULTILINE)


@pytest.fixture
def library():
    loaded = ctypes.CDLL(str(FOLDER / "spinapi64"))
    loaded.pb_get_error.restype = ctypes.c_char_p
    return loaded


def test_it_exports_what_its_header_declares():
    listing = subprocess.check_output(
        ["nm", "-D", "--defined-only", FOLDER / "libspinapi.so"], text=True)
    assert {line.split()[-1] for line in listing.splitlines()} == \
        {*declared(HEADER.read_text()), "spectrometer_spinapi_drop_in"}


def test_calls_for_other_hardware_fail_clearly_and_are_documented(library):
    text = HEADER.read_text().partition("For other hardware")[2]
    manual = (ROOT / "docs/user/spinapi.md").read_text()
    names = [name for name in declared(text) if "spinpts" not in name]
    assert "pb_inst_dds2" in names
    for name in names:
        call = getattr(library, name)
        call.restype = {"pb_fft_find_resonance": ctypes.c_double,
                        "pb_inp": ctypes.c_byte}.get(name, ctypes.c_int)
        assert call() == -1
        assert f"{name} is not supported" in library.pb_get_error().decode()
        assert f"`{name}`" in manual


def test_find_library_finds_it_as_qudi_asks(monkeypatch):
    monkeypatch.setenv("LD_LIBRARY_PATH", str(FOLDER))
    assert ctypes.util.find_library("spinapi") == "libspinapi.so"


def test_lengths_go_to_the_nearest_cycle_with_halves_up(library):
    library.pb_get_rounded_value.restype = ctypes.c_double
    library.pb_core_clock(ctypes.c_double(100))
    for length, rounded in (45, 50), (54.9, 50), (55, 60), (5e10 + 4, 5e10):
        library.pb_inst_pbonly(0, 0, 0, ctypes.c_double(length))
        assert library.pb_get_rounded_value() == rounded


def test_the_last_error_is_cut_to_the_callers_buffer(library):
    buffer = ctypes.create_string_buffer(b"x" * 15)
    assert library.pb_start() == -1
    assert library.pb_get_last_error(buffer, 9) == 0
    assert buffer.raw == b"pb_start\0xxxxxx\0"


def test_debugging_logs_the_calls(library, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    library.pb_set_debug(1)
    library.pb_stop()
    library.pb_set_debug(0)
    library.pb_reset()
    log = (tmp_path / "log.txt").read_text()
    assert "pb_stop: -1" in log and "pb_reset" not in log


@pytest.mark.parametrize("board, call", [
    ("PB24", "pb_inst_pbonly"), ("PBESRPRO", "pb_inst_pbonly"),
    ("OTHER", "pb_inst_pbonly64")])
def test_pb_inst_follows_the_board_that_is_defined(board, call):
    output = subprocess.check_output(
        ["cc", "-E", "-P", f"-D{board}", f"-I{FOLDER}", "-"], text=True,
        input='#include "spinapi.h"\npb_inst')
    assert output.split()[-1] == call
