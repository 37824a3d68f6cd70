"""Assemble a mixed-integer program from blocks of arrays."""

from dataclasses import dataclass, field
from typing import Self

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from owfdesign_milp.program import Program, Rows


@dataclass
class Builder:
    """Collects blocks of variables and of rows."""

    variables: int = 0
    rows: int = 0
    _columns: list[np.ndarray] = field(default_factory=list)
    _entries: list[np.ndarray] = field(default_factory=list)
    _sides: list[np.ndarray] = field(default_factory=list)

    def add_variables(self, cost: ArrayLike, upper: ArrayLike = 1, integer: bool = True) -> np.ndarray:
        """Returns their numbers."""
        self._columns.append(np.array(np.broadcast_arrays(cost, upper, integer), float))
        self.variables += np.size(cost)
        return np.arange(self.variables - np.size(cost), self.variables)

    def add_rows(
        self,
        count: int,
        *terms: tuple[ArrayLike, ArrayLike, ArrayLike],
        low: ArrayLike = -np.inf,
        high: ArrayLike = np.inf,
    ) -> Self:
        """Each term is rows, variables and factors, broadcast together. Rows outside the block are dropped."""
        for term in terms:
            entries = np.array(np.broadcast_arrays(*term), float).reshape(3, -1)
            entries = entries[:, (entries[0] >= 0) & (entries[0] < count) & (entries[2] != 0)]
            self._entries.append(entries + np.array([[self.rows], [0], [0]]))
        self._sides.append(np.array([np.broadcast_to(low, count), np.broadcast_to(high, count)], float))
        self.rows += count
        return self

    def build(self) -> Program:
        (cost, upper, integer), (row, column, factor) = np.hstack(self._columns), np.hstack(self._entries)
        matrix = sparse.csr_array((factor, (row.astype(int), column.astype(int))), shape=(self.rows, self.variables))
        rows = Rows(matrix.data, matrix.indices, matrix.indptr)
        return Program(cost, upper, integer > 0, rows, *np.hstack(self._sides))
