"""A route: arcs in order, from part-way along the first to part-way along the last."""

from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from roads.citymap import CityMap
from roads.costs import Costs, Stretch
from roads.geo import Floats, Ints, Line, Point, ranges, signed_angle, to_cm
from roads.junctions import Approach, Junction
from roads.network import Position


class StopLine(NamedTuple):
    """Where a route meets a signal. Distances count from the start of the route."""

    junction: Junction
    approach: Approach
    at_m: float
    through_m: float  # Where the route leaves the junction.


class Beside(NamedTuple):
    """The spot on a route that a point is beside."""

    at_m: float
    distance_m: float
    heading_error_deg: float


class Route:
    def __init__(
        self, city: CityMap, arcs: Sequence[int], start_m: float, end_m: float, delay_ms: int = 0
    ) -> None:
        """`delay_ms` is spent before moving off, in turning the vehicle round."""
        self.city, self.start_m, self.end_m, self.delay_ms = city, start_m, end_m, delay_ms
        self.arcs: Ints = np.array(arcs, dtype=np.int64)
        self.bases: Ints = city.turns.arc_base[self.arcs]
        lengths_m = city.edges.length_m[self.bases >> 1]
        # Where each whole arc ends and begins, so the first begins before the route does.
        self.ends_m: Floats = lengths_m.cumsum() - start_m
        self.begins_m: Floats = self.ends_m - lengths_m
        self.length_m: float = to_cm(self.begins_m.item(-1) + end_m)

    def index_at(self, at_m: float) -> int:
        """Which of the arcs a distance falls on. An arc's end belongs to it."""
        return min(int(self.ends_m.searchsorted(at_m - 0.005)), len(self.arcs) - 1)

    def position_at(self, at_m: float) -> Position:
        index = self.index_at(at_m)
        offset_m = min(at_m, self.length_m) - self.begins_m.item(index)
        return Position(self.arcs.item(index), max(0.0, to_cm(offset_m)))

    def point_at(self, at_m: float) -> Point:
        arc, offset_m = self.position_at(at_m)
        return self.city.edges.point(self.city.turns.arc_base.item(arc), offset_m)

    def stretches(self, from_m: float = 0.0) -> list[Stretch]:
        """What is left to drive from a distance on, in arcs without copies."""
        first = self.index_at(from_m)
        arcs = self.bases[first:]
        starts = [self.position_at(from_m).offset_m] + [0.0] * (len(arcs) - 1)
        ends = [*self.city.edges.length_m[arcs[:-1] >> 1].tolist(), self.end_m]
        return list(map(Stretch, arcs.tolist(), starts, ends))

    def is_open(self, costs: Costs, from_m: float = 0.0) -> bool:
        if not costs.closed[self.bases].any():
            return True
        first, *rest = self.stretches(from_m)
        return costs.is_open(*first, leaving=True) and all(costs.is_open(*s) for s in rest)

    def geometry(self, from_m: float = 0.0) -> Line:
        """The line from a distance on."""
        edges, index = self.city.edges, self.index_at(from_m) if from_m else 0
        start, behind = edges.locate(self.bases.item(index), from_m - self.begins_m.item(index))
        end, before_end = edges.locate(self.bases.item(-1), self.end_m)
        first = behind + (int(self._point_counts[:index].sum()) if index else 0)
        after = len(self._points) - self._point_counts.item(-1) + before_end
        line = [start[::-1], *edges.lon_lat[self._points[first:after]].tolist(), end[::-1]]
        # An end that falls on a point of the map would be there twice.
        for outer, inner in ((0, 1), (-1, -2)):
            if len(line) > 2 and line[outer] == line[inner]:
                del line[inner]
        return line

    @cached_property
    def stop_lines(self) -> list[StopLine]:
        arcs, lines = self.bases, []
        for index in self.city.is_approach[arcs[:-1]].nonzero()[0].tolist():
            junction, approach = self.city.approach_on[arcs.item(index)]
            last = index
            while last + 1 < len(arcs) and arcs.item(last + 1) >> 1 in junction.inner_edges:
                last += 1
            if arcs.item(index + 1) != approach.arc ^ 1:  # Or it turns back before the junction.
                at_m, through_m = to_cm(self.ends_m.item(index)), to_cm(self.ends_m.item(last))
                lines.append(StopLine(junction, approach, at_m, min(through_m, self.length_m)))
        return lines

    def beside(self, point: Point, heading_deg: float | None, from_m: float, to_m: float) -> Beside:
        """The spot between two distances that best fits a fix.

        Where a route doubles back, the heading tells its two legs apart; failing that, the
        earlier one wins.
        """
        points, at_m = self._points, self._marks_m
        first = min(max(int(at_m.searchsorted(from_m)) - 1, 0), len(at_m) - 2)
        window = slice(first, max(int(at_m.searchsorted(to_m)), first + 1) + 1)
        x, y = self.city.edges.xy
        line, marks_m = x[points[window]] + 1j * y[points[window]], at_m[window]
        steps, steps_m = np.diff(line) + 1e-9, np.diff(marks_m)
        offsets = complex(*self.city.edges.plane.project(*point)) - line[:-1]
        along_m = marks_m[:-1] + (offsets / steps).real.clip(0, 1) * steps_m
        along_m = along_m.clip(from_m, to_m).clip(marks_m[:-1], marks_m[1:])
        distances = abs(offsets - (along_m - marks_m[:-1]) / steps_m * steps).round(2)
        errors = np.zeros(len(steps))
        if heading_deg is not None:
            bearings = np.degrees(np.arctan2(steps.real, steps.imag))
            errors = abs(signed_angle(bearings - heading_deg)).round()
        best = (distances + errors / 10 + (along_m - from_m) / 100).argmin()
        return Beside(round(along_m.item(best), 2), distances.item(best), errors.item(best))

    @cached_property
    def _point_counts(self) -> Ints:
        """By arc. Each arc's last point is left to the next, which begins with it."""
        counts: Ints = self.city.edges.segment_counts[self.bases >> 1]
        counts[-1] += 1
        return counts

    @cached_property
    def _points(self) -> Ints:
        """The points of the whole arcs, in driving order."""
        backward = self.bases & 1
        first = self.city.edges.first_point[(self.bases >> 1) + backward]
        # Counting up from a negative number walks an edge's points backwards.
        return abs(ranges(np.where(backward, 1 - first, first), self._point_counts))

    @cached_property
    def _marks_m(self) -> Floats:
        """The distance to each of those points."""
        backward, counts = self.bases & 1, self._point_counts
        origins_m = np.where(backward, self.ends_m, self.begins_m).repeat(counts)
        along_m = (1 - 2 * backward).repeat(counts) * self.city.edges.along_m[self._points]
        marks_m: Floats = origins_m + along_m
        return marks_m


