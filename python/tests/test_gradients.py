import numpy as np
import openmdao.api as om
import pytest
from openmdao.utils.assert_utils import assert_check_partials

import aerograd as ag
from aerograd.openmdao import StudyComponent


@pytest.mark.parametrize("keys", [{}, {"cl": 0.1, "flap_hinge": 0.7, "vary_flap": True, "buildable": True}])
def test_gradients_agree_with_differences_away_from_the_start(small, keys):
    study = small(**keys).maximize("cl / cd - initial.cl").subject_to("alpha == 2 + area")
    assert study.variables[8:] == ["flap" if keys else "angle"]
    rng, asked = np.random.default_rng(17), ["objective", "cm", "constraints"]
    x, direction = study.start + 0.3 * study.scales * rng.normal(size=9), study.scales * rng.normal(size=9)
    values, rows = study.value_and_gradient(x, asked)
    ahead, behind = (study.value(x + step * direction, asked) for step in (1e-6, -1e-6))
    assert np.allclose(rows @ direction, (ahead - behind) / 2e-6, rtol=1e-5, atol=1e-7)
    there = study.solution_at(x)
    assert values[0] == pytest.approx(there.cl / there.cd - study.value(of="cl"))
    assert study.names("equalities") == ["alpha == 2 + area"] and len(study.names("inequalities")) == len(values) - 3


def test_the_angle_may_be_left_out(small):
    study = small()
    value, gradient = study.value_and_gradient(np.zeros(8))
    study.value([0] * 8 + [5])
    assert type(value) is float and study.value(np.zeros(8)) == pytest.approx(value, rel=1e-8)
    assert np.allclose(gradient, study.value_and_gradient()[1][:8])


def test_a_solve_starts_from_the_last_flow(small):
    study = small()

    def steps_so_far(x):
        study.solution_at(x).save("out")
        return len(np.genfromtxt("out/history.csv", delimiter=","))

    cold = steps_so_far(study.start)
    assert 0 < steps_so_far(study.start + 0.01 * study.scales) - cold <= 3 < cold / 2


@pytest.mark.parametrize(
    ("x", "error"),
    [
        ([-0.3] * 4 + [0.3] * 4, ag.NotConverged),
        ([30] * 8, ag.NotConverged),
        ([1e300] * 8, ag.NotConverged),
        ([0] * 8 + [1e200], ag.NotConverged),
        ([np.nan] * 8, ag.InputError),
        ([0] * 7, ag.InputError),
        ("wing", ag.InputError),
    ],
)
def test_a_design_that_fails_leaves_the_study_usable(small, x, error):
    study = small()
    before = study.value(0.1 * study.scales)
    with pytest.raises(error):
        study.value_and_gradient(x)
    assert study.value_and_gradient(0.1 * study.scales)[0] == before


@pytest.mark.filterwarnings("ignore:(?s).*te_thickness")
def test_the_component_has_exact_partials_of_every_quantity(small):
    study = small(airfoil="naca2412", count=4, point=[{"name": "low", "cl": 0.05}, {"name": "high"}], subject_to=[])
    problem = om.Problem(reports=False)
    problem.model.add_subsystem("section", StudyComponent(study), promotes=["*"])
    problem.setup()
    problem.run_model()
    solution = study.solve()
    assert all(problem[name.replace(".", ":")] == pytest.approx(solution[name]) for name in study.names())
    assert_check_partials(problem.check_partials(form="central", step=1e-4, out_stream=None), atol=1e-4, rtol=1e-3)
    problem["design"] = 30
    with pytest.raises(om.AnalysisError):
        problem.run_model()
