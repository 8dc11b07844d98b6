"""The polars of two sections, plotted with matplotlib into polar.png."""

import matplotlib.pyplot as plt
import numpy as np

import aerograd as ag

figure, (lift, drag) = plt.subplots(1, 2, figsize=(9, 4), sharey=True, layout="constrained")
for name in ("naca0012", "naca4412"):
    # Fully turbulent on the coarse mesh, to be quick. `ncrit=9` gives free transition.
    polar = ag.polar(name, mach=0.15, reynolds=3e6, alpha=np.arange(0, 9, 2), size="coarse")
    assert polar.converged.all()
    lift.plot(polar.alpha, polar.cl, "o-", label=name)
    drag.plot(1e4 * polar.cd, polar.cl, "o-")

lift.set(xlabel="angle of attack, degrees", ylabel="cl")
drag.set(xlabel="drag, counts")
lift.legend()
figure.savefig("polar.png")
