# SPDX-License-Identifier: GPL-2.0 OR MIT
#
# The tests of the Python package that need pip or Jupyter. The others are among
# those of the host and of the guest.

SUITES += python

suite-python: all FORCE
	$(PYTEST) tests/python/test_installing.py
	$(call guest_pytest,,tests/python/test_jupyter.py -o pythonpath=tests/guest)
