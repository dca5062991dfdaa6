"""scripts/setup, on a system made of stand-ins that record what they are asked."""
import shutil
import subprocess

import pytest

from support.whorl import ROOT

DEBIAN = {
    "id": "echo 0",
    "dpkg-query": 'case "$*" in *libxsmm-dev|*gmsh) exit 1;; *) echo installed;; esac',
    # It knows no package before its lists are updated.
    "apt-get": 'echo "apt-get $*" >> log; grep -q update log',
}


def set_up(folder, programs, *groups):
    for name in ("dirname", "env", "grep", "sed", "tr"):
        (folder / name).symlink_to(shutil.which(name))
    for name, script in programs.items():
        (folder / name).write_text(f"#!/bin/sh\n{script}\n")
        (folder / name).chmod(0o755)
    (folder / "log").touch()
    result = subprocess.run([ROOT / "scripts/setup", *groups], cwd=folder, text=True,
                            env={"PATH": str(folder)}, capture_output=True)
    return result, (folder / "log").read_text().splitlines()


@pytest.mark.parametrize("groups, missing", [([], "libxsmm-dev"),
                                             (["build", "test"], "libxsmm-dev gmsh")])
def test_only_what_is_missing_is_installed(tmp_path, groups, missing):
    result, log = set_up(tmp_path, DEBIAN, *groups)
    assert result.returncode == 0 and result.stdout.endswith(f"packages: {missing}\n")
    assert log[-2].endswith(" update")
    assert log[-1].endswith(f" install --no-install-recommends {missing}")


def test_a_complete_system_is_left_alone(tmp_path):
    result, log = set_up(tmp_path, DEBIAN, "lint")
    assert (result.returncode, result.stdout, log) == (0, "", [])


def test_a_user_installs_through_sudo(tmp_path):
    result, log = set_up(tmp_path, {**DEBIAN, "id": "echo 1000", "sudo": 'echo sudo >> log; "$@"'})
    assert result.returncode == 0 and log[-2] == "sudo"


def test_a_user_without_sudo_is_told_what_to_run(tmp_path):
    result, log = set_up(tmp_path, {**DEBIAN, "id": "echo 1000"})
    assert (result.returncode, log) == (1, []) and "recommends libxsmm-dev" in result.stderr


def test_other_systems_get_the_list(tmp_path):
    result, _ = set_up(tmp_path, {})
    assert result.returncode == 0 and "libp4est-dev" in result.stdout
