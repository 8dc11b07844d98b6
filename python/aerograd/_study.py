"""A problem, and all that can be asked of it."""

from __future__ import annotations

import html
from collections.abc import Callable, Mapping, Sequence
from os import PathLike
from typing import Any, TypeVar, Union

import numpy as np
from numpy.typing import ArrayLike

from . import _native
from ._errors import NotConverged
from ._flow import Flow, record
from ._messages import Listener, warn
from ._results import Array, Checks, Optimum, Polar, Result, Solution

Source = Union[str, PathLike[str], Mapping[str, Any], ArrayLike, None]
Function = Union[str, Callable[[Flow], Any]]
_Kind = TypeVar("_Kind", bound=Result)


def solve(source: Source = None, /, **keys: Any) -> Solution:
    """Solves a flow, as in `solve("naca2412", mach=0.1, reynolds=1e6, alpha=4)`. The arguments are those of `Study`."""
    return Study(source, **keys).solve()


def polar(source: Source = None, /, *, threads: int | None = None, progress: bool = True, **keys: Any) -> Polar:
    """As `solve`, with a list for one of `alpha`, `cl` and `mach`, or for `reynolds`, or for both."""
    return _judged(Polar._of(_native.polar(Listener(threads, progress), source, keys)))


def _judged(result: _Kind) -> _Kind:
    """Warns where the command would end with code 1."""
    if not result["succeeded"]:
        warn(result.message)
    return result


