"""However a run is stopped, it resumes to the same results."""
import os
import random
import shutil
import signal
import time

import numpy as np
import pytest

from support.cases import CHANNEL, WAVY
from support.folders import assert_same_results, contents
from support.methods import EVERY_METHOD
from support.whorl import TIMEOUT, read_table

ONE_STEP = {"output.wall_limit": 1e-9}
KILLS = int(os.environ.get("WHORL_KILLS", 6))


def resume(whorl, settings, case=WAVY, **options):
    return whorl.run(case, settings, "--resume", output="out", **options)


def wait_for(process, condition):
    """False if the process ends first."""
    deadline = time.monotonic() + TIMEOUT
    while not condition():
        assert time.monotonic() < deadline
        if process.poll() is not None:
            return False
        time.sleep(1e-4)
    return True


def briefly(method):
    """A few steps, in which a passing indicator changes the mesh."""
    return {**method, "time.end": 0.035, "output.fields_every": 0.015, "output.history_every": 2,
            "adapt.every": 2, "adapt.indicator": "abs(x - 0.6 - 20*t) < 0.1 && y < 0.3 + 9*t",
            "adapt.margin": 0}


@EVERY_METHOD
def test_a_stop_after_every_step_changes_no_bit(whorl, method):
    settings = {**briefly(method), "time.cfl": 0.4, "time.max_step": 0.01}
    whole = whorl.run(WAVY, settings)
    assert len(set(whole.history["cells"])) > 1
    for count in range(1, whole.summary["steps"]):
        part = resume(whorl, {**settings, **ONE_STEP}, status=3)
        assert (part.summary["status"], part.summary["steps"]) == ("interrupted", count)
    assert_same_results(resume(whorl, settings).folder, whole.folder)


@EVERY_METHOD
def test_on_the_same_ranks_and_on_others(whorl, method):
    """A force that turns infinite ends the first part, after a checkpoint at step 4."""
    settings = {**briefly(method), "flow.force": "t > 9 ? 1 : 0, 0",
                "output.checkpoint_every": 0.02}
    whole = whorl.run(WAVY, settings, ranks=2)
    assert len(set(whole.history["cells"])) > 1
    resume(whorl, {**settings, "flow.force": "t > 0.022 ? sqrt(-1) : 0, 0"}, ranks=2, status=1)
    shutil.copytree(whorl.folder / "out", whorl.folder / "other")
    assert_same_results(resume(whorl, settings, ranks=2).folder, whole.folder)
    other = whorl.run(WAVY, settings, "--resume", output="other", threads=2)
    assert "Resumed at step 4," in other.stdout
    for name in ("step", "cells", "kinetic_energy", "ymin_x", "a_u", "a_v", "a_p"):
        assert other.history[name] == pytest.approx(whole.history[name], abs=1e-7)
    for name, column in other.table("profile.csv").items():
        assert column == pytest.approx(whole.table("profile.csv")[name], abs=1e-7)


def test_a_later_end_on_threads(whorl):
    whole = whorl.run(WAVY, threads=2)
    assert len(set(whole.history["cells"])) > 1
    resume(whorl, {"time.end": 0.05}, threads=2)
    assert_same_results(resume(whorl, {}, threads=2).folder, whole.folder)


@pytest.mark.sanitized
def test_3d_with_an_empty_rank(whorl):
    settings = {"mesh.lower": "0, 0, 0", "mesh.upper": "2, 1, 1", "mesh.cells": "2, 1, 1",
                "mesh.periodic": "z", "initial.velocity": "y*(1 - y), 0, 0.1*sin(pi*x/2)*y*(1 - y)",
                "boundary.ends.velocity": "y*(1 - y), 0, 0", "statistics.average_over": "x, z",
                "adapt.indicator": "t > 0.03 && t < 0.07 && x < 0.5", "adapt.tolerance": 0.5,
                "adapt.every": 2, "adapt.max_level": 1, "adapt.margin": 0}
    whole = whorl.run(CHANNEL, settings, ranks=3)
    assert list(whole.history["cells"]) == [2] * 5 + [9] * 4 + [2] * 2
    for end in (0.02, 0.1):
        rest = resume(whorl, {**settings, "time.end": end}, CHANNEL, ranks=3)
    assert_same_results(rest.folder, whole.folder)


@pytest.mark.parametrize("settings", [{"time.end": 0.05},
                                      {"time.end": 9, "time.steady_tolerance": 3}])
def test_a_run_that_has_ended_stays_as_it_is(whorl, settings):
    whole = whorl.run(WAVY, settings)
    shutil.copytree(whole.folder, whorl.folder / "out")
    assert_same_results(resume(whorl, settings).folder, whole.folder)


def test_without_a_checkpoint_it_starts_afresh(whorl):
    whole = whorl.run(CHANNEL)
    whorl.run(CHANNEL, {"output.fields_every": 0.02}, output="out")
    (whorl.folder / "out/checkpoint.h5").unlink()
    assert_same_results(resume(whorl, {}, CHANNEL).folder, whole.folder)


