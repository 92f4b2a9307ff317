# SPDX-License-Identifier: GPL-2.0 OR MIT
"""The manual's links, and the code that it quotes."""
import re
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
PAGES = [*ROOT.glob("*.md"), *ROOT.glob("docs/**/*.md")]


def prose(page):
    return re.sub(r"(?ms)^```.*?^```$", "", page.read_text())


def anchors(page):
    return [re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-")
            for heading in re.findall(r"(?m)^#+ (.*)", prose(page))]


def links(page):
    for path, anchor in re.findall(r"\]\(([^):#]*)#?([^):]*)\)", prose(page)):
        yield (page.parent / path).resolve() if path else page, anchor


def test_every_link_leads_somewhere():
    assert [(page.name, target.name, anchor)
            for page in PAGES for target, anchor in links(page)
            if not target.exists() or anchor and anchor not in anchors(target)
            ] == []


def test_the_readme_leads_to_every_page():
    readme = ROOT / "README.md"
    assert set(PAGES) - {target for target, _ in links(readme)} == {readme}


def test_the_tutorial_quotes_the_example_as_it_is():
    quoted = re.search(r"(?s)```c\n(.*?)```",
                       (ROOT / "docs/user/pulse-programming.md").read_text())[1]
    example = ROOT / "userspace/examples/hahn_echo.c"
    assert example.read_text().endswith(quoted)
