"""The area that no cable may enter, and the shortest ways around it."""

from functools import cached_property

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from owfdesign.arrays import Bools, Floats
from owfdesign.errors import InputError
from owfdesign.geometry.areas import TOLERANCE_M, Rings, distances, edges, rings, union

MAX_CORNERS = 400
MAX_EDGES = 20_000
MAX_BENDS = 64
STANDOFF_M = 0.05
FAR_M = 1e7


class Barrier:
    """The obstacles and, if cables must stay inside a boundary, everything outside it."""

    def __init__(self, obstacles: Rings = (), boundary: Rings = ()) -> None:
        self.area, self.has_obstacles = union(obstacles), bool(obstacles)
        if boundary:
            inside = union(boundary)
            self.area = self.area.union(shapely.box(*inside.buffer(FAR_M).bounds).difference(inside))
        # Shrunk, so that a cable may start on an edge or run along one.
        self.core = self.area.buffer(-TOLERANCE_M, join_style="mitre")
        shapely.prepare(self.core)
        self.edges = edges(self.core)
        if len(self.edges) > MAX_EDGES:
            raise InputError(f"cables can avoid {MAX_EDGES:,} edges at most. Simplify the polygons.", "site.obstacles")

    def __bool__(self) -> bool:
        return len(self.edges) > 0

    def contains(self, points: Floats) -> Bools:
        return shapely.intersects_xy(self.core, *points.T)

    def blocks(self, starts: Floats, ends: Floats) -> Bools:
        """For straight lines, with broadcasting."""
        lines = np.stack(np.broadcast_arrays(starts, ends), axis=-2)
        if not self:
            return np.zeros(lines.shape[:-2], bool)
        return shapely.intersects(self.core, shapely.linestrings(lines))

    def regions(self, points: Floats) -> np.ndarray:
        """A label for each point, equal where a cable can join the two, and -1 inside the barrier."""
        labels = np.full(len(points), -1)
        water = shapely.box(*shapely.multipoints(points).buffer(FAR_M / 2).bounds).difference(self.core)
        for label, part in enumerate(shapely.get_parts(water)):
            labels[shapely.intersects_xy(part, *points.T)] = label
        return labels

    @cached_property
    def corners(self) -> Floats:
        """Where shortest routes bend. Rows of: the point, the offset that moves it 1 m out, and its two neighbours."""
        corners, slack_m = self._convex_corners(self.area), 1.0
        while len(corners) > MAX_CORNERS or (slack_m < 10 and len(corners) > 2 * MAX_BENDS):
            corners = self._convex_corners(self.area.buffer(slack_m, join_style="mitre").simplify(slack_m))
            slack_m *= 2
        return corners

    @cached_property
    def corner_paths(self) -> tuple[Floats, np.ndarray]:
        """Between each two corners: the shortest distance, and the last corner before the second."""
        from scipy.sparse.csgraph import shortest_path

        points = self.corners[:, :2]
        if not len(points):
            return np.empty((0, 0)), np.empty((0, 0), int)
        direct = np.where(self.blocks(points[:, None], points[None]), np.inf, distances(points, points))
        return shortest_path(direct, directed=False, return_predecessors=True)

    def shortest_routes(self, points: Floats, pairs: np.ndarray) -> dict[int, Floats]:
        """The bends between each pair of points, by row, for the pairs that are blocked and have a way round."""
        blocked, corners = np.flatnonzero(self.blocks(points[pairs[:, 0]], points[pairs[:, 1]])), self.corners[:, :2]
        if not len(blocked) or not len(corners):
            return {}
        (between, before), routes = self.corner_paths, {}
        sight = np.where(self.blocks(points[:, None], corners[None]), np.inf, distances(points, corners))
        onward = ((start, sight[start][:, None] + between) for start in np.unique(pairs[blocked, 0]))
        entries = {start: (lengths.argmin(axis=0), lengths.min(axis=0)) for start, lengths in onward}
        for row in blocked.tolist():
            first, reached = entries[pairs[row, 0]]
            path = [int((reached + sight[pairs[row, 1]]).argmin())]
            if np.isfinite(reached[path[0]] + sight[pairs[row, 1], path[0]]):
                while path[-1] != first[path[0]]:
                    path.append(before[first[path[0]], path[-1]])
                routes[row] = corners[path[::-1]]
        return routes

    def _convex_corners(self, area: BaseGeometry) -> Floats:
        rows = [np.empty((0, 8))]
        for ring in rings(area):
            before, after = np.roll(ring, 1, axis=0), np.roll(ring, -1, axis=0)
            arriving, leaving = (step / np.hypot(*step.T)[:, None] for step in (ring - before, after - ring))
            convex = arriving[:, 0] * leaving[:, 1] - arriving[:, 1] * leaving[:, 0] > 1e-9
            mitre = (arriving + leaving)[:, ::-1] * [1, -1]
            size = np.hypot(*mitre.T)[:, None] + 1e-12
            outward = mitre / size * np.minimum(2 / size, 3)
            rows.append(np.hstack([ring + STANDOFF_M * outward, outward, before, after])[convex])
        corners = np.vstack(rows)
        return corners[~self.contains(corners[:, :2])]
