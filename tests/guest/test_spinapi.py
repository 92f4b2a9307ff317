# SPDX-License-Identifier: GPL-2.0 OR MIT
"""The SpinAPI drop-in, on the simulator."""
import json
import os
import signal
from pathlib import Path

import pytest

import lab
from boards.pulseblaster import (BRANCH, CONTINUE, END_LOOP, LONG_DELAY, LOOP,
                                 RESET, RTS, RUNNING, STOP, STOPPED, WAIT,
                                 WAITING)
from boards.spinapi import BRIEF, ENDLESS, SECOND, Client, empty_memories

pytestmark = pytest.mark.slow

FOLDER = Path("/usr/local/lib/spectrometer")


@pytest.fixture(autouse=True)
def empty_memory():
    empty_memories()


def holders():
    return [holder["command"] for holder in lab.owners()["holders"]]


def wait_for_outputs(level):
    """The status page has the simulator's outputs."""
    lab.wait_for(lambda: int(lab.owners()["outputs"], 0) == level,
                 f"outputs {level}")


def test_python_loads_it_by_each_name_that_wrappers_use(nmr1):
    script = """if True:
        import ctypes, json
        names = "spinapi64", "spinapi", "libspinapi.so", "libspinapi64.so"
        print(json.dumps([ctypes.CDLL(n).pb_count_boards() for n in names]))"""
    done = nmr1.run("/usr/bin/python3", "-S", "-c", script,
                    env={"LD_LIBRARY_PATH": str(FOLDER)})
    assert json.loads(done.stdout) == [1] * 4
    assert (FOLDER / "spinapi.h").is_file()


def test_init_takes_ownership_or_names_the_owner(nmr1, nmr2, visitor):
    first = Client(nmr1)
    assert (lab.owners()["user"], holders()) == ("nmr1", ["client"])
    first.fails("init", "already open")
    second = Client(nmr2, mhz=None)
    second.fails("init", "nmr1 has owned the instrument since")
    second.fails("stop", "call pb_init first")
    Client(visitor, mhz=None).fails("init", "not authorized")
    first.do("close")
    first.fails("close", "not open")
    second.do("init")


def test_instructions_get_the_vendors_results(nmr1):
    client = Client(nmr1, mhz=None)
    assert client.ask("count_boards") == 1
    client.fails("select_board 1", "no board 1")
    client.do("select_board 0", "core_clock 100", "init", "stop", "reset")
    client.fails("start", "loaded no program")
    client.fails("start_programming 1", "digital outputs only")
    client.do("start_programming 0")
    client.fails("inst 0 0 0 100", "pb_core_clock after pb_init", -91)
    client.do("core_clock 100")
    for length in "44.9", "0", "-100", "nan":
        client.fails(f"inst 0 0 0 {length}", "at least 5 cycles", -91)
    for word, cause in (
            (f"0 {LOOP} 0 100", "at least 1"),
            (f"0 {LONG_DELAY} 1 100", "at least 2"),
            (f"0 {LOOP} {2**20 + 1} 100", "20 bits"),
            (f"0 {BRANCH} -1 100", "20 bits"),
            (f"{2**24} 0 0 100", "24 bits"),
            ("0 9 0 100", "no opcode 9"),
            ("0 0 0 inf", "36 years")):
        client.fails(f"inst {word}", cause)
    assert client.ask("inst 0 0 0 45") == 0
    assert client.error == "No Error"
    assert client.ask(f"inst 0 {LOOP} {2**20} 100") == 1
    assert client.ask(f"inst 0 {LONG_DELAY} {2**20 + 1} 100") == 2


def test_the_memory_can_be_filled_but_not_passed(nmr1):
    client = Client(nmr1)
    client.do("start_programming 0")
    assert client.ask("fill 32767") == 32766
    assert client.ask(f"inst 0 {BRANCH} 0 100") == 32767
    client.fails("inst 0 0 0 100", "memory is full")
    client.do("stop_programming", "start")
    assert client.ask("read_status") == RUNNING


