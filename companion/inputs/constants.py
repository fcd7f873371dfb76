"""Reading a user's own list of constants."""

import numpy as np
from numpy.typing import ArrayLike

from companion.inputs.validation import Floats, as_floats, refuse


def check_constants(values: ArrayLike, name: str) -> Floats:
    """A list of constants in [0, 1] that does not decrease."""
    constants = as_floats(values, name)
    if constants.ndim != 1:
        raise ValueError(f"{name} must be one list of constants, not an array of shape {constants.shape}")
    refuse(~((constants >= 0) & (constants <= 1)), constants, name, "a constant must lie in [0, 1]")
    refuse(np.diff(constants, prepend=0) < 0, constants, name, "the constants must not decrease")
    return constants


def check_base(base: ArrayLike, *, probabilities: bool = False) -> Floats:
    """A base given as numbers. One that a pair law will be applied to must hold `probabilities`."""
    values = as_floats(base, "base")
    if values.ndim != 1 or values.size == 0:
        raise ValueError(f"base must be a list of one or more constants, not of shape {values.shape}")
    refuse(~(np.isfinite(values) & (values >= 0)), values, "base", "a constant must be finite and at least 0")
    refuse(np.diff(values, prepend=0) < 0, values, "base", "the constants must not decrease")
    if probabilities:
        refuse(values > 1, values, "base", "with a pair law a constant must lie in [0, 1]")
    return values
