"""The recipe's settings for voice search: those of the direct model, its units and its two searches."""

from dataclasses import dataclass
from typing import Annotated

from hearwood_tools.train.recipe import Amount, Natural, Share


@dataclass(frozen=True)
class ErrorModel:
    """A unit of l phones is falsely detected with the probability a * exp(-b * l), and missed with c."""

    a: Share = 1.0
    b: Amount = 1.0
    c: Share = 0.5


@dataclass(frozen=True)
class UnitSettings:
    candidates: Annotated[int, 0, 60_000] = 10_000
    errors: ErrorModel = ErrorModel()
    order: Annotated[int, 1, 4] = 3  # of the n-gram model
    ngrams: Natural = 6000  # the most that it keeps, besides the unigrams
    weight: Annotated[float, 0, 10] = 3.0  # on its costs, against the acoustic ones


@dataclass(frozen=True)
class UnitSearch:
    scale: Annotated[float, 0.05, 2] = 1.0
    beam: Annotated[float, 1, 80] = 28.0
    max_active: Annotated[int, 1, 100_000] = 800
    depth: Annotated[float, 1, 80] = 16.0


@dataclass(frozen=True)
class ListSearch(UnitSearch):
    beam: Annotated[float, 1, 80] = 20.0
    max_active: Annotated[int, 1, 100_000] = 1000
    depth: Annotated[float, 1, 80] = 18.0


@dataclass(frozen=True)
class DirectSettings:
    variance: Annotated[float, 1e-6, 1000] = 0.1
    hypotheses: Annotated[int, 1, 10_000] = 40
    hmm_hypotheses: Annotated[int, 0, 10_000] = 10
    units: UnitSettings = UnitSettings()
    unit_search: UnitSearch = UnitSearch()
    list_search: ListSearch = ListSearch()
