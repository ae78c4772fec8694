"""The errors and warnings that the library raises."""


class InputError(ValueError):
    """An argument is outside what the model supports.

    `field` names the argument, `index` the element at fault (empty if it is not one element), and
    `reason` says what to change.
    """

    def __init__(self, field: str, reason: str, index: tuple[int, ...] = ()) -> None:
        super().__init__(field, reason, index)
        self.field, self.reason, self.index = field, reason, index

    def __str__(self) -> str:
        position = str(list(self.index)) if self.index else ""
        return f"{self.field}{position}: {self.reason}"


class ConvergenceError(ArithmeticError):
    """A method cannot reach its stated accuracy on these inputs."""


class AccuracyWarning(RuntimeWarning):
    """An error estimate exceeds the accuracy that was promised."""
