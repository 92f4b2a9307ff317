# SPDX-License-Identifier: GPL-2.0 OR MIT
"""The manual's commands, as typed. docs/developer/testing.md has the rules."""
import re
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
TUTORIALS = [page for page in [ROOT / "README.md", *ROOT.glob("docs/**/*.md")]
             if re.search("(?m)^<!-- tutorial", page.read_text())]
BLOCK = re.compile(r"(?ms)^(<!-- not typed: [^\n]+\n)?```(\w*)\n(.*?)^```$")
EXCHANGE = re.compile(r"(?m)^\$ (.*)\n((?:(?!\$ ).*\n)*)")

# The Manager gets a terminal, and a reader who presses Q once it has drawn.
PRELUDE = r"""
trap 'echo "This failed: $BASH_COMMAND" >&2' ERR
Man() {
    screen=$(mktemp)
    {
        timeout 60 sh -c "until grep -q Instrument $screen; do sleep 0.2; done"
        printf q
    } | TERM=xterm script -qec "stty rows 24 cols 80; Man $*" /dev/null \
        >"$screen"
    grep -q Instrument "$screen"
}
"""


def test_the_readme_and_the_first_pulse_program_are_tutorials():
    assert {"README.md", "pulse-programming.md"} <= {
        page.name for page in TUTORIALS}


@pytest.mark.parametrize("page", sorted(TUTORIALS), ids=lambda page: page.stem)
def test_a_tutorial_works_as_typed_from_an_empty_home(page, nmr1):
    script, promised = "", []
    for left_out, language, text in BLOCK.findall(page.read_text()):
        if language == "sh" and not left_out:
            script += text
        elif language == "console" and not left_out:
            for command, output in EXCHANGE.findall(text):
                script += (f"printf '\\036'; {{ {command}\n}} 2>&1 || true\n"
                           "printf '\\036'\n")
                promised.append(output)
    assert script
    done = nmr1.run("bash", "-ec", PRELUDE + script, timeout=300,
                    env={"HOME": str(nmr1.folder)})
    assert done.stdout.split("\x1e")[1::2] == promised
