"""The JSON of the command line as objects, with arrays where it writes files."""

from __future__ import annotations

import html
import json
import tempfile
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import Any, TypeVar, overload

import numpy as np
from numpy.typing import NDArray

from ._errors import InputError
from ._messages import Listener
from ._native import Results

Array = NDArray[np.float64]
_Kind = TypeVar("_Kind", bound="Result")


def _array(values: Any) -> Array:
    """JSON's null becomes NaN."""
    return np.array(values, dtype=float)


class Result:
    """Each key of the command's JSON is an attribute. `result["cruise.cd"]` reaches those with dots."""

    status: str
    message: str
    warnings: list[str]
    seconds: float

    _SHOWN: tuple[str, ...] = ("status",)

    def __init__(self, fields: dict[str, Any], files: Results | None = None) -> None:
        self._fields, self._files = dict(fields), files
        if fields.get("coordinates") is not None:
            self._fields["coordinates"] = _array(fields["coordinates"])

    @classmethod
    def _of(cls: type[_Kind], results: Results) -> _Kind:
        return cls(json.loads(results.json()), results)

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_") or name not in self._fields:
            known = "" if name.startswith("_") else f"; it has {', '.join(self._fields)}"
            raise AttributeError(f"this {type(self).__name__} has no {name!r}{known}")
        return self._fields[name]

    def __getitem__(self, name: Any) -> Any:
        return self._fields[name]

    def keys(self) -> list[str]:
        """With this, `dict(result)` has all of it."""
        return list(self._fields)

    def __contains__(self, name: object) -> bool:
        return name in self._fields

    def __dir__(self) -> list[str]:
        return [*super().__dir__(), *filter(str.isidentifier, self._fields)]

    def __repr__(self) -> str:
        shown = {key: value for key, value in self._fields.items() if key.rpartition(".")[2] in self._SHOWN}
        plain = {key: value for key, value in shown.items() if "." not in key} if "cd" in shown else shown
        parts = [
            f"{key}={value:.6g}" if isinstance(value, float) else f"{key}={value!r}" for key, value in plain.items()
        ]
        return f"{type(self).__name__}({', '.join(parts[:8])}{', ...' if parts[8:] else ''})"

    def __getstate__(self) -> dict[str, Any]:
        return {**vars(self), "_files": None}

    def save(self, folder: str | PathLike[str], export: str | Sequence[str] = ()) -> None:
        """Writes the files of the command, and those of `--export`. Earlier results move to `earlier/`."""
        if self._files is None:
            raise InputError("only a whole result can be saved, in the process that found it")
        self._files.save(Listener(), folder, export.split(",") if isinstance(export, str) else export)

    def report(self) -> str:
        """The text of `report.html`."""
        with tempfile.TemporaryDirectory() as folder:
            self.save(folder)
            return Path(folder, "report.html").read_text(encoding="utf-8")

    def _framed(self) -> str | None:
        if self._files is None:
            return None
        # A frame keeps the report's styles out of the notebook.
        return (
            f'<iframe sandbox srcdoc="{html.escape(self.report())}" style="width:100%;height:720px;border:0"></iframe>'
        )


@dataclass(frozen=True, eq=False, repr=False)
class Surface:
    """The columns of `surface.csv`. Only that of a wing has `z`."""

    x: Array
    y: Array
    cp: Array
    cf: Array
    z: Array | None = None

    def __repr__(self) -> str:
        return f"Surface(x, y, {'' if self.z is None else 'z, '}cp, cf at {len(self.x)} points)"


def _of_point(fields: dict[str, Any], point: str) -> dict[str, Any]:
    """The keys without a point, and this one's without its name."""
    own = {key.partition(".")[2]: value for key, value in fields.items() if key.startswith(f"{point}.")}
    if not own:
        raise InputError(f"no point is named {point!r}")
    return {key: value for key, value in fields.items() if not key.partition(".")[2].isidentifier()} | own


class Solution(Result):
    """A converged flow. `coordinates` are in Selig order, or `None` unless the walls are one airfoil."""

    cd: float
    cl: float
    cm: float
    alpha: float
    coordinates: Array

    _SHOWN = ("cd", "cl", "cm", "alpha", "integral", "l2_error")

    @property
    def surface(self) -> Surface:
        """Of the first operating point."""
        return Surface(**{name: _array(column) for name, column in next(iter(self.surfaces.values())).items()})

    def at(self, point: str) -> Solution:
        """One operating point, by its name."""
        return Solution(_of_point(self._fields, point) | {"surfaces": {point: self.surfaces[point]}})


class Polar(Result):
    """Each figure is an array over the points, with NaN where one has not `converged`."""

    alpha: Array
    cd: Array
    cl: Array
    cm: Array
    converged: NDArray[np.bool_]

    @classmethod
    def _of(cls, results: Results) -> Polar:
        fields = json.loads(results.json())
        points = fields["points"]
        numbers = (key for point in points for key, value in point.items() if isinstance(value, (int, float)))
        columns = {
            key: _array([point.get(key) for point in points])
            for key in dict.fromkeys([*fields.pop("columns"), *numbers])
        }
        converged = np.array([point["status"] == "converged" for point in points], dtype=bool)
        return cls(fields | columns | {"converged": converged}, results)

    def at(self, point: str) -> Polar:
        """One operating point, by its name."""
        return Polar(_of_point(self._fields, point))

    def __len__(self) -> int:
        return len(self.converged)

    def __repr__(self) -> str:
        return f"Polar({len(self)} points, {self.converged.sum()} converged)"


class Optimum(Result):
    """The end of an optimisation: the optimum if `status` is "converged", and else the best design found."""

    objective: float
    initial_objective: float
    design: Array
    x: Array
    coordinates: Array
    history: dict[str, Array]
    initial: Solution
    final: Solution | None
    verified: Solution | None

    _SHOWN = ("status", "objective", "initial_objective", "steps")

    def __init__(self, fields: dict[str, Any], files: Results | None = None) -> None:
        stages = {key: Solution(fields[key]) if key in fields else None for key in ("initial", "final", "verified")}
        history = {name: _array(column) for name, column in fields["history"].items()}
        arrays = {key: _array(fields[key]) for key in ("design", "x")}
        super().__init__(fields | stages | arrays | {"history": history}, files)

    def _repr_html_(self) -> str | None:
        return self._framed()


class Check(Result):
    """One derivative against finite differences. Its V-curve is `errors` over `steps`."""

    name: str
    passed: bool
    best_error: float
    steps: Array
    errors: Array

    _SHOWN = ("name", "passed", "best_error")


class Checks(Result):
    """A sequence of `Check`s."""

    checks: list[Check]

    def __init__(self, fields: dict[str, Any], files: Results | None = None) -> None:
        curves = (dict(zip(("steps", "errors"), _array(curve).reshape(-1, 2).T)) for curve in fields["curves"])
        super().__init__(
            fields | {"checks": [Check(one | curve) for one, curve in zip(fields["checks"], curves)]}, files
        )

    @property
    def passed(self) -> bool:
        """Whether all did."""
        return all(check.passed for check in self)

    @overload
    def __getitem__(self, name: int) -> Check: ...
    @overload
    def __getitem__(self, name: str | slice) -> Any: ...
    def __getitem__(self, name: int | str | slice) -> Any:
        return self._fields[name] if isinstance(name, str) else self.checks[name]

    def __iter__(self) -> Iterator[Check]:
        return iter(self.checks)

    def __len__(self) -> int:
        return len(self.checks)

    def __repr__(self) -> str:
        return f"Checks({sum(check.passed for check in self)} of {len(self)} passed)"
