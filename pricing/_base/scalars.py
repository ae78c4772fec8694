"""Figures for scalar input: floats to `round` and `json`, and still arrays of shape () to NumPy."""

from typing import Any

import numpy as np
from numpy.typing import NDArray


class _Unmasked(np.float64):
    """A figure that might have been masked and is not. It answers as its masked array would."""

    def __getattr__(self, name: str) -> Any:
        if name.startswith("__"):
            raise AttributeError(name)
        return getattr(np.ma.MaskedArray(float(self), False), name)

    def __reduce__(self) -> tuple[type, tuple[float]]:
        return _Unmasked, (float(self),)

    def __repr__(self) -> str:
        return repr(float(self))

    @property
    def data(self) -> Any:
        return np.array(float(self))


def as_scalar(figure: NDArray[Any]) -> Any:
    """An array of shape () as a float. One with axes, or that is masked, is left as it is."""
    if figure.ndim or np.ma.is_masked(figure):
        return figure
    return _Unmasked(figure.item()) if isinstance(figure, np.ma.MaskedArray) else figure[()]
