"""Quantizes tables of scores to the runtime's integers."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from hearwood import Params
from hearwood_plugins.decoder.graph import Q5

# A few outlying entries of a table are clipped, so that the rest keep more bits.
KEPT_PERCENT = 99.99


def rounded(values: NDArray[Any], dtype: Any) -> NDArray[Any]:
    return np.asarray(np.round(values).clip(-np.iinfo(dtype).max, np.iinfo(dtype).max), dtype)


def table_gain(tables: NDArray[Any]) -> int:
    """The gain in Q8 from 8-bit entries to costs, at which nearly all of the tables' entries fit."""
    return int(np.clip(np.ceil(np.percentile(np.abs(tables), KEPT_PERCENT) * Q5 * 256 / 127), 1, 32767))


def table_scorer(tables: NDArray[Any]) -> Params:
    """The scorer's parameters, from tables [leaves, senones] in nats."""
    gain_q8, bias = table_gain(tables), np.zeros(tables.shape[1], np.int16)
    return {"leaves": rounded(tables * Q5 * 256 / gain_q8, np.int8), "bias": bias, "gain_q8": gain_q8}
