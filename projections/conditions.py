"""Folds obstacles and traffic into the router's costs."""

import math

from events.message import Envelope, Event
from events.obstacles import (
    ObstacleAdded,
    ObstacleExpired,
    ObstaclePlaced,
    ObstacleRemoved,
    ObstacleStarted,
)
from events.traffic import TrafficChanged
from projections.centre import Centre, put_in_force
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
        case TrafficChanged(speeds_mps, cleared):
            centre.traffic_mps |= speeds_mps
            for arc in cleared:
                del centre.traffic_mps[arc]
            centre.traffic_adopted = fact.time
            speeds = speeds_mps | dict.fromkeys(cleared, math.inf)
            centre.router.costs.set_speeds(list(speeds), list(speeds.values()))
