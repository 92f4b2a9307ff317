# SPDX-License-Identifier: GPL-2.0 OR MIT
"""The projects file and its rules of membership.

ann and bob have the primary group solids, which cho is in too. cho's primary
group is liquids, and JSmith's is guests, which bob is in too.
"""
import re

import pytest

from configuration_folder import DOMAIN_ACCOUNTS, Folder

EVERYONE = "ann bob cho JSmith"


@pytest.fixture
def etc(tmp_path):
    return Folder(tmp_path)


def listed(etc, *arguments):
    """Each project shown, with a * before the default."""
    rows = re.findall(r"^([* ]) (\S+) +\d", etc.run(
        "projects", *arguments).stdout, flags=re.M)
    return [mark.strip() + name for mark, name in rows]


@pytest.mark.parametrize("name, users, groups, members", [
    ("p", "", "", ""),
    ("p", "ann,cho,", "", "ann cho"),
    ("p", "*", "", EVERYONE),
    ("p", "", "*", EVERYONE),
    ("p", "*,!bob", "", "ann cho JSmith"),
    ("p", "!bob,*,bob", "", "ann cho JSmith"),
    ("p", "ann,!*", "", ""),
    ("p", "ann", "!*", ""),
    ("p", "", "solids", "ann bob cho"),
    ("p", "!cho", "solids", "ann bob"),
    ("p", "*", "!solids", "cho JSmith"),
    ("p", "ann,bob,JSmith", "!guests", "ann bob"),
    ("default", "", "", EVERYONE),
    ("default", "!ann", "!liquids", "bob JSmith"),
    ("user.bob", "", "", "bob"),
    ("user.bob", "cho", "", "bob cho"),
    ("group.solids", "", "", "ann bob"),
    ("group.solids", "!bob", "", "ann"),
])
def test_membership_follows_the_rules_of_solaris(etc, name, users, groups,
                                                 members):
    etc.write("projects", f"{name}:1::{users}:{groups}:\n")
    assert [user for user in EVERYONE.split()
            if listed(etc, user)] == members.split()


def test_the_default_is_the_first_special_project_that_admits(etc):
    etc.write("projects", "default:1::!JSmith::\nopen:2::*::\n"
              "user.ann:3::::\nuser.bob:4:::!solids:\ngroup.solids:5::cho::\n")
    assert listed(etc, "ann") == [
        "default", "group.solids", "open", "*user.ann"]
    assert listed(etc, "bob") == ["default", "*group.solids", "open"]
    assert listed(etc, "cho") == ["*default", "group.solids", "open"]
    assert listed(etc, "JSmith") == ["open"]
    assert "--project" in etc.run("projects", "JSmith").stdout
    assert len(listed(etc, "--all")) == 5


@pytest.mark.parametrize("account", DOMAIN_ACCOUNTS)
def test_any_account_can_have_a_project_of_its_own(etc, account):
    etc.join_domain()
    for typed in account, f'"{account}"':
        assert not etc.accept("projects", f"user.{typed}:1::::\n").stderr
        assert re.search(rf"(?m)^\* user\.{re.escape(account[:2])}.* 1\b",
                         etc.run("projects", account).stdout)
        assert not listed(etc, "ann")


@pytest.mark.parametrize("entry, admitted", [
    ("group.domain users:1::::", True),
    ("p:1:::solids, domain users:", True),
    ('p:1:::"domain users":', True),
    ('p:1::"zo\u00eb roe"::', True),
    ("p:1::*:!domain users:", False),
    ('p:1::*,!"zo\u00eb roe"::', False),
])
def test_a_member_may_have_a_blank_in_its_name(etc, entry, admitted):
    etc.join_domain()
    assert not etc.accept("projects", f"{entry}\n").stderr
    listing = etc.run("projects", "zo\u00eb roe").stdout
    assert bool(re.search(r"(?m)^[* ] (p|group.domain users) +1\b",
                          listing)) == admitted


def test_a_file_from_solaris_loads_as_it_is(etc):
    done = etc.accept("projects", """\
# Edited with projadd
system:0::::
user.ann:1::::
noproject:2::::

default:3::::
group.solids:10::::
db:100:Database #2:ann::project.max-shm-memory=(priv,8589934592,deny);\\
task.final;process.max-cpu-time=(PRIVILEGED,100,signal=SIGXRES),\\
(basic,10,none);project.pool=pool_default;
""")
    assert done.stdout == "projects: OK, 6 projects with 0 thresholds\n"
    assert not done.stderr


HOLDERS = "p:1::::spectrometer.max-holders="


@pytest.mark.parametrize("line, cause", [
    ("p:1:::", "found 5"),
    ("p:1:NMR: solids:ann::", "found 7"),
    ("9p:1::::", "start with a letter"),
    ("a.b:1::::", "user.NAME"),
    ("user.../x:1::::", "has no '/'"),
    ('user."ann:1::::', "quotes"),
    ("user." + "a" * 251 + ":1::::", "longer than 255"),
    ('p:1::"*"::', "is not NAME"),
    ("p" * 65 + ":1::::", "longer than 64"),
    ("p:2147483648::::", "0 to 2147483647"),
    ("p:::::", "0 to 2147483647"),
    ("p:3::::", "already that of 'default' on line 1"),
    ("default:4::::", "already on line 1"),
    ("p:1::ann bob::", "commas"),
    ("p:1::::x=(a", "parentheses"),
    ("p:1::::x=1,spectrometer.max-holders=(priv,1,deny)", "put ;"),
    (HOLDERS + "4", "such as (privileged,4,deny)"),
    (HOLDERS + "(priv,4)", "three parts"),
    (HOLDERS + "(root,4,deny)", "not a privilege"),
    (HOLDERS + "(priv,-4,deny)", "whole number"),
    (HOLDERS + "(priv,4,refuse)", "not an action"),
    (HOLDERS + "(priv,4,signal=0)", "not a signal"),
    (HOLDERS + "(priv,4,signal=65)", "not a signal"),
    ("p:1::::spectrometer.max-hold-time=(priv,1.5,deny)", "of seconds"),
])
def test_a_malformed_line_refuses_the_whole_file(etc, line, cause):
    message = etc.refuse("projects", f"default:3::::\n{line}\nz:9::::\n")
    assert message.startswith("projects:2: ") and cause in message
    assert not etc.run("projects", "ann", status=2).stdout


@pytest.mark.parametrize("typed", [
    "spectrometer.max-holder", "spectrometr.max-holders", "max-holders"])
def test_a_misspelt_limit_is_a_warning(etc, typed):
    assert "did you mean 'spectrometer.max-holders'?" in etc.accept(
        "projects", f"p:1::::{typed}=(priv,1,deny)\n").stderr


def test_an_unknown_member_is_a_warning(etc):
    assert "projects:1: warning: unknown account 'Bob'" in etc.accept(
        "projects", "p:1::*,!Bob::\n").stderr


def test_the_listing_shows_limits_and_keeps_a_comment_as_text(etc):
    etc.write("projects", "p:7:\x1b[2J:*::spectrometer.max-hold-time="
              "(priv,60,none),(priv,9000,deny),(priv,3900,deny);"
              "spectrometer.max-holders=(priv,4,deny)\n")
    assert re.search(r"p +7 +1 h 5 min +4  \\x1b\[2J\n",
                     etc.run("projects", "ann").stdout)


def test_no_projects_and_no_such_user_are_told_in_words(etc):
    assert "no projects" in etc.run("projects", "ann").stdout
    assert "did you mean 'ann'?" in etc.run("projects", "Ann", status=2).stderr
