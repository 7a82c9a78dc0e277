"""Folds obstacles and traffic into the router's costs."""

import numpy as np

from events.message import Envelope, Event
from events.obstacles import (
    ObstacleAdded,
    ObstacleExpired,
    ObstaclePlaced,
    ObstacleRemoved,
    ObstacleStarted,
)
from events.paces import CalibrationAdopted, PacesChanged
from events.traffic import ReadingsLapsed, TrafficChanged
from projections.centre import Centre, put_in_force, set_paces
from projections.readings import sweep
from projections.speeds import arcs_of, class_speeds_mps, speeds_of
from projections.state import Obstacle


def evolve(centre: Centre, fact: Envelope[Event]) -> None:
    match fact.body:
        case ObstaclePlaced(obstacle, obstruction, stretches, active):
            centre.obstacles[obstacle] = Obstacle(obstacle, obstruction, stretches, active)
            centre.obstacles_added += isinstance(fact.body, ObstacleAdded)
            put_in_force(centre.router, centre.obstacles[obstacle])
        case ObstacleStarted(obstacle):
            centre.obstacles[obstacle].active = True
            put_in_force(centre.router, centre.obstacles[obstacle])
        case ObstacleRemoved(obstacle) | ObstacleExpired(obstacle):
            del centre.obstacles[obstacle]
            centre.router.costs.clear(obstacle)
        case TrafficChanged() as change:
            _adopt(centre, change)
            centre.traffic_adopted = fact.time
        case CalibrationAdopted(calibration):
            centre.calibration = calibration
        case PacesChanged(paces):
            centre.paces = paces
            set_paces(centre, centre.router)
        case ReadingsLapsed(newest):
            sweep(centre, newest)


def _adopt(centre: Centre, change: TrafficChanged) -> None:
    city, adopted_mps = centre.city, speeds_of(centre).adopted_mps
    centre.adopted_shares |= change.shares
    centre.adopted_mps |= change.speeds_mps
    for arc in change.cleared:
        del centre.adopted_mps[arc]
    adopted_mps[list(change.speeds_mps)] = list(change.speeds_mps.values())
    adopted_mps[list(change.cleared)] = np.nan

    arcs = np.array([*change.speeds_mps, *change.cleared], dtype=np.int64)
    if change.shares:
        arcs = np.union1d(arcs, arcs_of(city, change.shares))
    own_mps = adopted_mps[arcs]
    mps = np.where(np.isnan(own_mps), class_speeds_mps(city, centre.adopted_shares, arcs), own_mps)
    centre.router.costs.set_speeds(arcs, mps)
    slowed = mps < city.edges.speed_mps[arcs]
    centre.traffic_mps.update(zip(arcs[slowed].tolist(), mps[slowed].tolist(), strict=True))
    for arc in arcs[~slowed].tolist():
        centre.traffic_mps.pop(arc, None)
