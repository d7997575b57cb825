"""The errors and warnings that gcbranch raises on purpose."""

from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from difflib import get_close_matches


class GcbranchError(ValueError):
    """A request that cannot be met. Its message is written for users and needs no traceback.

    Example:
        >>> try:
        ...     gcbranch.Model(a_s=12)
        ... except gcbranch.GcbranchError as error:
        ...     print(error)
        a_s: 12 is above N = 10
    """


class InputError(GcbranchError):
    """A bad value, with the keys that lead to it and, once known, the file that holds it."""

    def __init__(self, cause: str, *place: str | int, file: str = "") -> None:
        super().__init__(cause)
        self.cause, self.place, self.file = cause, place, file

    def __str__(self) -> str:
        path = "".join(f"[{key}]" if isinstance(key, int) else f".{key}" for key in self.place)
        return ": ".join(part for part in (self.file, path.removeprefix("."), self.cause) if part)


class RangeWarning(UserWarning):
    """A result met the end of a range: that of a double, of the classes, or of the steps followed.

    Example:
        >>> import warnings
        >>> with warnings.catch_warnings(action="ignore", category=gcbranch.RangeWarning):
        ...     print(gcbranch.expect(gcbranch.Model(), steps=2000, times=[2000]).gc_size[0])
        inf
    """


@contextmanager
def within(*place: str | int) -> Iterator[None]:
    """Put `place` in front of the place of an InputError raised in the block."""
    try:
        yield
    except InputError as error:
        if error.file:  # a fault in another file, to which this key points
            raise InputError(str(error), *place) from None
        raise InputError(error.cause, *place, *error.place) from None


@contextmanager
def at_point(point: Mapping[str, object]) -> Iterator[None]:
    """Say, in an error, which point of a grid it is about."""
    try:
        yield
    except GcbranchError as error:
        values = ", ".join(f"{key} = {value}" for key, value in point.items())
        raise InputError(f"at {values}: {error}") if point else error from None


def suggest(word: object, valid: Iterable[str]) -> str:
    """Name the valid word nearest to `word`, or list them all if none is near."""
    by_lower = {name.lower(): name for name in valid}
    near = get_close_matches(str(word).lower(), by_lower, n=1, cutoff=0.5)
    if near:
        return f"did you mean {by_lower[near[0]]}?"
    return f"choose from {', '.join(by_lower.values())}" if by_lower else "none is allowed here"
