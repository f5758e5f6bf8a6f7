"""The names that the package offers."""

from . import events, ilp, sat
from ._answers import LogicResult, QueryResult
from ._array import Array
from ._axes import Choice, Independent
from ._explain import Explanation, Proof
from ._joint import JointSolution, solve_joint
from ._logic import LogicProgram
from ._magic import load_ipython_extension
from ._program import Program
from ._result import EvalResult
from ._session import Session
from ._shards import ShardedQuery, ShardedResult
from ._training import TrainingHistory, train_model, train_model_tensor
from .errors import (
    CancelledError,
    CapacityExceededError,
    ConstraintViolatedError,
    ConvergenceFailureError,
    DeviceError,
    FunctionError,
    InconsistentEvidenceError,
    InputError,
    InternalError,
    ModuleError,
    ProbabilityError,
    ResourceExhaustedError,
    UnknownPredicateError,
    UnsafeError,
    UnstratifiedError,
    UnsupportedError,
    VerificationFailedError,
    XlogArithmeticError,
    XlogError,
    XlogSyntaxError,
    XlogTypeError,
    XlogWarning,
)

__all__ = [
    "Array",
    "CancelledError",
    "CapacityExceededError",
    "Choice",
    "ConstraintViolatedError",
    "ConvergenceFailureError",
    "DeviceError",
    "EvalResult",
    "Explanation",
    "FunctionError",
    "InconsistentEvidenceError",
    "Independent",
    "InputError",
    "InternalError",
    "JointSolution",
    "LogicProgram",
    "LogicResult",
    "ModuleError",
    "ProbabilityError",
    "Program",
    "Proof",
    "QueryResult",
    "ResourceExhaustedError",
    "Session",
    "ShardedQuery",
    "ShardedResult",
    "TrainingHistory",
    "UnknownPredicateError",
    "UnsafeError",
    "UnstratifiedError",
    "UnsupportedError",
    "VerificationFailedError",
    "XlogArithmeticError",
    "XlogError",
    "XlogSyntaxError",
    "XlogTypeError",
    "XlogWarning",
    "events",
    "ilp",
    "load_ipython_extension",
    "sat",
    "solve_joint",
    "train_model",
    "train_model_tensor",
]
