# SPDX-License-Identifier: GPL-2.0 OR MIT
"""Fixtures for tests that run in the guest, as root, with real accounts.

The helpers themselves are in lab.py. After each test, the processes that it
started are killed, /etc/spectrometer is as it was, and the instrument is free.
"""
import pytest

import lab


@pytest.fixture(autouse=True)
def instrument():
    """Leave the instrument free and its configuration unchanged."""
    before = lab.Etc.read_all()
    yield
    lab.kill_started()
    lab.free_instrument()
    lab.Etc.restore(before)


@pytest.fixture
def etc():
    return lab.Etc()


@pytest.fixture
def daemon(tmp_path):
    """A spectrometerd that has yet to be started."""
    process = lab.Daemon(tmp_path)
    yield process
    process.stop()


@pytest.fixture
def root():
    return lab.User("root")


@pytest.fixture
def keeper():
    return lab.User("keeper")


@pytest.fixture
def nmr1():
    return lab.User("nmr1")


@pytest.fixture
def nmr2():
    return lab.User("nmr2")


@pytest.fixture
def visitor():
    return lab.User("visitor")
