"""Numbers that record what NumPy and Python's operators do to them."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from numbers import Real
from typing import Any, NoReturn

import numpy as np
from numpy.lib.mixins import NDArrayOperatorsMixin

from ._errors import TracingError
from ._native import Recording


class Traced(NDArrayOperatorsMixin):
    """A number of the flow or the shape. It has no value while your function runs, so that one run serves for all."""

    def __init__(self, recording: Recording, step: int) -> None:
        self._recording, self._step = recording, step

    def __array_ufunc__(self, ufunc: np.ufunc, method: str, *inputs: Any, **keywords: Any) -> Any:
        return _ufunc(ufunc, method, inputs, keywords)

    def __array_function__(self, function: Any, types: Any, arguments: Any, keywords: Any) -> Any:
        return _function(function, arguments, keywords)

    def __getattr__(self, name: str) -> Any:
        # On a plain array of objects NumPy calls a method, such as `sqrt`, of each.
        ufunc = None if name.startswith("_") else vars(np).get(name)
        if not isinstance(ufunc, np.ufunc):
            raise AttributeError(f"a traced number has no attribute {name!r}")
        return partial(ufunc, self)

    def __bool__(self) -> NoReturn:
        raise TracingError(
            "a traced number has no value yet, so `if`, `and`, `or`, `max` and `a < x < b` cannot look at it; write "
            "np.where(condition, a, b), np.maximum(a, b), & and |, or return a list of constraints. "
            "np.stack makes an array of traced numbers"
        )

    def __float__(self) -> NoReturn:
        raise TracingError(
            "a traced number has no value yet, so it cannot become a float; use NumPy's functions in place of `math`, "
            "and np.stack in place of an array of floats"
        )

    __int__ = __round__ = __float__

    def __repr__(self) -> str:
        return "<traced number>"


class TracedArray(np.ndarray[Any, Any]):
    """An array of objects, on which NumPy's comparisons and choices are recorded too."""

    def __array_ufunc__(self, ufunc: np.ufunc, method: str, *inputs: Any, **keywords: Any) -> Any:
        return _ufunc(ufunc, method, inputs, keywords)

    def __array_function__(self, function: Any, types: Any, arguments: Any, keywords: Any) -> Any:
        return _function(function, arguments, keywords)


def wrapped(value: Any) -> Any:
    """An array of objects as a `TracedArray`, or as its one traced number if it has no axes."""
    if not isinstance(value, np.ndarray) or value.dtype != object:
        return value
    return value.item() if value.ndim == 0 and isinstance(value.item(), Traced) else value.view(TracedArray)


def each(function: Callable[..., Any], *arguments: Any) -> Any:
    """A function of numbers, over arrays of them."""
    return wrapped(np.frompyfunc(function, len(arguments), 1)(*map(_plain, arguments)))


def operand(recording: Recording, number: Any) -> float:
    """As the recording takes it: a step is an `int`, and a constant a `float`."""
    number = _plain(number)[()]
    if isinstance(number, (Real, np.bool_)):
        return float(number)
    if not isinstance(number, Traced):
        found = f"an array of shape {number.shape}" if isinstance(number, np.ndarray) else type(number).__name__
        raise TracingError(f"expected one real or traced number, found {found}")
    if number._recording is not recording:
        raise TracingError("a traced number was kept from another function; take it from this one's `flow`")
    return number._step


def _plain(value: Any) -> Any:
    return np.asarray(value, dtype=object)


def _record(name: str, on_constants: Callable[..., Any], *numbers: Any) -> Any:
    recording = next((number._recording for number in numbers if isinstance(number, Traced)), None)
    if recording is None:
        return np.asarray(on_constants(*numbers)).item()
    return Traced(recording, recording.apply(name, [operand(recording, number) for number in numbers]))


def _ufunc(ufunc: np.ufunc, method: str, inputs: Any, keywords: dict[str, Any]) -> Any:
    # `x += y` makes a new number, but changes an array.
    (out,) = keywords.pop("out", (None,))[:1]
    keywords.pop("dtype", None)
    record = partial(_record, ufunc.__name__, ufunc)
    on_objects = ufunc if ufunc.signature else np.frompyfunc(record, ufunc.nin, 1, identity=ufunc.identity)
    # Flags of the processor come from the recording, not from the user's numbers.
    with np.errstate(all="ignore"):
        result = getattr(on_objects, method)(*map(_plain, inputs), **keywords)
    if not isinstance(out, np.ndarray):
        return wrapped(result)
    if out.dtype != object:
        raise TracingError("an array of floats cannot take traced numbers; write `a = a + b` in place of `a += b`")
    out[...] = result
    return wrapped(out)


def _interp(x: Any, xp: Any, fp: Any) -> Any:
    result = fp[0]
    for left, right, low, high in zip(xp, xp[1:], fp, fp[1:]):
        result = result + (np.clip(x, left, right) - left) * ((high - low) / (right - left))
    return result


def _function(function: Any, arguments: Any, keywords: dict[str, Any]) -> Any:
    if function is np.where and len(arguments) == 3:
        return each(partial(_record, "where", np.where), *arguments)
    if function is np.interp:
        return _interp(*arguments, **keywords)
    arrays = tuple(_plain(one).view(TracedArray) if isinstance(one, Traced) else one for one in arguments)
    return wrapped(np.empty(0).__array_function__(function, (np.ndarray,), arrays, keywords))
