"""In OpenMDAO, a thin section has less drag but a heavier spar, and the lift must carry both."""

import openmdao.api as om
from openmdao.utils.assert_utils import assert_check_totals

import aerograd as ag
from aerograd.openmdao import StudyComponent

study = ag.Study("naca2412", mach=0.2, reynolds=3e6, alpha=3, size="coarse", count=6, vary_alpha=True, subject_to=[])

model = om.Group()
model.add_subsystem("section", StudyComponent(study, ["cd", "cl", "thickness(0.3)", "inequalities"]), promotes=["*"])
# Weights are in units of the lift coefficient. The caps of a spar weigh in inverse proportion to its depth.
model.add_subsystem("structure", om.ExecComp("spar = 0.02 / thickness_0_3"), promotes=["*"])
model.add_subsystem("flight", om.ExecComp(["excess = cl - 0.4 - spar", "counts = 1e4 * cd"]), promotes=["*"])
model.add_design_var(
    "design", lower=study.start - 3 * study.scales, upper=study.start + 3 * study.scales, ref=study.scales
)
model.add_objective("counts")
model.add_constraint("excess", equals=0, ref=0.1)
model.add_constraint("inequalities", lower=0)

problem = om.Problem(model, om.ScipyOptimizeDriver(optimizer="SLSQP", tol=1e-3), reports=False)
problem.setup()
problem.run_model()
totals = problem.check_totals(form="central", step=1e-5, abs_err_tol=1e-6, rel_err_tol=1e-5, compact_print=True)
assert_check_totals(totals, atol=1e-6, rtol=1e-5)

assert problem.run_driver().success
print(", ".join(f"{name} {problem[name].item():.4f}" for name in ("counts", "cl", "thickness_0_3", "spar")))