def test_a_checkpoint_alone_begins_new_results(whorl):
    whole, half = whorl.run(WAVY), whorl.run(WAVY, {"time.end": 0.1})
    (whorl.folder / "out").mkdir()
    shutil.copy(half.folder / "checkpoint.h5", whorl.folder / "out")
    rest = resume(whorl, {})
    assert rest.history["step"][0] == 21 and rest.final == whole.final
    assert [path.name for _, path in rest.series] == [path.name for _, path in whole.series[2:]]


def start_endless(whorl, **options):
    """Returns once the run has written its first row."""
    case = whorl.case(CHANNEL, {"time.end": 1e6})
    process = whorl.start("run", *case, "--output", "out", **options)
    history = whorl.folder / "out/history.csv"
    assert wait_for(process, lambda: history.exists() and history.stat().st_size > 0)
    return process


@pytest.mark.parametrize("name, ranks",
                         [("SIGTERM", 1), ("SIGINT", 1), ("SIGUSR1", 1), ("SIGUSR1", 3)])
def test_a_signal_stops_the_run_with_a_checkpoint(whorl, name, ranks):
    with start_endless(whorl, ranks=ranks) as process:
        process.send_signal(getattr(signal, name))
        stdout, _ = process.communicate(timeout=TIMEOUT)
    assert process.returncode == 3 and "--resume" in stdout
    steps = len(read_table(whorl.folder / "out/history.csv")["step"]) + 2
    rest = resume(whorl, {"time.end": steps * 0.01}, CHANNEL)
    assert f"Resumed at step {steps - 3}," in rest.stdout
    assert list(rest.history["step"]) == list(range(steps + 1))


def test_a_second_run_is_kept_out(whorl):
    with start_endless(whorl) as process:
        try:
            process.send_signal(signal.SIGSTOP)
            os.waitpid(process.pid, os.WUNTRACED)
            before = contents(whorl.folder / "out")
            for option in (["--resume"], ["--overwrite"], []):
                second = whorl.run(CHANNEL, {}, *option, output="out", status=2)
                assert "another run" in second.stderr
            assert contents(whorl.folder / "out") == before
        finally:
            process.kill()


def test_a_failure_keeps_the_last_checkpoint(whorl):
    settings = {"flow.force": "t > 0.103 ? sqrt(-1) : 0, 0", "output.checkpoint_every": 0.04}
    failed = resume(whorl, settings, status=1)
    assert failed.summary["steps"] == 20 and np.isnan(failed.history["ymin_x"][-1])
    rest = resume(whorl, {"flow.force": "t > 9 ? 1 : 0, 0"})
    assert "Resumed at step 16," in rest.stdout
    assert_same_results(rest.folder, whorl.run(WAVY, {"flow.force": "t > 9 ? 1 : 0, 0"}).folder)


def test_killed_at_random_moments(whorl):
    """Half of the kills wait until a checkpoint is being written. WHORL_KILLS counts them all."""
    settings = {"output.checkpoint_seconds": 1e-9, "output.fields_every": 0.01, "time.end": 0.1}
    started = time.monotonic()
    whole = whorl.run(WAVY, settings)
    span = time.monotonic() - started
    folder, draft = whorl.folder / "out", whorl.folder / "out/checkpoint.h5.part"
    chance, kills, in_writing = random.Random(1), 0, 0
    while kills < KILLS or in_writing == 0:
        assert kills < KILLS + 200, "no kill landed in a write"
        case = whorl.case(WAVY, settings)
        with whorl.start("run", *case, "--output", "out", "--resume") as process:
            time.sleep(chance.uniform(0, 0.6) * span)
            if kills % 2:
                wait_for(process, lambda: not draft.exists()) and wait_for(process, draft.exists)
            process.kill()
            _, stderr = process.communicate(timeout=TIMEOUT)
        assert process.returncode in (0, -signal.SIGKILL), stderr
        kills += process.returncode != 0
        in_writing += draft.exists()
        if process.returncode == 0:
            assert_same_results(folder, whole.folder)
            shutil.rmtree(folder)
    print(f"{kills} kills, of which {in_writing} left part of a checkpoint")
    assert_same_results(resume(whorl, settings).folder, whole.folder)


@pytest.mark.parametrize("shape", ["x, y", "x, y + 0.1*(1 - y)*sin(pi*x)"])
def test_rough_responses_to_the_bulk_force_resume_too(whorl, shape):
    case = CHANNEL.replace("[boundary ends]\non = xmin, xmax\ntype = velocity\n"
                           "velocity = y*(1 - y), 0\n", "")
    settings = {"mesh.periodic": "x", "mesh.map": shape, "flow.bulk_velocity": "1, 0",
                "time.cfl": 0.4, "time.max_step": 0.01, "time.end": 0.08}
    whole = whorl.run(case, settings)
    for _ in range(1, whole.summary["steps"]):
        resume(whorl, {**settings, **ONE_STEP}, case, status=3)
    assert_same_results(resume(whorl, settings, case).folder, whole.folder)


def test_the_force_of_a_bulk_velocity_ends_with_that_key(whorl):
    case = WAVY[:WAVY.index("[adapt]")]
    first = whorl.run(case, {"flow.bulk_velocity": "0.8, 0", "time.end": 0.02})
    assert first.final["power"] > 1e-3
    (whorl.folder / "out").mkdir()
    shutil.copy(first.folder / "checkpoint.h5", whorl.folder / "out")
    assert resume(whorl, {"time.end": 0.04}, case).final["power"] == 0
