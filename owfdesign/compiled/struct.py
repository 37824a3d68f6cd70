"""Named, typed state for kernels.

A `Struct` class declares the fields of a NumPy record, and `new` makes one. A record reaches a kernel as one pointer,
with its arrays at offsets known at compile time, so a call copies nothing and counts no references.
"""

from typing import Any, ClassVar, Self, cast

import numpy as np

_SCALARS = {float: np.float64, int: np.int64, bool: np.bool_}


def array(kind: Any, *shape: int) -> Any:
    """A field's storage, where its annotation does not say it: an array, or with no shape a narrower number.

    Numba has no arrays of bool inside a record, so those are `np.uint8`.
    """
    return np.dtype((kind, shape))


class Struct:
    dtype: ClassVar[np.dtype]

    def __init_subclass__(cls) -> None:
        fields = []
        for name, annotation in cls.__annotations__.items():
            if hasattr(np.record, name):
                raise TypeError(f"{cls.__name__}.{name} would be hidden by an attribute of NumPy's records")
            stated = vars(cls).get(name)
            fields.append((name, stated if stated is not None else _SCALARS.get(annotation) or annotation.dtype))
        cls.dtype = np.dtype((np.record, np.dtype(fields, align=True)))

    @classmethod
    def new(cls) -> Self:
        """All zeros. The parts of its arrays that are never touched take no memory."""
        return cast(Self, np.zeros(1, cls.dtype)[0])
