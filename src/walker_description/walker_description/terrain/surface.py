"""A terrain is a floor, with blocks and a height grid on it."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from ..spatial import Array


@dataclass(frozen=True)
class Block:
    """A solid with upright sides, whose top may rise along x."""

    x: tuple[float, float]
    y: tuple[float, float]
    top: float
    """Height at the lower x."""
    gradient: float = 0.0

    def height(self, x: Array, y: Array) -> Array:
        inside = (self.x[0] <= x) & (x <= self.x[1]) & (self.y[0] <= y) & (y <= self.y[1])
        return np.where(inside, self.top + self.gradient * (x - self.x[0]), -np.inf)


@dataclass(frozen=True, eq=False)
class HeightGrid:
    """Heights at points `cell` apart, centred on the origin: rows along +y, columns along +x."""

    heights: Array
    cell: float

    @property
    def half_size(self) -> tuple[float, float]:
        rows, columns = self.heights.shape
        return (columns - 1) * self.cell / 2, (rows - 1) * self.cell / 2

    def height(self, x: Array, y: Array) -> Array:
        """Interpolate over two triangles a cell, split as MuJoCo splits them."""
        (half_x, half_y), (rows, columns) = self.half_size, self.heights.shape
        u, v = (x + half_x) / self.cell, (y + half_y) / self.cell
        column = np.clip(np.floor(u).astype(int), 0, columns - 2)
        row = np.clip(np.floor(v).astype(int), 0, rows - 2)
        u, v = u - column, v - row
        first, last = self.heights[row, column], self.heights[row + 1, column + 1]
        corner = np.where(u > v, self.heights[row, column + 1], self.heights[row + 1, column])
        height = first + np.maximum(u, v) * (corner - first) + np.minimum(u, v) * (last - corner)
        return np.where((np.abs(x) <= half_x) & (np.abs(y) <= half_y), height, -np.inf)


@dataclass(frozen=True, eq=False)
class Terrain:
    name: str
    floor: float = 0.0
    """Height of the endless plane under everything."""
    blocks: tuple[Block, ...] = ()
    grid: HeightGrid | None = None
    floor_is_hole: bool = False
    """Whether the floor is only the bottom of a pit, where no foot should go."""
    end: float = 0.0
    """The x at which the obstacle has been crossed."""

    def surface(self, x: ArrayLike, y: ArrayLike) -> Array:
        """Return the height of whatever is solid, the bottom of a hole included."""
        xs, ys = np.broadcast_arrays(np.asarray(x, dtype=float), np.asarray(y, dtype=float))
        height = np.full(xs.shape, self.floor)
        parts: list[Block | HeightGrid] = [*self.blocks, *filter(None, [self.grid])]
        for part in parts:
            height = np.fmax(height, part.height(xs, ys))
        return height

    def height(self, x: ArrayLike, y: ArrayLike) -> Array:
        """Return the height of the ground, and NaN over a hole."""
        height = self.surface(x, y)
        return np.where(height > self.floor, height, np.nan) if self.floor_is_hole else height
