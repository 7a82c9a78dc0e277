"""An evaluation as one HTML file, with no script and no outside request."""

from collections.abc import Sequence
from html import escape
from importlib import resources

from simulators.sumo.diagram import Diagram
from simulators.sumo.results import Run, StrategyName
from simulators.sumo.summary import Summary, table

_DRAWN: tuple[StrategyName, ...] = ("none", "fixed_300m", "tunnel")


def report(summary: Summary, runs: Sequence[Run]) -> str:
    title = f"Tunnels in {escape(summary.scenario)}"
    drivers = "give way to the siren" if summary.blue_light else "do not give way"
    style = resources.files(__package__).joinpath("report.css").read_text()
    return f"""<!doctype html>
<html lang="en"><meta charset="utf-8"><meta name="viewport" content="width=device-width">
<title>{title}</title><style>{style}</style>
<main><h1>{title}</h1>
<p class="lead">{_headline(summary)}</p>
<p>{summary.trips} trips in SUMO, seed {summary.seed}. The responder wishes to drive at
{summary.speed_factor:g} times the limit, and other drivers {drivers}. Brackets are 95% intervals.
<strong>These are simulated results.
Field studies of signal priority report gains of 14 to 26%.</strong></p>
{_table(table(summary))}
{_violations(runs)}
<h2>Each trip</h2>
<p>The line is the responder. Each band is a stop line: <span class="key red"></span> red,
<span class="key yellow"></span> yellow, <span class="key green"></span> green,
<span class="key held"></span> under priority. The trip with the median gain is open.</p>
{_trips(runs)}
</main></html>
"""


def _headline(summary: Summary) -> str:
    none, fixed, tunnel = (summary.strategies[name] for name in _DRAWN)
    return (
        f"A trip takes {tunnel.mean_trip_s:.0f} s with a tunnel, {fixed.mean_trip_s:.0f} s with a "
        f"request at 300 m, and {none.mean_trip_s:.0f} s with no priority. A tunnel changes other "
        f"traffic's total delay by {tunnel.others_delay_s / 60:+,.0f} vehicle-minutes."
    )


def _table(rows: list[list[str]]) -> str:
    def cell(text: str) -> str:
        value, bracket, interval = escape(text).partition(" (")
        return f"<td>{value}<small>{bracket.strip()}{interval}</small></td>"

    header, *body = rows
    head = "".join(f'<th scope="col">{escape(name)}</th>' for name in header[1:])
    lines = (
        f'<tr><th scope="row">{escape(name)}</th>{"".join(map(cell, rest))}</tr>'
        for name, *rest in body
    )
    return f'<div class="wide"><table><tr><td></td>{head}</tr>{"".join(lines)}</table></div>'


def _violations(runs: Sequence[Run]) -> str:
    found = [
        f"<li>Trip {r.trip}, {r.strategy}: {escape(v)}</li>" for r in runs for v in r.violations
    ]
    return f"<h2>Safety violations</h2><ul>{''.join(found)}</ul>" if found else ""


def _trips(runs: Sequence[Run]) -> str:
    trips: dict[int, dict[str, Run]] = {}
    for run in runs:
        trips.setdefault(run.trip, {})[run.strategy] = run
    by_gain = sorted(trips, key=lambda n: trips[n]["none"].trip_s - trips[n]["tunnel"].trip_s)
    sections = []
    for number, of in trips.items():
        diagram = Diagram([of[name] for name in _DRAWN])
        times = ", ".join(f"{name} {_time(run)}" for name, run in of.items())
        figures = "".join(
            f"<figure><figcaption>{name}: {_time(of[name])}"
            f"{'' if of[name].on_baseline_route else ', on its own route'}</figcaption>"
            f"{diagram.draw(of[name])}</figure>"
            for name in _DRAWN
        )
        is_open = " open" if number == by_gain[len(by_gain) // 2] else ""
        sections.append(
            f"<details{is_open}><summary><b>Trip {number}</b> {times}</summary>"
            f"<div>{figures}</div></details>"
        )
    return "\n".join(sections)


def _time(run: Run) -> str:
    return f"{run.trip_s:.0f} s" if run.finished else "unfinished"
