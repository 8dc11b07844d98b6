"""What an objective or a constraint sees."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._errors import InputError, UnknownName
from ._native import Recording
from ._traced import Traced, each, operand, wrapped


@dataclass(frozen=True)
class WallPoint:
    """The flow at a point of a wall. The normal points into the flow, and `cf` is positive towards larger x."""

    position: NDArray[Any]
    normal: NDArray[Any]
    cp: Traced
    cf: Traced

    @property
    def x(self) -> Any:
        return self.position[0]

    @property
    def y(self) -> Any:
        return self.position[1]


@dataclass(frozen=True)
class FieldPoint:
    """The flow at a point of the field. The free stream's density and speed of sound are one."""

    position: NDArray[Any]
    density: Traced
    velocity: NDArray[Any]
    pressure: Traced
    velocity_gradient: NDArray[Any]


class Flow:
    """Every quantity of the problem file's formulas is an attribute, such as `flow.cd` or `flow.initial.area`."""

    def __init__(self, recording: Recording, path: tuple[str, ...] = ()) -> None:
        self._recording, self._path = recording, path

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_"):
            raise AttributeError(name)
        if name == "initial" or name in self._recording.points():
            return self.at(name)
        try:
            return self._quantity(name)
        except InputError as error:
            raise UnknownName(*error.args) from None

    def at(self, point: str) -> Flow:
        """The flow at an operating point. `flow.cruise` is short for `flow.at("cruise")`."""
        return Flow(self._recording, tuple(sorted((*self._path, point), key=lambda name: name != "initial")))

    def thickness(self, x: ArrayLike) -> Any:
        """At a fraction of the chord, or at each of several."""
        return each(lambda one: self._quantity(f"thickness({float(one)})"), x)

    def camber(self, x: ArrayLike) -> Any:
        """The height of the camber line, likewise."""
        return each(lambda one: self._quantity(f"camber({float(one)})"), x)

    @property
    def design(self) -> Any:
        """The array of shape variables."""
        return self._array(self._recording.design(), [-1])

    def wall_integral(self, integrand: Callable[[WallPoint], Any]) -> Traced:
        """By arc length. The integrand may use its point and constants; multiply by other numbers afterwards."""
        return self._integral(WallPoint, integrand)

    def volume_integral(self, integrand: Callable[[FieldPoint], Any]) -> Traced:
        """Over the whole mesh, under the same rule."""
        return self._integral(FieldPoint, integrand)

    def _quantity(self, name: str) -> Traced:
        return Traced(self._recording, self._recording.formula(".".join((*self._path, name))))

    def _array(self, steps: list[int], shape: list[int]) -> Any:
        return wrapped(np.array([Traced(self._recording, step) for step in steps], dtype=object).reshape(shape))

    def _integral(self, kind: type, integrand: Callable[[Any], Any]) -> Traced:
        recording = self._recording
        number, parts = recording.begin_integral(kind is WallPoint, ".".join(self._path))
        value = integrand(kind(**{name: self._array(steps, shape) for name, shape, steps in parts}))
        return Traced(recording, recording.end_integral(number, operand(recording, value)))


def record(recording: Recording, function: Callable[[Flow], Any]) -> list[int]:
    """Calls a function once, and gives the step of each number that it returns."""
    if not callable(function):
        raise InputError(f"expected a formula or a function of the flow, found {type(function).__name__}")

    def numbers(value: Any) -> list[Any]:
        is_many = isinstance(value, (list, tuple)) or (isinstance(value, np.ndarray) and value.ndim > 0)
        return [number for item in value for number in numbers(item)] if is_many else [value]

    return [recording.place(operand(recording, number)) for number in numbers(function(Flow(recording)))]
