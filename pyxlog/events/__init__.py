"""Rule learning over timelines: a table goes in, and clauses that say when a fluent holds come out."""

from ._clauses import Clause, Literal, Stop
from ._detectors import Detector
from ._learner import RuleLearner
from ._scores import Evaluation, Scores
from ._theory import Theory
from ._validation import CrossValidation, cross_validate
from ._weighted import WeightedRuleLearner

__all__ = [
    "Clause",
    "CrossValidation",
    "Detector",
    "Evaluation",
    "Literal",
    "RuleLearner",
    "Scores",
    "Stop",
    "Theory",
    "WeightedRuleLearner",
    "cross_validate",
]
