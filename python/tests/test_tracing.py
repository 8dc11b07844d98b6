import json
import math
import re
import subprocess

import numpy as np
import pytest

import aerograd as ag


@pytest.mark.filterwarnings("ignore:the gain", "ignore:the design rests")
def test_a_wall_integral_passes_the_check_and_has_the_optimum_of_its_twin_in_rust(small, built):
    calls = []

    def gentle_drag(flow):
        calls.append(flow)
        return flow.cd + 0.1 * flow.wall_integral(lambda p: p.cp**4)

    study = small().minimize(gentle_drag)
    checks = study.check()
    assert [check.passed for check in checks] == [True] * 4 and checks[0].name == "gentle_drag"
    assert checks[0].errors.min() < 1e-4 * checks[0].errors.max() and len(checks[0].steps) > 4
    best = study.optimize()
    twin = subprocess.run([built / "examples" / "custom_objective"], capture_output=True, check=True, text=True).stdout
    assert best.objective == pytest.approx(float(re.search("-> (.*)", twin)[1]), rel=1e-9)
    assert np.allclose(best.design, json.loads(re.search("design: (.*)", twin)[1]), atol=1e-7)
    assert len(calls) == 1


ONE = "sqrt cbrt square reciprocal exp exp2 expm1 log log2 log10 log1p sin cos tan arcsin arccos arctan sinh cosh tanh"
ONE += " arcsinh arctanh radians degrees negative absolute sign"
TWO = "add subtract multiply divide power maximum minimum hypot arctan2 logaddexp greater less_equal not_equal"
MANY = [
    lambda v: np.arccosh(v[0] + 1) + np.cbrt(v[3]) + np.arcsinh(v[3]) + np.arccos(v[3]) + np.arcsin(v[3]),
    lambda v: np.arctan2(v[0], v[3]) + 2 * np.arctan2(v[3], -v[0]) + 3 * np.arctan2(v[3], -v[1]),
    lambda v: v[3] ** 3 + v[0] ** 1.5 + 2 ** v[1] + v[3] ** -2 + abs(v[3]) + sum(v) + np.float64(2) * v[0],
    lambda v: np.where((v[0] > 0) & ~(v[3] > 0) | (v[1] == 7), v[1], np.log(v[3] + 1)),
    lambda v: np.sum(np.where(v > 0, v**2, -v)) + np.max(v) + v.min() + np.mean(v) + np.prod(v) + np.std(v),
    lambda v: np.clip(v[0], 0, 0.1) + np.clip(v[1], 0, np.inf) + np.clip(v, -0.1, 0.5).sum(),
    lambda v: v @ np.arange(4.0) + np.dot(v, v) + np.linalg.norm(v) + np.outer(v, v).max() + np.cumsum(v)[2],
    lambda v: np.sum(np.diff(v, 2) ** 2) + np.polyval([1, 2, 3], v[0]) + np.average(v, weights=[1, 2, 3, 4]),
    lambda v: np.interp(v[0], [0, 0.2, 0.5], [1, 3, 2]) + np.interp(v, np.array([0, 0.4]), np.array([1, 2])).sum(),
    lambda v: np.max(np.stack([v[0], v[1]])) + np.sqrt(np.array([v[0], v[1]])).sum() + np.sum([v[0], v[2]]),
    lambda v: np.maximum(np.concatenate([v, [0.25, 1]]), 0.33).sum() + np.sum(v[0] * np.ones(3)),
]


def of_three(name):
    ufunc = getattr(np, name)
    return lambda v: ufunc(*v[: ufunc.nin]) * v[2]


def test_numpy_functions_have_their_values_and_both_derivatives(small):
    """All in one sum with unlike weights, so that it takes one flow."""
    functions = [*map(of_three, f"{ONE} {TWO}".split()), *MANY]
    middle, step = np.array([0.3, 0.6, 0.45, -0.35]), 1e-4

    def total(v):
        result = 0
        for k, function in enumerate(functions):
            result += math.sin(k + 1) * function(v)
        return result

    study = small(count=4, vary_alpha=False).minimize(lambda flow: total(flow.design + middle))
    value, gradient = study.value_and_gradient()
    steps = step * np.eye(4)

    def slope(at):
        return np.array([total(at + change) - total(at - change) for change in steps]) / (2 * step)

    assert value == pytest.approx(total(middle), rel=1e-13)
    assert np.allclose(gradient, slope(middle), atol=1e-4)
    assert np.allclose(
        study.hessian(), [(slope(middle + one) - slope(middle - one)) / (2 * step) for one in steps], atol=2e-3
    )


