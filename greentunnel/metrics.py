"""What one process tells Prometheus. Only counts: no id, name or place."""

from collections import Counter as Tally
from collections.abc import Iterator, Mapping
from datetime import datetime

from prometheus_client import (
    CollectorRegistry,
    Counter,
    Gauge,
    Histogram,
    ProcessCollector,
    generate_latest,
)
from prometheus_client.core import CounterMetricFamily, GaugeMetricFamily, Metric

from events.decisions import Decision
from events.message import Command
from handlers import alerts, fleet
from projections.centre import Centre

_BUCKETS_S = (0.002, 0.005, 0.01, 0.02, 0.05, 0.1, 0.2, 0.5, 1, 2, 5)


class Metrics:
    def __init__(self) -> None:
        own = self._registry = CollectorRegistry()
        ProcessCollector(registry=own)
        self.restarts = Counter(
            "greentunnel_restarts", "Starts from the log after a fault", registry=own
        )
        self.agents = Gauge("greentunnel_agents_served", "Agents that it listens to", registry=own)
        self._events = Counter(
            "greentunnel_events", "Events that it decided", ["type"], registry=own
        )
        self._command_s = Histogram(
            "greentunnel_command_seconds",
            "From taking a command up to its stored decision",
            registry=own,
            buckets=_BUCKETS_S,
        )

    def count(self, decision: Decision, now: datetime) -> None:
        for fact in decision.events:
            self._events.labels(fact.body.kind()).inc()
        if isinstance(decision.input.body, Command):
            self._command_s.observe(max((now - decision.input.now).total_seconds(), 0))

    def page(self, centre: Centre | None, *, leads: bool) -> bytes:
        """`centre` is None while the process has no current state."""
        return generate_latest(self._registry) + generate_latest(_Now(centre, leads))


class _Now:
    def __init__(self, centre: Centre | None, leads: bool) -> None:
        self._centre, self._leads = centre, leads

    def collect(self) -> Iterator[Metric]:
        yield _gauge("ready", "Whether it has the current state", self._centre is not None)
        yield _gauge("leading", "Whether it decides", self._leads)
        if (centre := self._centre) is None:
            return
        yield _gauge("events_sequence", "Its place in EVENTS", centre.sequence)
        yield _gauge("telemetry_sequence", "Its place in TELEMETRY", centre.seen.sequence)
        yield _gauge("telemetry_time_seconds", "When that was stored", centre.seen.stored_ns / 1e9)
        rejected = centre.rejected.count
        yield CounterMetricFamily(
            "greentunnel_rejected_telemetry", "That could not be used", rejected
        )
        yield _gauge("open_incidents", "Open incidents", len(centre.open_incidents))
        yield _gauge("open_emergencies", "Open emergencies", len(centre.open_emergencies))
        yield _gauge("tunnels", "Tunnels", len(centre.tunnels))
        requests = sum(len(tunnel.requests) for tunnel in centre.tunnels.values())
        yield _gauge("priority_requests", "Requests that stand", requests)
        yield _gauge("failing_controllers", "Controllers that fail", len(centre.failing))
        statuses = Tally[str](fleet.status(centre, vehicle) for vehicle in centre.vehicles.values())
        yield _by("vehicles", "status", statuses)
        yield _by("alerts", "kind", Tally(alert.kind for alert in alerts.alerts(centre)))


def _gauge(name: str, meaning: str, value: float) -> Metric:
    return GaugeMetricFamily(f"greentunnel_{name}", meaning, value)


def _by(name: str, label: str, counts: Mapping[str, int]) -> Metric:
    family = GaugeMetricFamily(
        f"greentunnel_{name}", f"{name.capitalize()}, by {label}", labels=[label]
    )
    for value, count in counts.items():
        family.add_metric([value], count)
    return family
