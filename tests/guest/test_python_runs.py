# SPDX-License-Identifier: GPL-2.0 OR MIT
"""The Python package, as the system's interpreter finds it, with the module.

Each user has one interpreter that stays, as a notebook's does.
"""
import json
import shutil
import signal
import subprocess
import textwrap
from pathlib import Path

import pytest

import lab

ROOT = Path(__file__).resolve().parents[2]
INTERPRETER = """
import json, sys, threading, traceback
import spectrometer as nmr, twin
for line in sys.stdin:
    try:
        exec(json.loads(line))
    except BaseException as caught:
        error = caught
        traceback.print_exc()
        print(f"<<{type(error).__name__}>>", flush=True)
    else:
        print("<<>>", flush=True)
"""
ENDLESS = "seq = twin.hahn_echo(nmr.FOREVER, '20 ms')\n"


class Python:
    def __init__(self, user):
        shutil.copy(ROOT / "tests/programs/twin.py", user.folder)
        self.process = user.start("/usr/bin/python3", "-uc", INTERPRETER,
                                  stdin=subprocess.PIPE)
        self.seen = 0

    def send(self, source):
        line = json.dumps(textwrap.dedent(source))
        self.process.stdin.write(line.encode() + b"\n")
        self.process.stdin.flush()

    def result(self, raises=""):
        lab.wait_for(lambda: self.process.output[self.seen:].endswith(">>\n"),
                     lambda: self.process.output)
        output = self.process.output[self.seen:]
        self.seen += len(output)
        assert output.endswith(f"<<{raises}>>\n"), output
        return output

    def do(self, source, raises=""):
        self.send(source)
        return self.result(raises)

    def interrupt(self):
        self.process.send_signal(signal.SIGINT)


@pytest.fixture
def python(nmr1):
    return Python(nmr1)


def test_a_sequence_plays_the_same_edges_as_in_c(python, nmr1, etc):
    etc.write("spectrometer.conf", "needs.tx = unblank, 1 us before\n")
    shutil.copy(ROOT / "userspace/examples/symbols.sym", nmr1.folder)
    nmr1.run(ROOT / "build/userspace/examples/hahn_echo", "relax=1ms",
             "--trace=c.vcd")
    assert python.do("""
        seq = twin.hahn_echo(relax="1 ms")
        seq.parameters.update(tau=1e-3, kelvin=float("nan"))
        result = seq.play(trace="python.vcd", record="r.json", note="T2")
        assert result.completed and result.scans == 8
        assert result.record == json.load(open("r.json"))
        assert result.record["parameters"]["tau"]["value"] == 1e-3
        assert result.record["parameters"]["kelvin"] == {
            "text": "nan", "value": None}
        assert result.record["run"]["note"] == "T2"
        assert not nmr.status()["owned"]

        seen = []
        seq.play(after_scan=lambda played: seen.append((
            played, threading.current_thread().name, len(seq.edges(3)))))
        assert seen == [(nmr.Played(scan, 0, scan % 4), "MainThread", 3)
                        for scan in range(8)]
    """) == "<<>>\n"
    in_c, in_python = [
        (nmr1.folder / name).read_text().split("$enddefinitions")[1]
        for name in ("c.vcd", "python.vcd")]
    assert in_c == in_python and in_c.count("#") > 50


def test_blocks_nest_and_keep_a_stop_between_runs(python):
    python.do("""
        seq = twin.nest()
        with nmr.own(note="outer"):
            with nmr.own():
                played = seq.play(record="r.json").record
            assert nmr.status()["note"] == "outer"
            nmr.stop()
            assert seq.play(check=False, record="r.json").cause == \\
                "between-runs"
            assert json.load(open("r.json")) == played
            assert seq.play().completed
            nmr.abort()
            seq.play()
    """, raises="Aborted")
    assert not lab.owners()["owned"]
    python.do("assert seq.play().completed")


def test_the_digest_tells_whether_unblanking_was_added(python):
    python.do("""
        def digest(auto_unblank):
            seq = nmr.Sequence(auto_unblank=auto_unblank)
            seq.pulse("tx", "5 us")
            return seq.play().record["program"]["sha256"]

        assert digest(True) == digest(True) != digest(False)
    """)