def test_every_part_of_a_flow_can_be_used(small):
    study = small(point=[{"name": "low"}, {"name": "high", "alpha": 4}], subject_to=[], farfield=20)
    both = study.solve()

    def value(function):
        return study.minimize(function).value(np.zeros(8))

    assert value(lambda f: f.high.cl / f.at("low").cd + f.initial.low.cl) == pytest.approx(
        both["high.cl"] / both["low.cd"] + both["low.cl"]
    )
    assert value(lambda f: f.thickness([0.3, 0.3]).mean() + f.camber(0.5)) == pytest.approx(0.12, abs=1e-3)
    assert value(lambda f: f.low.wall_integral(lambda p: p.position @ p.normal) / 2) == pytest.approx(
        both.area, rel=1e-3
    )
    pushed = value(
        lambda f: -f.high.wall_integral(lambda p: p.cp * (p.normal @ [np.cos(np.radians(4)), np.sin(np.radians(4))]))
    )
    assert pushed == pytest.approx(both["high.cd_pressure"], rel=1e-6)

    def mean(of_point):
        return value(lambda f: f.low.volume_integral(of_point) / f.low.volume_integral(lambda p: 1))

    assert mean(lambda p: p.velocity[0] + 10 * p.pressure + 100 * p.density) == pytest.approx(
        100.3 + 10 / 1.4, abs=0.01
    )
    assert abs(mean(lambda p: np.trace(p.velocity_gradient))) < 1e-4


@pytest.mark.filterwarnings("ignore:the gain")
def test_constraints_in_python_hold_at_the_optimum(small):
    study = small(subject_to=[], gain_tolerance=1e-3)
    study.subject_to(lambda f: [f.thickness([0.3, 0.6]) >= [0.1, 0.08], f.cl / f.cd == 0.5])
    study.subject_to(lambda f: np.sum(f.design**2) <= 0.01)
    best = study.optimize()
    assert best.status == "converged" and best.final.cl / best.final.cd == pytest.approx(0.5, abs=1e-4)
    assert best.final["thickness(0.3)"] > 0.09999 and best.design @ best.design < 0.01001
    assert [one["name"] for one in best.constraints[1:3]] == ["thickness(0.6) >= 0.08", "constraint[2] == 0.5"]


def leaking(flow):
    kept = []
    return flow.wall_integral(lambda p: kept.append(p.cp) or 1) + kept[0]


def endless(flow):
    value = flow.cd
    while True:
        value = value + value


@pytest.mark.parametrize(
    ("function", "cause"),
    [
        (lambda f: f.cd if f.cl > 0 else f.cm, "np.where"),
        (lambda f: max(f.cd, f.cm), "np.maximum"),
        (lambda f: math.sqrt(f.cd), "in place of `math`"),
        (lambda f: np.add(1, f.cd, out=np.zeros(1)), "array of floats"),
        (lambda f: np.floor(f.cd), "`floor` cannot be traced"),
        (lambda f: f.wall_integral(lambda p: p.cp * f.cl), "multiply afterwards"),
        (lambda f: f.wall_integral(lambda p: f.wall_integral(lambda q: q.cp)), "multiply afterwards"),
        (lambda f: f.wall_integral(lambda p: p.normal), "array of shape"),
        (lambda f: f.initial.wall_integral(lambda p: p.cp), "as it is now"),
        (leaking, "outside it"),
        (lambda f: f.cdd, "did you mean `cd`"),
        (lambda f: f.hinge_moment, "flap_hinge"),
        (lambda f: f.at("cruise").cd, "no point is named"),
        (lambda f: f.thickness(2), "from 0 to 1"),
        (lambda f: f.initial.cd + 1, "nothing that a design can change"),
        (lambda f: f.cd * np.nan, "NaN"),
        (lambda f: f.design, "gives 8 numbers"),
        (lambda f: None, "found NoneType"),
        (endless, "limit of"),
        (3, "found int"),
    ],
)
def test_what_cannot_be_traced_is_refused_and_changes_nothing(small, function, cause):
    study = small()
    with pytest.raises(ag.InputError, match=cause):
        study.minimize(function)
    assert "minimize cd;" in repr(study)


def test_a_constraint_compares_numbers_of_its_own_flow(small):
    study, kept = small(), []
    study.minimize(lambda f: kept.append(f.cl) or f.cd)
    for function, cause in [(lambda f: f.cl, "needs >="), (lambda f: f.cd <= kept[0], "another function")]:
        with pytest.raises(ag.InputError, match=cause):
            study.subject_to(function)
