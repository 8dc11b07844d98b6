"""SciPy's SLSQP, with aerograd's gradients, finds the optimum that one-shot does."""

from typing import Any

import numpy as np
from scipy.optimize import minimize

import aerograd as ag

study = ag.Study("naca0012", mach=0.5, reynolds=5000, alpha=2, size="coarse", count=8, vary_alpha=True, verify=False)
study.minimize("cd").subject_to("cl >= 0.1")
scales, first = study.scales, study.value()


def scaled(z: Any) -> tuple[float, Any]:
    """In percent of the first drag, by variables of like size."""
    value, gradient = study.value_and_gradient(z * scales)
    return 100 * value / first, 100 * gradient * scales / first


constraints = study.scipy_constraints(scales)
bounds = study.bounds / scales[:, None]
found = minimize(scaled, study.start / scales, jac=True, method="SLSQP", bounds=bounds, constraints=constraints)
drag, best = study.value(found.x * scales), study.optimize()

print(f"SLSQP: {drag:.7f} after {found.nfev} solves; one-shot: {best.objective:.7f}")
assert found.success and abs(drag - best.objective) < 1e-6
assert np.allclose(study.solution_at(found.x * scales).coordinates, best.coordinates, atol=1e-3)
