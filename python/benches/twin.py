"""Times an objective written in Python against its twin in Rust, on the laminar design. Both must be release builds.

python python/benches/twin.py target/release/examples/custom_objective
"""

import re
import subprocess
import sys
import time
import warnings
from pathlib import Path

import aerograd as ag

PROBLEM = Path(__file__).parents[2] / "problems" / "naca0012-laminar.toml"
ROUNDS = 15
TARGET = 1.1


def in_rust() -> tuple[float, float]:
    """The seconds and the optimum."""
    printed = subprocess.run([sys.argv[1], PROBLEM], capture_output=True, check=True, text=True).stdout
    seconds, objective = re.findall(r"(?:seconds:|->) (\S+)", printed)
    return float(seconds), float(objective)


def in_python() -> tuple[float, float]:
    started = time.perf_counter()
    study = ag.Study(PROBLEM, progress=False)
    best = study.minimize(lambda flow: flow.cd + 0.1 * flow.wall_integral(lambda p: p.cp**4)).optimize()
    return time.perf_counter() - started, best.objective


warnings.simplefilter("ignore", ag.AerogradWarning)
rust, python = map(min, zip(*((in_rust(), in_python()) for _ in range(ROUNDS))))
print(f"Rust {rust[0]:.2f} s to {rust[1]:.10f}; Python {python[0]:.2f} s to {python[1]:.10f}")
print(f"Python takes {python[0] / rust[0]:.2f} times as long; the target is {TARGET}")
