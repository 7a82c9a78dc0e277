"""Folds plans, and puts their events in words."""

from datetime import datetime

from events import plans
from events.message import Envelope, Event
from projections.centre import Centre
from projections.transports import Plan, stop_name

ENDED_KEPT = 200


def evolve(centre: Centre, fact: Envelope[Event]) -> None:
    match fact.body:
        case plans.PlanMade(key, vehicle, departure, stops, route, preview, forecast):
            state: plans.PlanState = "preview" if preview else "scheduled"
            centre.plans[key] = Plan(
                key, vehicle, fact.time, departure, stops, route, state, forecast
            )
            centre.plans_made += 1
        case plans.PlanEvent(key) as event:
            _step(centre, centre.plans[key], event, fact.time)


def _step(centre: Centre, plan: Plan, event: plans.PlanEvent, now: datetime) -> None:
    match event:
        case plans.PlanConfirmed():
            plan.state = "scheduled"
        case plans.PlanRetimed(forecast=forecast):
            plan.forecast, plan.no_route = forecast or plan.forecast, forecast is None
        case plans.PlanDelayed(reason=reason):
            plan.state, plan.reason = "waiting", reason
        case plans.PlanStarted(tunnel=tunnel):
            plan.state, plan.tunnel, plan.reason, plan.no_route = "running", tunnel, "", False
        case plans.StopReached():
            plan.reached.append(now)
        case plans.DeadlineLost(stop=stop):
            plan.late.append(stop)
        case plans.DeadlineRegained(stop=stop):
            plan.late.remove(stop)
        case plans.PlanEnded(outcome=outcome, reason=reason):
            plan.state, plan.reason = outcome, reason
            centre.ended_plans[plan.id] = centre.plans.pop(plan.id)
            if len(centre.ended_plans) > ENDED_KEPT:
                del centre.ended_plans[next(iter(centre.ended_plans))]


def in_words(centre: Centre, event: Event) -> str | None:
    if not isinstance(event, plans.PlanEvent):
        return None
    return f"Plan {event.plan} for {event.vehicle} {_news(centre, event)}"


def _news(centre: Centre, event: plans.PlanEvent) -> str:
    def named(stop: int) -> str:
        plan = centre.plans.get(event.plan) or centre.ended_plans.get(event.plan)
        return stop_name(plan, stop) if plan else f"stop {stop}"

    match event:
        case plans.PlanMade(departure=departure, preview=preview, forecast=forecast):
            verb = "previewed" if preview else "scheduled"
            return f"is {verb}: {forecast.metres / 1000:.1f} km, leaving {departure:%F %T} UTC"
        case plans.PlanRetimed(forecast=forecast):
            return f"is to arrive at {forecast.arrivals[-1]:%T} UTC" if forecast else "has no route"
        case plans.PlanDelayed(reason=reason):
            return f"waits: {reason}"
        case plans.StopReached(stop=stop):
            return f"has reached {named(stop)}"
        case plans.DeadlineLost(stop=stop, latest=latest):
            return f"cannot reach {named(stop)} by {latest:%T} UTC"
        case plans.DeadlineRegained(stop=stop):
            return f"is in time for {named(stop)} again"
        case plans.PlanEnded(outcome=outcome, reason=reason):
            return f"is {outcome}" + (reason and f" ({reason})")
    return f"is {event.kind().removeprefix('plan_')}"
