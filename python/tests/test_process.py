import io
import json
import multiprocessing
import os
import signal
import subprocess
import sys
import threading
from pathlib import Path

import pytest

import aerograd as ag

COMMAND = Path(sys.executable).with_name("aerograd")


class Hook(io.StringIO):
    """A standard error that does something at the first line with some words."""

    def __init__(self, words, action):
        super().__init__()
        self.words, self.action = words, [action]

    def write(self, text):
        if self.words in text and self.action:
            self.action.pop()()
        return super().write(text)


@pytest.fixture(autouse=True)
def ctrl_c_is_heard():
    """A shell's background job ignores it, and so would the runs that only Ctrl-C can end."""
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, before)


def test_progress_goes_to_pythons_standard_error(small, capsys):
    small().solve()
    assert capsys.readouterr().err == ""
    small(progress=True).solve()
    assert "degree 1, Newton step" in capsys.readouterr().err


@pytest.mark.filterwarnings("ignore:the gain")
def test_ctrl_c_stops_a_run_and_keeps_the_best_design(small, monkeypatch):
    study = small(progress=True, method="one-shot-classic", max_steps=10**6, optimize={"tolerance": 1e-14})
    monkeypatch.setattr(sys, "stderr", Hook("step   2,", lambda: os.kill(os.getpid(), signal.SIGINT)))
    with pytest.raises(KeyboardInterrupt):
        study.optimize()
    assert study.result.status == "interrupted" and study.result.steps >= 2
    assert study.solve().status == "converged"


def test_other_threads_run_during_a_solve(small):
    """With so long an interval, only a thread that lets go of the GIL lets another one run."""
    study, go, order, interval = small(), threading.Event(), [], sys.getswitchinterval()
    other = threading.Thread(target=lambda: go.wait() and order.append("other"))
    other.start()
    sys.setswitchinterval(1000)
    try:
        go.set()
        study.solve(degree=2)
        order.append("solved")
    finally:
        sys.setswitchinterval(interval)
    other.join()
    assert order == ["other", "solved"]


def test_a_warning_that_is_an_error_stops_the_work(small):
    with pytest.raises(ag.AerogradWarning, match="`reynolds` is not used"):
        small(model="euler").solve()


def solved(alpha):
    return ag.solve("naca0012", mach=0.3, reynolds=1000, alpha=alpha, size="coarse", degree=1, progress=False)


@pytest.mark.filterwarnings("ignore:.*fork")
def test_a_forked_process_solves_too():
    here = solved(2)
    with multiprocessing.get_context("fork").Pool(1) as pool:
        assert pool.apply_async(solved, [2]).get(60).cd == here.cd


def test_the_command_is_the_rust_program(root, built):
    arguments = ["solve", root / "problems" / "naca0012-laminar.toml", "--json", "--overwrite"]
    own, rust = (
        subprocess.run([program, *arguments], capture_output=True) for program in (COMMAND, built / "aerograd")
    )
    assert own.returncode == 0 and json.loads(own.stdout)["cd"] == json.loads(rust.stdout)["cd"]
    refused = subprocess.run(
        [sys.executable, "-m", "aerograd", "solve", "missing.toml"], capture_output=True, text=True
    )
    assert refused.returncode == 2 and "cannot read" in refused.stderr


def test_ctrl_c_ends_the_command_without_a_traceback(root):
    command = [
        COMMAND,
        "optimize",
        root / "problems" / "naca0012-laminar.toml",
        "--set",
        "optimize.method=one-shot-classic",
    ]
    with subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, text=True) as run:
        next(line for line in run.stderr if "step   2," in line)
        run.send_signal(signal.SIGINT)
        rest = run.stderr.read()
    assert run.returncode == 1 and "--resume" in rest and "Traceback" not in rest


@pytest.mark.parametrize("name", ["polar", "slsqp", "spar"])
def test_an_example_runs(root, name):
    subprocess.run([sys.executable, root / "python" / "examples" / f"{name}.py"], check=True)


def test_the_stubs_fit_the_native_module(root):
    command = [sys.executable, "-m", "mypy.stubtest", "--mypy-config-file", root / "pyproject.toml", "aerograd._native"]
    subprocess.run(command, check=True)
    assert Path(ag.__file__).with_name("py.typed").exists()