def test_programs_that_a_board_would_garble_are_refused(nmr1):
    client = Client(nmr1)
    for words, cause in (
            ([(1, CONTINUE, 0, 100)], "instruction 0: nothing is loaded"),
            ([(1, BRANCH, 7, 100)], "instruction 0: it jumps"),
            ([(1, RTS, 0, 100)], "without a JSR"),
            ([(1, END_LOOP, 0, 100), (0, STOP, 0, 100)], "instruction 0"),
            ([(1, LOOP, 2, 100)] * 9 + [(0, STOP, 0, 100)], "instruction 8")):
        client.load(words)
        client.fails("start", cause)
    assert holders() == ["client"]


def test_status_follows_the_run(nmr1):
    client = Client(nmr1)
    client.load([(1, CONTINUE, 0, 100), (2, WAIT, 0, 100), (0, STOP, 0, 100)])
    for _ in range(2):
        assert client.ask("read_status") == RESET
        client.do("start")
        client.wait_for_status(RUNNING | WAITING)
        client.do("status_message")
        assert client.text == "Board is running and waiting."
        client.do("start")
        client.wait_for_status(STOPPED)
        assert client.error == "No Error"
        client.do("reset")


def test_the_helper_holds_the_run_and_nothing_of_the_clients(nmr1):
    read_end, write_end = os.pipe()
    client = Client(nmr1, pass_fds=[write_end])
    os.close(write_end)
    client.play(ENDLESS)
    client.do("start")
    assert client.ask("has_children") == 0
    client.do("close")
    assert holders() == ["spinapi-run"]
    client.exit("exit 3")
    # Either would block for as long as the helper kept a copy.
    assert os.read(read_end, 1) == b""
    assert client.process.stdout.read() == ""
    os.close(read_end)
    assert lab.owners()["programmer"] == "running"
    nmr1.run("abort")
    lab.wait_for_status(owned=False)


@pytest.mark.parametrize("how", ["exit 0", "_exit 0"])
def test_the_run_goes_on_after_an_exit_with_status_0(nmr1, how):
    client = Client(nmr1)
    client.play([(1, CONTINUE, 0, 100), (2, WAIT, 0, 100), (0, STOP, 0, 100)])
    helper = lab.wait_for_status(programmer="waiting")["holders"][1]["pid"]
    assert client.exit(how) == 0
    # Asleep again, it has seen the client go.
    lab.wait_for(lambda: Path(f"/proc/{helper}/stat").read_text().split()[2]
                 == "S")
    nmr1.run("spectrometer", "trigger")
    status = lab.wait_for_status(owned=False)
    assert status["last_run"]["result"] == "completed"


@pytest.mark.parametrize("how", ["exit 1", "_exit 1", signal.SIGKILL])
def test_the_run_is_aborted_when_its_client_fails(nmr1, how):
    client = Client(nmr1)
    client.play(ENDLESS)
    client.do("exit_in_child")
    if isinstance(how, str):
        client.exit(how)
    else:
        client.process.send_signal(how)
    status = lab.wait_for_status(owned=False)
    assert status["last_run"]["result"] == "aborted"


def test_an_abort_ends_the_helper_and_leaves_the_client(nmr1, keeper):
    client = Client(nmr1)
    client.play(ENDLESS)
    keeper.run("abort")
    lab.wait_for(lambda: holders() == ["client"])
    client.fails("read_status", "aborted by keeper", STOPPED)
    client.do("start")
    assert client.ask("read_status") == RUNNING


def test_load_start_and_stop_may_be_three_processes(nmr1):
    loader = Client(nmr1)
    loader.load(ENDLESS)
    loader.do("close")
    loader.exit()
    Client(nmr1).do("start", "close")
    wait_for_outputs(1)
    # The state has 100 s to go, which is past the test's deadline.
    Client(nmr1).do("stop", "close")
    status = lab.wait_for_status(owned=False)
    assert status["last_run"]["result"] == "halted"


