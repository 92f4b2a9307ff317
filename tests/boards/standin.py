# SPDX-License-Identifier: GPL-2.0 OR MIT
"""What the stand-ins for the boards share."""
import os
import select
import socket
import threading
import time

# In place of a stretch's length: it lasts until a trigger.
WAIT_MARK = None


class Breach(Exception):
    """The board was used against its rules."""


def listen(path):
    listener = socket.socket(socket.AF_UNIX, socket.SOCK_SEQPACKET)
    listener.bind(str(path))
    listener.listen()
    return listener


class StandIn:
    """Serves its channels from a thread. On exit, any breach fails the test.

    A subclass has readable(channel), and advance(), which plays up to now.
    """

    def __init__(self):
        self.lock = threading.RLock()
        self.breaches = []
        # Every level that the outputs have had
        self.levels = [0]
        # The same but for the first, with the time.monotonic() of each
        self.timeline = []
        self.channels = []
        self._bell = os.eventfd(0)
        self._done = False

    def output(self, level, when=None):
        if level != self.levels[-1]:
            self.levels.append(level)
            self.timeline.append((when or time.monotonic(), level))

    @property
    def outputs(self):
        with self.lock:
            self.advance()
            return self.levels[-1]

    def serve(self, channel):
        self.channels.append(channel)
        self._thread = threading.Thread(target=self._loop, daemon=True)
        self._thread.start()

    def wake(self):
        """Have the thread notice a change of channels."""
        os.eventfd_write(self._bell, 1)

    def _loop(self):
        while not self._done:
            with self.lock:
                channels = [channel.fileno() for channel in self.channels]
            try:
                ready = select.select([self._bell, *channels], [], [])[0]
            except OSError:
                continue
            if self._bell in ready:
                os.eventfd_read(self._bell)
                continue
            with self.lock:
                for channel in list(self.channels):
                    if channel.fileno() in ready:
                        self._handle(channel)

    def _handle(self, channel):
        try:
            self.readable(channel)
        except Exception as error:
            self.breaches.append(repr(error))

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self._done = True
        self.wake()
        self._thread.join()
        os.close(self._bell)
        for channel in self.channels:
            channel.close()
        assert not self.breaches, self.breaches


def edges(stretches, limit):
    """(time, outputs) for time 0 and each change. Waits take no time."""
    found, now = [], 0
    for number, (outputs, length) in enumerate(stretches):
        if found and found[-1][0] == now:
            found.pop()
        if not found or found[-1][1] != outputs:
            found.append((now, outputs))
        now += length or 0
        if len(found) > limit or number > 100 * limit:
            break
    return found[:limit]
