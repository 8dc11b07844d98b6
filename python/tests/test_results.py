import html
import json
import pickle
import subprocess
from pathlib import Path

import numpy as np
import pytest

import aerograd as ag

FLOW = {"mach": 0.3, "reynolds": 1000, "size": "coarse", "degree": 1, "progress": False}


def test_a_solve_has_the_figures_and_the_surface_of_the_rust_program(root, built):
    problem = root / "problems" / "naca0012-laminar.toml"
    command = [built / "aerograd", "solve", problem, "--json", "--out", "out", "--set", "flow.alpha=3"]
    wanted = json.loads(subprocess.run(command, capture_output=True, check=True).stdout)
    found = ag.solve(problem, alpha=3, progress=False)
    assert {key: found[key] for key in wanted if key != "seconds"} == {
        k: v for k, v in wanted.items() if k != "seconds"
    }
    surface = found.surface
    columns = np.loadtxt("out/surface.csv", delimiter=",", skiprows=1).T
    assert np.array_equal(columns, [surface.x, surface.y, surface.cp, surface.cf])
    assert type(found.cd) is float and len(repr(found)) < 100 and "cd=0.05" in repr(found)


def test_names_paths_arrays_and_dicts_mean_the_same():
    named = ag.solve("naca2412", alpha=np.float32(2), **FLOW)
    np.savetxt("wing.dat", named.coordinates)
    from_file = ag.solve(Path("wing.dat"), alpha=2, **FLOW)
    assert from_file.cl == pytest.approx(named.cl, rel=0.01)
    for points in (named.coordinates, named.coordinates.tolist(), named.coordinates[::-1]):
        assert ag.solve(points, alpha=2, **FLOW).cl == pytest.approx(from_file.cl, rel=1e-6)
    tables = {"geometry": {"airfoil": "naca2412"}, "flow.alpha": 2}
    assert ag.solve(tables, **FLOW).cd == ag.solve(airfoil="naca2412", flow={"alpha": 2}, **FLOW).cd == named.cd


def test_a_keyword_replaces_its_alternative_and_none_removes_a_key(small):
    assert small().solve(cl=0.05).cl == pytest.approx(0.05)
    assert small().solve(alpha=None).alpha == 0
    assert small(reynolds=None).solve().cd_friction == 0


def test_several_points_are_reached_by_name(small):
    study = small(point=[{"name": "low"}, {"name": "high", "alpha": 4}], subject_to=[])
    both = study.solve(point={"high": {"alpha": 3}})
    assert both.at("high").cl == both["high.cl"] > both.at("low").cl and both.at("high").alpha == 3
    assert both.at("high").surface.cp.min() < both.surface.cp.min()
    assert study.polar(mach=[0.2, 0.3]).at("low").cl[1] == pytest.approx(both["low.cl"], abs=1e-6)


def test_a_mesh_a_target_and_an_equation_can_be_given(small):
    first = small().solve()
    first.save("out", export="gmsh")
    boundaries = {"airfoil": "wall", "farfield": "farfield"}
    again = ag.solve("out/mesh.msh", boundaries=boundaries, mach=0.3, reynolds=1000, alpha=2, degree=1, progress=False)
    assert again.cd == pytest.approx(first.cd, rel=1e-3)
    target = np.column_stack([first.surface.x, first.surface.y, first.surface.cp])
    assert small(target_cp=target).solve().cp_misfit < 0.2 * small(target_cp=target).solve(alpha=6).cp_misfit
    poisson = ag.Study({"equation": {"model": "poisson", "exact": "sin(x) * cos(y)"}}, progress=False)
    assert poisson.solve().l2_error < 1e-4 and poisson.check().passed
    assert poisson.converge(2).levels[1]["orders"]["l2_error"] > 2.7
    with pytest.raises(ag.InputError, match="needs a flow"):
        poisson.optimize()


def test_a_polar_has_arrays_and_marks_what_failed():
    polar = ag.polar("naca0012", alpha=range(0, 5, 2), **FLOW)
    assert polar.converged.all() and polar.alpha.tolist() == [0, 2, 4] and len(polar) == 3
    assert polar.cl[1] == pytest.approx(ag.solve("naca0012", alpha=2, **FLOW).cl, abs=1e-6)
    polar.save("out", export=["xfoil"])
    assert Path("out/polar.pol").exists() and Path("out/polar.csv").exists()
    assert ag.polar("naca0012", alpha=[0, 2], **{**FLOW, "reynolds": [500, 1000]}).reynolds.tolist() == [
        500,
        500,
        1000,
        1000,
    ]
    with pytest.warns(ag.AerogradWarning, match="2 of 2 points failed"):
        failed = ag.polar("naca0012", alpha=[1, 2], max_iterations=1, **FLOW)
    assert not failed.converged.any() and np.isnan(failed.cd).all() and failed.alpha.tolist() == [1, 2]


