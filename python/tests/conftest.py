import os
from pathlib import Path

import pytest

import aerograd as ag

ROOT = Path(__file__).resolve().parents[2]

# The problem of examples/custom_objective.rs.
SMALL = {
    "geometry": {"airfoil": "naca0012"},
    "flow": {"mach": 0.3, "reynolds": 1000, "alpha": 2},
    "mesh": {"size": "coarse", "degree": 1},
    "design": {"count": 8, "vary_alpha": True},
    "optimize": {"subject_to": ["cl >= initial.cl", "area >= initial.area"], "verify": False},
}


@pytest.fixture(autouse=True)
def in_own_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def small():
    return lambda **keys: ag.Study(SMALL, **{"progress": False, **keys})


@pytest.fixture
def root():
    return ROOT


@pytest.fixture
def built():
    """The folder of the programs that `cargo test` has built."""
    return Path(os.environ.get("AEROGRAD_BUILD", ROOT / "target" / "debug"))
