# SPDX-License-Identifier: GPL-2.0 OR MIT
"""tools/check-layers on small trees. The layers suite checks the real one."""
import subprocess
from pathlib import Path

import pytest

TOOL = Path(__file__).resolve().parents[2] / "tools/check-layers"
SOUND = {
    "cli/a.c": "void b(void); void a(void) { b(); }",
    "cli/a.h": "",
    "lib/b.c": "void c(void); void b(void) { c(); }",
    "base/c.c": "void c(void) {}",
}


def check(root, files):
    for name, text in files.items():
        path = root / "userspace" / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(text)
    for path in root.rglob("*.c"):
        subprocess.run(["cc", "-c", "-Iuserspace", path, "-o",
                        path.with_suffix(".o")], cwd=root, check=True)
    return subprocess.run(
        [TOOL, ".", "userspace/cli", "userspace/lib", "userspace/base"],
        cwd=root, capture_output=True, text=True)


def test_a_tree_that_calls_downwards_passes(tmp_path):
    done = check(tmp_path, SOUND)
    assert (done.returncode, done.stdout.count("ok - ")) == (0, 3)


@pytest.mark.parametrize("change, fault, rule", [
    ({"base/d.c": "void a(void); void d(void) { a(); }"},
     "base/d.c uses userspace/cli/a.c (a)", "a folder uses"),
    ({"base/d.c": '#include "cli/a.h"\nint d;'},
     "base/d.c uses userspace/cli/a.h (#include)", "a folder uses"),
    ({"base/c.c": "void d(void); void c(void) { d(); }",
      "base/d.c": "void c(void); void d(void) { c(); }"},
     "base/c.c uses userspace/base/d.c", "no files use"),
    ({"cli/a.h": '#include "cli/b.h"', "cli/b.h": '#include "cli/a.h"'},
     "cli/a.h uses userspace/cli/b.h", "no files use"),
    ({"base/c.c": "#include <stdlib.h>\nvoid c(void) { exit(1); }"},
     "base/c.c uses exit", "the device client"),
])
def test_a_breach_fails_its_own_rule_and_is_named(tmp_path, change, fault,
                                                  rule):
    done = check(tmp_path, SOUND | change)
    assert done.returncode == 1
    assert fault in done.stdout
    assert done.stdout.count("not ok") == 1
    assert f"not ok - {rule}" in done.stdout