def test_a_callback_may_end_the_run(python):
    python.do(ENDLESS + "result = seq.play("
              "after_scan=lambda played: played.scan == 2 and nmr.STOP)\n"
              "assert result.ending == 'halted'")
    python.do("seq.play(after_scan=lambda _: seq.delay(1))", raises="Mistake")
    python.do("seq.play(after_scan=lambda played: 1 / (1 - played.scan))",
              raises="ZeroDivisionError")
    status = lab.owners()
    assert (status["owned"], status["outputs"]) == (False, "0x0")
    assert status["last_run"]["result"] == "aborted"
    python.do("seq.play(after_scan=lambda _: threading.Event().wait(0.2),"
              " keep_time=True)", raises="RunFailed")
    python.do("assert error.result.cause == 'overrun'")


def test_what_a_signal_handler_raises_ends_the_run(python, nmr1):
    python.send("""
        import signal
        signal.signal(signal.SIGTERM, lambda *_: sys.exit())
        seq = nmr.Sequence()
        seq.wait()
        for scan in seq.scans(nmr.FOREVER):
            seq.relax("20 ms")
        seq.play(after_scan=print)
    """)
    lab.wait_for_status(programmer="waiting")
    python.process.send_signal(signal.SIGTERM)
    nmr1.run("spectrometer", "trigger")
    assert "Played" not in python.result("SystemExit")
    assert lab.owners()["last_run"]["result"] == "aborted"


def test_ctrl_c_stops_and_a_second_one_aborts(python):
    python.send(ENDLESS + "seq.play(progress=True)")
    python.process.wait_for_output("gone")
    python.interrupt()
    python.result("Interrupted")
    python.do("assert error.result.ending == 'halted'")

    python.send("seq = nmr.Sequence(); seq.pulse('tx', 600); seq.play()")
    lab.wait_for_status(outputs="0x1")
    python.interrupt()
    lab.wait_for(lambda: lab.owners()["run"]["request"])
    assert lab.owners()["outputs"] == "0x1"
    python.interrupt()
    python.result("Interrupted")
    python.do("assert error.result.ending == 'aborted'")

    # The second also reaches a callback that hangs.
    python.send(ENDLESS + "seq.play(after_scan=lambda _: "
                "print('hangs') or threading.Event().wait())")
    python.process.wait_for_output("hangs")
    python.interrupt()
    lab.wait_for_status(run=None)
    python.interrupt()
    python.result("Interrupted")
    assert not lab.owners()["owned"]


def test_refusals_are_typed_and_a_wait_can_be_left(python, nmr2, keeper, etc):
    owner = nmr2.own("--note 'until noon'")
    python.do("twin.nest().play()", raises="Busy")
    python.do("assert (error.owner, error.note) == ('nmr2', 'until noon')")
    python.do("with nmr.own(wait='10 ms'): pass", raises="Busy")
    for source in ("with nmr.own(wait=True): pass",
                   "twin.nest().play(wait=True)"):
        python.send(source)
        lab.wait_for(lambda: lab.owners()["queue"])
        python.interrupt()
        assert "waiting for nmr2" in python.result("Interrupted")
    python.send("assert not nmr.queue(); twin.nest().play(wait=True)")
    lab.wait_for(lambda: lab.owners()["queue"])
    owner.exit()
    python.result()

    python.do("with nmr.own(project='none'): pass", raises="NotAuthorized")
    python.do("twin.nest().play(record='no/r.json')", raises="Error")
    etc.write("spectrometer.conf", "max-on.tx = 1 us\n")
    python.do("twin.hahn_echo().play()", raises="RuleBroken")
    python.do("assert error.rule['kind'] == 'max-on' and not error.result")
    keeper.run("spectrometer", "inhibit", "probe change")
    try:
        python.do("twin.nest().play()", raises="Inhibited")
    finally:
        keeper.run("spectrometer", "inhibit", "--clear")
    python.do("assert error.reason == 'probe change'")


def test_one_thread_controls_the_run_that_another_plays(python):
    python.do("""
        def until(**wanted):
            next(event for event in events if wanted.items() <= event.items())

        seq, events = nmr.Sequence(), nmr.events(timeout=60)
        seq.wait()
        for scan in seq.scans(nmr.FOREVER):
            seq.relax("20 ms")
        for end in nmr.stop, lambda: nmr.stop_after("scan"):
            player = threading.Thread(target=lambda: seq.play(check=False))
            player.start()
            until(programmer="waiting")
            nmr.trigger()
            nmr.pause()
            assert nmr.status()["programmer"] == "paused"
            nmr.pause_after("experiment")
            assert nmr.status()["run"]["conditional"]["bits"] == [2]
            nmr.cancel_condition()
            nmr.resume()
            end()
            player.join()
            assert (seq.result.ending, seq.result.pauses) == ("halted", 1)
        assert seq.result.cause == "condition"
        assert not list(nmr.events(timeout=0.1))
    """)
