"""The errors and warnings that the library raises."""


class InputError(ValueError):
    """An argument is outside what the model supports.

    Attributes:
        field: The argument's name.
        reason: What to change.
        index: The element at fault, or () if it is not one element.

    Example:
        >>> from pricing import InputError
        >>> print(InputError("recovery", "must be from 0 to 1, not 40", (1,)))
        recovery[1]: must be from 0 to 1, not 40
    """

    def __init__(self, field: str, reason: str, index: tuple[int, ...] = ()) -> None:
        super().__init__(field, reason, index)
        self.field = field
        self.reason = reason
        self.index = index

    def __str__(self) -> str:
        position = str(list(self.index)) if self.index else ""
        return f"{self.field}{position}: {self.reason}"


class ConvergenceError(ArithmeticError):
    """A method cannot reach its stated accuracy on these inputs.

    Example:
        >>> from pricing import ConvergenceError
        >>> issubclass(ConvergenceError, ArithmeticError)
        True
    """


class AccuracyWarning(RuntimeWarning):
    """An error estimate exceeds the accuracy that was promised, or an input was repaired.

    Example:
        >>> from pricing import AccuracyWarning
        >>> issubclass(AccuracyWarning, RuntimeWarning)
        True
    """