class Schedule:
    """When a route reaches each distance, at the costs of one moment and as if it were open."""

    def __init__(self, route: Route, costs: Costs) -> None:
        self._route = route
        turns, first, last = route.city.turns, route.bases.item(0), route.bases.item(-1)
        first_end_m = route.ends_m.item(0) + route.start_m if len(route.arcs) > 1 else route.end_m
        self._driving_ms: Ints = costs.driving_ms[route.bases]
        self._driving_ms[-1] = costs.part_ms(last, 0.0, route.end_m)
        self._driving_ms[0] = costs.part_ms(first, route.start_m, to_cm(first_end_m))
        self._turns_ms: Ints = turns.delay_ms[turns.along(route.arcs)]
        between_ms = self._turns_ms + costs.wait_ms[route.bases[:-1]]
        self._leaves_ms = self._add_up(between_ms)
        self.revision = costs.revision
        self.total_s: float = self._leaves_ms.item(-1) / 1000

    def seconds_to(self, at_m: float) -> float:
        return self._seconds(self._leaves_ms, at_m)

    def clear_seconds_to(self, at_m: float) -> float:
        """With no wait at any signal: the soonest that one may have to be green."""
        return self._seconds(self._clear_leaves_ms, at_m)

    @cached_property
    def _clear_leaves_ms(self) -> Ints:
        return self._add_up(self._turns_ms)

    def _add_up(self, between_ms: Ints) -> Ints:
        """When the end of each arc is reached."""
        total_ms: Ints = (
            self._driving_ms + np.concatenate(([self._route.delay_ms], between_ms))
        ).cumsum()
        return total_ms

    def _seconds(self, leaves_ms: Ints, at_m: float) -> float:
        route = self._route
        if at_m <= 0:
            return 0.0
        index = route.index_at(at_m)
        begin_m = max(route.begins_m.item(index), 0.0)
        end_m = min(route.ends_m.item(index), route.length_m)
        left = max(end_m - at_m, 0.0) / max(end_m - begin_m, 0.01)
        return (leaves_ms.item(index) - left * self._driving_ms.item(index)) / 1000
