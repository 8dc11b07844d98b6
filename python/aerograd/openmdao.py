"""A study as an OpenMDAO component. It needs `pip install 'aerograd[openmdao]'`."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import numpy as np
import openmdao.api as om

from ._errors import NotConverged
from ._study import Study

__all__ = ["StudyComponent"]


class StudyComponent(om.ExplicitComponent):  # type: ignore[misc]
    """From the input `design`, which is the study's `x`, to quantities with exact partial derivatives.

    By default the outputs are the named quantities, `objective`, and the vectors `equalities` and `inequalities` where
    the study has such. Each that depends on the flow costs an adjoint, so name only the `outputs` that you need; any
    formula will do. `cruise.cd` becomes `cruise:cd`, and `thickness(0.3)` becomes `thickness_0_3`.
    """

    def __init__(self, study: Study, outputs: Sequence[str] | None = None, **options: Any) -> None:
        super().__init__(**options)
        self.study = study
        self._asked = [outputs] if isinstance(outputs, str) else outputs

    def setup(self) -> None:
        usual = [*self.study.names(), "objective", "equalities", "inequalities"]
        sizes = {of: len(self.study.names(of)) for of in (usual if self._asked is None else self._asked)}
        self._of = [of for of, size in sizes.items() if size]
        self._names = [re.sub(r"[^\w:]+", "_", re.sub(r"\.(?=[A-Za-z_])", ":", of)).strip("_") for of in self._of]
        self._ends = np.cumsum([sizes[of] for of in self._of])[:-1]
        self.add_input("design", self.study.start)
        for of, name in zip(self._of, self._names):
            self.add_output(name, shape=sizes[of], desc=of)
        self.declare_partials("*", "design")

    def compute(self, inputs: Any, outputs: Any) -> None:
        with _as_analysis():
            values = self.study.value(inputs["design"], self._of)
        for name, own in zip(self._names, np.split(values, self._ends)):
            outputs[name] = own

    def compute_partials(self, inputs: Any, partials: Any) -> None:
        with _as_analysis():
            _, rows = self.study.value_and_gradient(inputs["design"], self._of)
        for name, own in zip(self._names, np.split(rows, self._ends)):
            partials[name, "design"] = own


@contextmanager
def _as_analysis() -> Iterator[None]:
    """OpenMDAO's drivers and solvers can step back from an `AnalysisError`."""
    try:
        yield
    except NotConverged as error:
        raise om.AnalysisError(str(error)) from error
