"""What the package raises."""


class InputError(ValueError):
    """The input was refused. The message names the key and the cause."""


class TracingError(InputError, TypeError):
    """A function did something to a traced number that cannot be recorded."""


class UnknownName(InputError, AttributeError):
    """A flow has no such quantity."""


class NotConverged(RuntimeError):
    """A flow or its adjoint was not found, or a design has no mesh. The study stays usable."""


class AerogradWarning(UserWarning):
    """An input was mended, or there is reason to doubt a result."""