class Study:
    """A problem to solve, check and optimise.

    `source` is a problem file, a dict of its tables, a mesh file, or an airfoil as a NACA name, a path or an (n, 2)
    array. Keywords change the problem: `mach=0.3`, or `solver={"tolerance": 1e-8}` with the table named.
    """

    def __init__(
        self, source: Source = None, /, *, threads: int | None = None, progress: bool = True, **keys: Any
    ) -> None:
        self.threads, self.progress = threads, progress
        #: The latest result, which after Ctrl-C is the best design so far.
        self.result: Result | None = None
        self._session = _native.Session(self._quiet, source, keys)

    @property
    def _quiet(self) -> Listener:
        return Listener(self.threads)

    @property
    def _listener(self) -> Listener:
        return Listener(self.threads, self.progress)

    def _keep(self, kind: type[_Kind], results: _native.Results) -> _Kind:
        self.result = result = kind._of(results)
        return result

    def _stated(self, function: Function, unnamed: str) -> tuple[str, _native.Recording | None, list[int]]:
        if isinstance(function, str):
            return function, None, []
        name, recording = getattr(function, "__name__", ""), self._session.recording()
        return name if name.isidentifier() else unnamed, recording, record(recording, function)

    def minimize(self, objective: Function) -> Study:
        """Replaces the objective by a formula, or by a function of a `Flow`, which is called once. Constraints stay."""
        self._session.aim(False, *self._stated(objective, "objective"))
        return self

    def maximize(self, objective: Function) -> Study:
        """As `minimize`."""
        self._session.aim(True, *self._stated(objective, "objective"))
        return self

    def subject_to(self, constraint: Function) -> Study:
        """Adds a formula, or a function that returns one or more comparisons: `lambda flow: flow.cm >= -0.1`."""
        self._session.require(*self._stated(constraint, "constraint"))
        return self

    def solve(self, **keys: Any) -> Solution:
        """The flow at the design of the problem. Keywords change the problem for this solve alone."""
        solution = self._keep(Solution, self._session.solve(self._listener, keys))
        if not solution["succeeded"]:
            raise NotConverged(solution.message)
        return solution

    def polar(self, **keys: Any) -> Polar:
        """As `solve`, with a list for one of `alpha`, `cl` and `mach`, or for `reynolds`, or for both."""
        return _judged(self._keep(Polar, self._session.polar(self._listener, keys)))

    def converge(self, levels: int | None = None) -> Result:
        """Solves on ever finer meshes, and gives the observed orders."""
        return _judged(self._keep(Result, self._session.converge(self._listener, levels)))

    def check(self) -> Checks:
        """Proves the derivatives of the objective and the constraints against finite differences."""
        return _judged(self._keep(Checks, self._session.check(self._listener)))

    def optimize(self) -> Optimum:
        """Finds the best design. A run that falls short warns, and says why in `status` and `message`."""
        results, stop = self._session.optimize(self._listener)
        best = self._keep(Optimum, results)
        if stop is not None:
            raise stop
        return _judged(best)

    @property
    def variables(self) -> list[str]:
        """What a design `x` holds: the shape variables, then any angles of attack and flaps that may vary."""
        return [name for name, _, _, _ in self._session.variables(self._quiet)]

    @property
    def start(self) -> Array:
        """The `x` of the problem."""
        return np.array([start for _, start, _, _ in self._session.variables(self._quiet)])

    @property
    def bounds(self) -> Array:
        """The lower and the upper bound of each variable, as rows."""
        return np.array([bounds for _, _, bounds, _ in self._session.variables(self._quiet)])

    @property
    def scales(self) -> Array:
        """A change of each variable that is noticeable but safe. Most optimisers do far better on `x / scales`."""
        return np.array([scale for _, _, _, scale in self._session.variables(self._quiet)])

    def names(self, of: str = "quantities") -> list[str]:
        """Those of the named quantities, or of the rows of "constraints", "equalities" or "inequalities"."""
        return self._session.names(self._quiet, of)

    def _evaluate(self, x: ArrayLike | None, of: str | Sequence[str], with_gradients: bool) -> tuple[Any, Any]:
        found = self._session.evaluate(self._quiet, x, [of] if isinstance(of, str) else of, with_gradients)
        values = [value for own, _, _ in found for value in own]
        gradients = np.array([row for _, own, _ in found for row in own])
        if isinstance(of, str) and not found[0][2]:
            return values[0], gradients.ravel()
        return np.array(values), gradients if values else np.empty((0, np.size(self.start if x is None else x)))

    def value(self, x: ArrayLike | None = None, of: str | Sequence[str] = "objective") -> Any:
        """As `value_and_gradient`, without the cost of an adjoint."""
        return self._evaluate(x, of, False)[0]

    def value_and_gradient(
        self, x: ArrayLike | None = None, of: str | Sequence[str] = "objective"
    ) -> tuple[Any, Array]:
        """At a design, solved from the last one's flow. `x` may leave out the angles, which then stay as they start.

        Of "objective" or a formula it gives a float and a vector. Of "constraints", "equalities", "inequalities" or a
        list of names it gives a vector and a matrix. An inequality is met where it is not negative.
        """
        return self._evaluate(x, of, True)

    def hessian(self, x: ArrayLike | None = None) -> Array:
        """The objective's exact second derivatives by the shape variables."""
        return np.array(self._session.hessian(self._quiet, x))

    def solution_at(self, x: ArrayLike) -> Solution:
        """The flow of a design, solved from the last one's."""
        return self._keep(Solution, self._session.solution_at(self._quiet, x))

    def scipy_constraints(self, scales: ArrayLike = 1.0) -> list[dict[str, Any]]:
        """All constraints, as `scipy.optimize.minimize` takes them. They are functions of `x / scales`."""

        def constraint(kind: str, of: str) -> dict[str, Any]:
            return {
                "type": kind,
                "fun": lambda z: self.value(z * scales, of),
                "jac": lambda z: self.value_and_gradient(z * scales, of)[1] * np.asarray(scales),
            }

        return [constraint(kind, of) for kind, of in (("eq", "equalities"), ("ineq", "inequalities")) if self.names(of)]

    def __repr__(self) -> str:
        return f"Study({self._session.description()})"

    def _repr_html_(self) -> str:
        report = None if self.result is None else self.result._framed()
        return report or f"<pre>{html.escape(repr(self))}</pre>"
