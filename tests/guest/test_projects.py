# SPDX-License-Identifier: GPL-2.0 OR MIT
"""Projects and their limits, from the file to the kernel's decision."""
import signal

import lab

ENDLESS = "top: 0x1, 1 ms\n0x0, 50 ms, BRANCH, top\n"
PROJECTS = """\
default:3::!keeper::
user.nmr2:4::::
solids:100:Solid state:nmr1::
teaching:200::*,!nmr1::
"""


def limit(etc, control):
    etc.write("projects", f"default:3::::spectrometer.{control}\n")


def charged(user, options=""):
    shell = user.own(options)
    project = lab.owners()["project"]
    shell.exit()
    return project


def test_a_site_without_projects_sees_none(nmr1):
    nmr1.own()
    assert not lab.owners().get("project")
    assert "project" not in nmr1.run("owners").stdout.lower()


def test_an_ownership_is_charged_to_the_default_or_the_choice(etc, nmr1, nmr2):
    etc.write("projects", PROJECTS)
    assert charged(nmr1) == "default"
    assert charged(nmr2) == "user.nmr2"
    assert charged(nmr1, "--project solids") == "solids"
    assert charged(nmr2, "--project teaching") == "teaching"
    listing = nmr1.run("spectrometer", "projects").stdout
    assert "* default" in listing and "solids" in listing
    assert "teaching" not in listing


def test_an_owner_cannot_join_under_another_project(etc, nmr1):
    etc.write("projects", PROJECTS)
    nmr1.own()
    said = nmr1.run("spectrometer", "run", nmr1.write("a.pb", ENDLESS),
                    "--project", "solids", status=3).stderr
    assert "another project, handle or tag (project default)" in said


def test_the_kernel_refuses_a_project_whatever_file_the_caller_reads(etc, nmr1,
                                                                     nmr2):
    etc.write("projects", PROJECTS)
    nmr1.sh("gain_ownership --project teaching", status=4)
    nmr2.write("projects", "solids:100::*::\n")
    nmr2.sh("gain_ownership --project solids", status=4,
            env={"SPECTROMETER_CONFIG_DIR": str(nmr2.folder)})
    assert not lab.owners()["owned"]


def test_a_user_with_no_default_project_must_choose(etc, keeper):
    etc.write("projects", PROJECTS)
    assert "--project" in keeper.sh("gain_ownership", status=4).stderr
    assert charged(keeper, "--project teaching") == "teaching"


def test_a_limit_on_holders_denies_until_one_leaves(etc, nmr1):
    limit(etc, "max-holders=(privileged,2,deny)")
    first = nmr1.own()
    nmr1.own()
    assert nmr1.sh("gain_ownership", status=None).returncode
    assert len(lab.owners()["holders"]) == 2
    first.exit()
    nmr1.own()


def test_a_signal_on_holders_reaches_them_and_grants_the_request(etc, nmr1):
    limit(etc, "max-holders=(basic,1,signal=USR1)")
    first = nmr1.own()
    second = nmr1.shell()
    second.do("trap '' USR1; gain_ownership")
    assert first.finish() == -signal.SIGUSR1
    assert [each["pid"] for each in lab.owners()["holders"]] == [second.pid]


def test_a_time_limit_signals_the_holders(etc, nmr1):
    limit(etc, "max-hold-time=(priv,1,none),(priv,1,signal=SIGTERM)")
    holder = nmr1.start("sh", "-c", "gain_ownership && exec sleep 600")
    assert holder.finish() == -signal.SIGTERM
    assert not lab.owners()["owned"]


def test_a_time_limit_lets_the_run_finish_and_then_ends_the_ownership(etc,
                                                                      nmr1):
    limit(etc, "max-hold-time=(privileged,2s,deny)")
    nmr1.write("endless.pb", ENDLESS)
    run = nmr1.start("spectrometer", "run", "endless.pb")
    lab.wait_for_status(programmer="running")
    shell = nmr1.shell()
    shell.send("while gain_ownership && sh -c 'gain_ownership; exit $?'; do "
               "sleep 0.1; done")
    assert "limit" in shell.result()[1]
    assert lab.owners()["programmer"] == "running"
    nmr1.run("stop")
    assert run.finish() == 5
    lab.wait_for_status(owned=False)
    assert shell.poll() is None