@pytest.mark.filterwarnings("ignore:the gain")
def test_an_optimum_is_saved_shown_and_pickled(small):
    study = small(gain_tolerance=1e-3).minimize("cd")
    assert "<pre>Study(" in study._repr_html_()
    best = study.optimize()
    assert best.status == "converged" and best.objective == best.final.cd < best.initial.cd
    assert best.history["objective"][-1] == pytest.approx(best.objective)
    assert best.x.tolist() == [*best.design, best.final.alpha] and best.verified is None
    best.save("out")
    assert np.allclose(np.loadtxt("out/airfoil.dat", skiprows=1), best.coordinates, atol=1e-11)
    assert html.escape(Path("out/report.html").read_text(encoding="utf-8")) in study._repr_html_()
    copy = pickle.loads(pickle.dumps(best))
    assert copy.final.cd == best.final.cd and len(repr(copy)) < 120


def test_a_run_that_falls_short_warns_at_the_callers_line(small):
    with pytest.warns(ag.AerogradWarning) as heard:
        best = small(max_steps=1).optimize()
    assert best.status == "not-converged" and best.message in [str(one.message) for one in heard]
    assert {one.filename for one in heard} == {__file__}


def endless():
    nest = {}
    nest["flow"] = nest
    return nest


@pytest.mark.parametrize(
    ("source", "keys", "cause"),
    [
        ("naca0012", {"mahc": 0.3}, "did you mean `mach`"),
        ("naca0012", {"mach": float("nan")}, "flow.mach: expected a number"),
        ("naca0012", {"mach": [0.1, 0.2]}, "found a list of 2"),
        ("naca0012", {"mach": 1j}, "mach: expected text, a number"),
        ("naca0012", {"mach": object()}, "found object"),
        ("naca0012", {"alpha": 1, "cl": 0.1}, "contradicts"),
        ("naca0012", {"tolerance": 1e-6}, "both `solver` and `optimize`"),
        ("naca0012", {"flow": {"mach": 0.2}}, "given twice"),
        ("naca0012", {"values": iter(int, 1)}, "limits of"),
        ("naca0012", {"cells": [100000, 100000], "size": None}, "cells"),
        ("naca0012", {"threads": -1}, "threads"),
        ("missing.toml", {}, "cannot read"),
        ("\ud800", {}, "Unicode"),
        (None, {}, "geometry.airfoil: missing"),
        (endless(), {}, "limits of"),
        (np.zeros((2, 40)), {}, "rows of x and y"),
        (np.zeros((0, 2)), {}, "geometry.airfoil"),
        (np.zeros((40, 2)), {}, "geometry.airfoil"),
        (np.full((40, 2), np.inf), {}, "finite"),
        (np.broadcast_to(0.0, (10**9, 2)), {}, "limit of"),
    ],
    ids=lambda value: ascii(value)[:20],
)
def test_bad_input_is_refused_by_name(source, keys, cause):
    with pytest.raises(ValueError, match=cause) as caught:
        ag.solve(source, **{**FLOW, **keys})
    assert caught.type is ag.InputError and "--set" not in str(caught.value)


@pytest.mark.parametrize("keys", [{"alpha": 2}, {"alpha": []}, {"alpha": [0, 500]}, {"alpha": [0], "cl": [0]}])
def test_a_bad_sweep_is_refused(keys):
    with pytest.raises(ag.InputError, match="alpha"):
        ag.polar("naca0012", **keys, **FLOW)


def test_a_wing_has_a_surface_in_space_and_gradients_by_its_twist(root):
    study = ag.Study(root / "problems" / "wing-twist.toml", cells=[16, 5, 3], degree=1, alpha=4, progress=False)
    found = study.solve()
    assert found.coordinates is None and found.surface.y.max() == pytest.approx(3, rel=0.01)
    assert found.surface.z.max() == pytest.approx(0.06, rel=0.1) and "z, cp" in repr(found.surface)
    lift, slopes = study.value_and_gradient(of="cl")
    assert lift == pytest.approx(found.cl) and slopes.sum() == pytest.approx(lift / 4, rel=0.05)
    study.minimize(lambda flow: flow.cd + 0.1 * flow.root_bending)
    assert study.value() == pytest.approx(found.cd + 0.1 * found.root_bending)
    with pytest.raises(ag.InputError, match="two dimensions"):
        study.minimize(lambda flow: flow.wall_integral(lambda p: p.cp**2)).value()
