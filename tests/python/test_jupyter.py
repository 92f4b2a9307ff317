# SPDX-License-Identifier: GPL-2.0 OR MIT
"""The Python package in a real Jupyter kernel, with the module."""
import signal
import sys

from jupyter_client.manager import KernelManager  # type: ignore

import lab

BUILD = """
import spectrometer as nmr

seq = nmr.Sequence()
for scan in seq.scans(nmr.FOREVER):
    seq.pulse("tx", "5 us", phase=scan.cycle("x -x y -y"))
    seq.relax("50 ms")
seq
"""
PLAY = """
seen = []
with nmr.own(note="notebook"):
    seq.play(after_scan=seen.append)
"""


def test_a_notebook_draws_plays_and_is_interrupted(tmp_path):
    user = lab.User("nmr1")
    manager = KernelManager(transport="ipc", ip=str(user.folder / "socket"),
                            connection_file=str(tmp_path / "kernel.json"))
    manager.write_connection_file()
    connection = user.write("kernel.json",
                            (tmp_path / "kernel.json").read_text())
    kernel = user.start(sys.executable, "-m", "ipykernel_launcher", "-f",
                        connection)
    client = manager.client()
    client.start_channels()

    def await_message(kind):
        while (message := client.get_iopub_msg(120))["msg_type"] != kind:
            assert message["msg_type"] != "error", message["content"]
        return message["content"]

    try:
        lab.wait_for(lambda: len(list(user.folder.glob("socket*"))) == 5,
                     lambda: kernel.output, timeout=300)
        client.hb_channel.pause()
        client.kernel_info(reply=True, timeout=300)
        client.execute(BUILD)
        shown = await_message("execute_result")["data"]
        assert ">tx<" in shown["image/svg+xml"]

        client.execute(PLAY, stop_on_error=False)
        while "scans" not in await_message("stream")["text"]:
            pass
        assert lab.owners()["note"] == "notebook"
        kernel.send_signal(signal.SIGINT)
        assert await_message("error")["ename"] == "Interrupted"
        assert not lab.owners()["owned"]

        client.execute("seq.result.ending, len(seen) >= seq.result.scans > 0")
        assert await_message("execute_result")["data"]["text/plain"] == \
            "('halted', True)"
    finally:
        client.stop_channels()
        lab.kill_started()
