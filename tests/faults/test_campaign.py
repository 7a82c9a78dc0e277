"""The short run. `make faults` has every fault, on one server too."""

from bus import decisions
from events.signals import PriorityAsked
from events.site import LeadTaken
from tests.faults.campaign import Campaign


async def test_a_cluster_keeps_its_promises_and_a_standby_carries_the_tunnels_on(tmp_path):
    async with Campaign(tmp_path, seed=1, clustered=True).running() as campaign:
        for fault in ("pause_centre", "poison", "kill_nats_leader", "kill_centre"):
            await campaign.suffer(fault)

        async def events(bus):
            return [fact.body async for each in decisions.read(bus, 0) for fact in each.events]

        leaders, asked_under = 0, {}
        for event in await campaign.with_bus(events):
            leaders += isinstance(event, LeadTaken)
            if isinstance(event, PriorityAsked):
                asked_under.setdefault(event.tunnel, set()).add(leaders)
    assert leaders >= 3
    assert any(len(terms) > 1 for terms in asked_under.values())
