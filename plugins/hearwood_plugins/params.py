"""Reads a stage's parameters, checking each before the C runtime can see it."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import DTypeLike, NDArray

from hearwood import ModelError, Params


def require(condition: object, problem: str) -> None:
    if not condition:
        raise ModelError(problem)


class Reader:
    """A map of parameters. One with no default must be there."""

    def __init__(self, params: Params, where: str = "") -> None:
        require(isinstance(params, Mapping), f"{where.rstrip('.') or 'the parameters'} must be a map")
        self._params, self._where = params, where
        self._read: set[str] = set()

    def __contains__(self, name: str) -> bool:
        return name in self._params

    def _get(self, name: str, default: object = None) -> Any:
        self._read.add(name)
        value = self._params.get(name, default)
        require(value is not None, f"{self._where}{name} is missing")
        return value

    def integer(self, name: str, low: int, high: int, default: int | None = None) -> int:
        value = self._get(name, default)
        require(
            isinstance(value, int) and low <= value <= high,
            f"{self._where}{name} must be a whole number from {low} to {high}",
        )
        return int(value)

    def flag(self, name: str, default: bool) -> bool:
        value = self._get(name, default)
        require(isinstance(value, bool), f"{self._where}{name} must be true or false")
        return bool(value)

    def number(self, name: str, low: float, high: float, default: float | None = None) -> float:
        value = self._get(name, default)
        require(
            isinstance(value, int | float) and low <= value <= high,
            f"{self._where}{name} must be a number from {low} to {high}",
        )
        return float(value)

    def blob(self, name: str) -> bytes:
        value = self._get(name)
        require(isinstance(value, bytes), f"{self._where}{name} must be bytes")
        return bytes(value)

    def names(self, name: str) -> list[str]:
        value = self._get(name)
        require(
            isinstance(value, list | tuple) and all(isinstance(item, str) for item in value),
            f"{self._where}{name} must be a list of names",
        )
        return list(value)

    def array(
        self,
        name: str,
        dtype: DTypeLike,
        shape: tuple[int | None, ...],
        low: int | None = None,
        high: int | None = None,
    ) -> NDArray[Any]:
        """An array of integers as `dtype`. None in the shape stands for any length."""
        value, full = self._get(name), self._where + name
        require(
            isinstance(value, np.ndarray) and value.dtype.kind in "iu", f"{full} must be an array of integers"
        )
        require(
            value.ndim == len(shape)
            and all(want in (None, have) for want, have in zip(shape, value.shape, strict=True)),
            f"{full} has the shape {value.shape}, not {shape}".replace("None", "any"),
        )
        limits = np.iinfo(np.dtype(dtype).name)
        low, high = limits.min if low is None else low, limits.max if high is None else high
        if value.size and (value.dtype != dtype or (low, high) != (limits.min, limits.max)):
            require(
                low <= int(value.min()) and int(value.max()) <= high,
                f"{full} must lie between {low} and {high}",
            )
        return np.ascontiguousarray(value, dtype)

    def part(self, name: str, optional: bool = False) -> "Reader":
        return Reader(self._get(name, {} if optional else None), f"{self._where}{name}.")

    def parts(self, name: str, most: int) -> list["Reader"]:
        value = self._get(name, [])
        require(
            isinstance(value, list | tuple) and len(value) <= most,
            f"{self._where}{name} must be a list of at most {most}",
        )
        return [Reader(item, f"{self._where}{name}[{i}].") for i, item in enumerate(value)]

    def finish(self) -> None:
        """Refuses what was never asked for, which is most likely misspelt."""
        for name in self._params:
            require(name in self._read, f"{self._where}{name} is not a parameter of this stage")