def test_nobody_starts_what_another_user_loaded(nmr1, nmr2):
    first = Client(nmr1)
    first.load(ENDLESS)
    first.do("close")
    # Not even if it is put where the other's program would be.
    path = f"/dev/shm/spectrometer-spinapi.{nmr2.uid}.program"
    nmr1.sh(f"install -m 666 /dev/shm/spectrometer-spinapi.* {path}")
    second = Client(nmr2)
    second.fails("start", "loaded no program")
    second.load(BRIEF)
    second.do("close")
    Client(nmr2).do("start", "close")
    status = lab.wait_for_status(owned=False)
    assert status["last_run"]["result"] == "completed"


def test_a_reload_in_a_wait_keeps_the_later_words(nmr1):
    client = Client(nmr1)
    head = [(1, WAIT, 0, 100), (1, CONTINUE, 0, 100)]
    client.play(head + [(4, BRANCH, 0, 100 * SECOND)])
    # One start passes the WAIT at address 0.
    wait_for_outputs(4)

    client.play([(2, WAIT, 0, 100), (2, BRANCH, 0, 100)])
    client.wait_for_status(RUNNING | WAITING)
    wait_for_outputs(2)
    client.do("start_programming 0")
    wait_for_outputs(0)
    client.do("stop_programming")
    client.play(head)
    wait_for_outputs(4)


def test_nothing_starts_while_programming_is_open(nmr1):
    client = Client(nmr1)
    client.play([(1, WAIT, 0, 100), (2, BRANCH, 0, 100)])
    client.do("start_programming 0")
    assert nmr1.run("spectrometer", "trigger", status=None).returncode
    client.fails("start", "still being loaded")
    Client(nmr1).fails("start", "still being loaded")
    client.do("stop_programming", "start")


def test_only_pb_stop_ends_a_run_of_another_kind(nmr1):
    nmr1.write("long.pb", "1, 1000 s\nSTOP\n")
    run = nmr1.start("spectrometer", "run", "long.pb")
    lab.wait_for_status(programmer="running")
    client = Client(nmr1)
    for call in "reset", "start_programming 0", "start":
        client.fails(call, "a run is in progress")
    client.do("stop")
    assert run.finish() == 5


def test_a_super_users_script_never_stops_anothers_run(keeper, nmr1):
    stale = Client(keeper)
    keeper.run("spectrometer", "revoke")
    Client(nmr1).play(ENDLESS)
    stale.fails("stop", "nmr1 has owned")
    assert lab.owners()["programmer"] == "running"


def test_registers_choose_the_start_but_not_the_idle_word(nmr1):
    client = Client(nmr1)
    client.do("write_register 8 0", "write_register 7 2")
    client.fails("write_register 8 1", "only the administrator")
    client.fails("write_register 99 1", "no register")
    client.play([(4, CONTINUE, 0, 100 * SECOND), (0, STOP, 0, 100),
                 (2, WAIT, 0, 100), (2, BRANCH, 0, 100)])
    wait_for_outputs(4)


def test_start_names_a_broken_rule_or_an_inhibition(nmr1, keeper, etc):
    etc.write("spectrometer.conf", "excludes.tx = rx, 5 us apart\n")
    client = Client(nmr1)
    client.load([(1, CONTINUE, 0, 100), (0, CONTINUE, 0, 2000),
                 (8, CONTINUE, 0, 100), (0, STOP, 0, 100)])
    client.fails("start", "the delay at instruction 1 from 2 us to 5 us")
    client.load([(1, CONTINUE, 0, 100), (0, CONTINUE, 0, 5000),
                 (8, CONTINUE, 0, 100), (0, STOP, 0, 100)])
    keeper.run("spectrometer", "inhibit", "fill")
    try:
        client.fails("start", "fill (keeper)")
    finally:
        keeper.run("spectrometer", "inhibit", "--clear")
    client.do("start")
