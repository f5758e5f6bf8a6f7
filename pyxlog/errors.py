"""The exceptions and the warning. There is one class for each code that the engine reports."""

from __future__ import annotations

from typing import Any, ClassVar


class _Diagnostic(Exception):
    """`str()` gives the whole report; the attributes give its parts, or None where one is unknown."""

    code: str = "INTERNAL"
    file: str | None = None
    line: int | None = None
    column: int | None = None
    _severity: ClassVar[str]

    def __init__(self, message: str, remedy: str | None = None) -> None:
        super().__init__(message, remedy)
        self.message = message
        self.remedy = remedy
        self._text: str | None = None

    def __str__(self) -> str:
        advice = f"\n  help: {self.remedy}" if self.remedy else ""
        return self._text or f"{self._severity}[{self.code}]: {self.message}{advice}"

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.message, self.remedy), self.__dict__


class XlogWarning(_Diagnostic, UserWarning):
    """Something that is allowed, and probably not what was meant."""

    _severity = "warning"


class XlogError(_Diagnostic):
    """The base of every error. Each is also a ValueError, a MemoryError or a RuntimeError."""

    _severity = "error"


class XlogSyntaxError(XlogError, ValueError):
    """The source cannot be parsed."""

    code = "SYNTAX"


class XlogTypeError(XlogError, ValueError):
    """A value or a variable has the wrong type."""

    code = "TYPE"


class UnknownPredicateError(XlogError, ValueError):
    """A predicate is neither declared nor defined."""

    code = "UNKNOWN_PREDICATE"


class UnsafeError(XlogError, ValueError):
    """Nothing binds a variable."""

    code = "UNSAFE"


class UnstratifiedError(XlogError, ValueError):
    """Recursion passes through something that does not allow it."""

    code = "UNSTRATIFIED"


class ModuleError(XlogError, ValueError):
    """A module cannot be found or used."""

    code = "MODULE"


class FunctionError(XlogError, ValueError):
    """A function is defined or called wrongly."""

    code = "FUNCTION"


class ProbabilityError(XlogError, ValueError):
    """A number is no probability, or a choice no distribution."""

    code = "PROBABILITY"


class UnsupportedError(XlogError, ValueError):
    """The engine or the device does not run this kind of program."""

    code = "UNSUPPORTED"


class InputError(XlogError, ValueError):
    """An argument, a table or a file is wrong."""

    code = "INPUT"


class ConstraintViolatedError(XlogError, ValueError):
    """The body of a constraint holds."""

    code = "CONSTRAINT_VIOLATED"


class InconsistentEvidenceError(XlogError, ValueError):
    """The evidence has probability 0."""

    code = "INCONSISTENT_EVIDENCE"


class XlogArithmeticError(XlogError, ValueError):
    """An arithmetic operation has no result."""

    code = "ARITHMETIC"


class VerificationFailedError(XlogError, RuntimeError):
    """The checker refused a circuit or a proof."""

    code = "VERIFICATION_FAILED"


class ResourceExhaustedError(XlogError, MemoryError):
    """The memory budget is used up."""

    code = "RESOURCE_EXHAUSTED"


class CapacityExceededError(XlogError, RuntimeError):
    """The job is past one of the engine's stated limits."""

    code = "CAPACITY_EXCEEDED"


class ConvergenceFailureError(XlogError, RuntimeError):
    """An iteration did not settle within its limit."""

    code = "CONVERGENCE_FAILURE"


class DeviceError(XlogError, RuntimeError):
    """The device is missing, has failed, or cannot be used from this process."""

    code = "DEVICE"


class CancelledError(XlogError, RuntimeError):
    """The call ran out of time."""

    code = "CANCELLED"


class InternalError(XlogError, RuntimeError):
    """A fault in the engine."""

    code = "INTERNAL"


_CLASSES = {error.code: error for error in XlogError.__subclasses__()}


def _from_engine(fields: dict[str, Any], kind: type[_Diagnostic] | None = None) -> _Diagnostic:
    """Builds a diagnostic of the C ABI as `kind`, or else as the error class of its code."""
    made = (kind or _CLASSES.get(fields["code"], InternalError))(fields["message"], fields["remedy"] or None)
    made.code, made._text = fields["code"], fields["text"]
    made.file, made.line, made.column = fields["file"] or None, fields["line"] or None, fields["column"] or None
    return made


def _input_warning(message: str, remedy: str) -> XlogWarning:
    warning = XlogWarning(message, remedy)
    warning.code = InputError.code
    return warning
