"""A what-if in words."""

from greentunnel.recordings.comparison import Choice, Comparison, Difference
from projections.timeline import duration


def comparison(found: Comparison, *, everything: bool) -> list[str]:
    lines = [
        f"Offered, as it was:  {_offers(found.offers_before)}",
        f"Offered, what if:    {_offers(found.offers_after)}",
        "",
        *_differences(f"in {found.incident}", found.differences),
    ]
    if everything:
        lines += ["", *_differences("elsewhere", found.elsewhere)]
    elif found.elsewhere:
        lines += ["", f"Differences elsewhere: {len(found.elsewhere)}; --all shows them."]
    return [*lines, "", *found.notes]


def _offers(offers: list[Choice]) -> str:
    times = ("no time" if offer.eta_s is None else duration(offer.eta_s) for offer in offers)
    return (
        ", ".join(f"{o.vehicle} ({time})" for o, time in zip(offers, times, strict=True)) or "none"
    )


def _differences(where: str, differences: list[Difference]) -> list[str]:
    if not differences:
        return [f"No decision {where} differs."]
    lines = [f"Differences {where} (- as it was, + what if):"]
    for each in differences:
        for sign, choice in (("-", each.before), ("+", each.after)):
            if choice:
                lines.append(
                    f"{sign} {choice.time:%H:%M:%S}  {choice.incident or '':<6} {choice.text}"
                )
        if (
            each.before
            and each.after
            and (each.before.time, each.before.text) == (each.after.time, each.after.text)
        ):
            lines[-1] += " (another way)"
    return lines
