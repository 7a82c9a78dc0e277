"""The report as one HTML file, which has no script and fetches nothing."""

import base64
import hashlib
from collections.abc import Iterator
from html import escape
from importlib.resources import files

from greentunnel.analytics.report import charts, junctions, wording
from greentunnel.analytics.report.figures import Findings, Report
from greentunnel.analytics.settings import Interval

_STYLE = files(__package__).joinpath("page.css").read_text(encoding="utf-8")
_STYLE_HASH = base64.b64encode(hashlib.sha256(_STYLE.encode()).digest()).decode()
_POLICY = f"default-src 'none'; style-src 'sha256-{_STYLE_HASH}'"
_RESULTS = {"✓ Met": ' class="met"', "✗ Missed": ' class="missed"'}


def page(findings: Findings) -> str:
    period = escape(wording.period(findings))
    return f"""<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta http-equiv="Content-Security-Policy" content="{_POLICY}">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>Response report: {period}</title>
<style>{_STYLE}</style>
</head>
<body>
<header><p class="brand">Green Tunnel</p><h1>Response report</h1><p>{period}</p></header>
<main>
{"".join(_sections(findings))}
</main>
<footer>Times are in minutes and seconds. The 90th percentile is the least time that nine in ten
did not exceed. Hours are those in which the calls were entered.</footer>
</body>
</html>
"""


def _sections(findings: Findings) -> Iterator[str]:
    report = findings.report
    if caveat := wording.caveat(report):
        yield f'<p class="notice">{escape(caveat)}</p>'
    if report.incidents:
        yield _headlines(report)
        yield _section("Intervals", "", _table(wording.overall(report)))
        if report.targets:
            preset = f"Preset: {wording.PRESETS[report.preset]}."
            yield _section("Targets", preset, _table(wording.targets(report)))
    else:
        yield f'<p class="notice">{wording.EMPTY}</p>'
    yield from _reach(findings)
    if findings.trips:
        drawn = _figure(charts.scatter(findings.trips), "Trips above the dashed line were late.")
        both = _columns(drawn, _table(wording.predictions(report)))
        yield _section("Predicted against actual arrival", "As predicted with the offer.", both)
    for interval, breakdown in report.intervals.items():
        if breakdown.overall.count:
            yield _interval(report, interval)
    if report.junctions:
        meaning = (
            f"Stopped counts responders who came to a stand within {junctions.QUEUE_M} m of the "
            "stop line while their request stood."
        )
        yield _section("Junctions", meaning, _table(wording.junctions(report)))


def _headlines(report: Report) -> str:
    response = report.intervals["total_response"].overall
    judged = [verdict.met for verdict in report.targets if verdict.met is not None]
    facts = {
        "Incidents": f"{report.incidents:,}",
        "Reached": f"{report.reached:,}",
        "Mean response": wording.clock(response.mean_s),
        "90% reached within": wording.clock(response.p90_s),
        "Targets met": f"{sum(judged)} of {len(judged)}" if judged else wording.NOTHING,
    }
    cards = (f"<div><dt>{name}</dt><dd>{value}</dd></div>" for name, value in facts.items())
    return f'<dl class="headlines">{"".join(cards)}</dl>'


def _reach(findings: Findings) -> Iterator[str]:
    found, reach = findings.report.coverage, wording.reach(findings.report)
    if found and reach and findings.reached:
        maps = charts.Maps(findings.reached)
        drawn = (
            _figure(maps.of(kind, found.units), f"{kind}: {wording.percent(share)} of streets")
            for kind, share in found.road_share_by_type.items()
        )
        meaning = f"{reach[0]}, without traffic or closures. Bold streets are in reach of a dot."
        yield _section(
            "What the available fleet reaches", meaning, _columns(*drawn, _table(reach[1]))
        )


def _interval(report: Report, interval: Interval) -> str:
    name = wording.title(interval)
    limits = {v.target.seconds for v in report.targets if v.target.interval == interval}
    target_s = limits.pop() if len(limits) == 1 else None
    chart = charts.by_hour(name, report.intervals[interval].by["hour"], target_s)
    key = "By local hour. Bars are means, and marks 90th percentiles."
    key += " The dashed line is the target." if target_s else ""
    *groups, hours = map(_table, wording.grouped(report, interval))
    both = _columns(f"<div>{_figure(chart, key)}{hours}</div>", f"<div>{''.join(groups)}</div>")
    return _section(name, f"{wording.MEANINGS[interval]}.", both)


def _section(title: str, meaning: str, body: str) -> str:
    said = f"<p>{escape(meaning)}</p>" if meaning else ""
    return f"<section><h2>{title}</h2>{said}{body}</section>\n"


def _columns(*parts: str) -> str:
    return f'<div class="columns">{"".join(parts)}</div>'


def _figure(picture: str, caption: str) -> str:
    return f"<figure>{picture}<figcaption>{escape(caption)}</figcaption></figure>"


def _table(table: wording.Table) -> str:
    def line(cells: list[str], tag: str) -> str:
        kinds = [_RESULTS.get(cell, "") for cell in cells[: table.labels]]
        kinds += [' class="number"'] * (len(cells) - table.labels)
        marked = (f"<{tag}{k}>{escape(cell)}</{tag}>" for k, cell in zip(kinds, cells, strict=True))
        return f"<tr>{''.join(marked)}</tr>"

    body = "".join(line(row, "td") for row in table.rows)
    return f"<table><thead>{line(table.header, 'th')}</thead><tbody>{body}</tbody></table>"
