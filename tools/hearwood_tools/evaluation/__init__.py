"""Measures a recognizer's accuracy and speed on clips with transcripts or labels."""

from hearwood_tools.evaluation.conditions import Conditions
from hearwood_tools.evaluation.intervals import Rate
from hearwood_tools.evaluation.outcomes import Outcome
from hearwood_tools.evaluation.running import evaluate
from hearwood_tools.evaluation.scoring import Score, score

__all__ = ["Conditions", "Outcome", "Rate", "Score", "evaluate", "score"]
