# SPDX-License-Identifier: GPL-2.0 OR MIT
"""The Python twins of pulse programs in C, which must give the same edges."""
import spectrometer as nmr


def hahn_echo(scans=8, relax="1 s"):
    p90, tau, window = nmr.times("5 us, 1 ms, 800 us")
    seq = nmr.Sequence("hahn_echo", auto_unblank=True)
    for scan in seq.scans(scans):
        seq.pulse("tx", p90, phase=scan.cycle("x -x y -y"))
        seq.delay(tau)
        seq.pulse("tx", 2 * p90, phase=scan.cycle("y y x x"))
        seq.delay(tau - window / 2)
        seq.pulse("rx", window, strobe="acquire", strobe_time="10 us")
        seq.relax(relax)
    return seq


def between(scans, dummies):
    seq = nmr.Sequence()
    seq.pulse(5, "1 us")
    for scan in seq.scans(scans, dummies=dummies):
        seq.pulse(["tx"] if scan.step(3) else [0, "rx"], "5 us",
                  phase=scan.cycle("x y"))
        seq.relax("1 ms")
    return seq


def nest():
    seq = nmr.Sequence()
    with seq.repeat(2):
        with seq.repeat(3), seq.repeat(2):
            seq.pulse(0, "10 ns")
            seq.delay("10 ns")
        with seq.repeat(0):
            seq.pulse(3, 1)
        with seq.repeat(2), seq.repeat(3):
            seq.pulse(1, "30 ns", strobe=2, strobe_time="5 ns")
    return seq


def leaves_loop():
    seq = nmr.Sequence()
    for scan in seq.scans(100):
        seq.relax("1 us")
        if scan.number == 2:
            break
    for scan in seq.scans(2):
        seq.relax("1 us")
    return seq
