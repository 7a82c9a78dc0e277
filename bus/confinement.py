"""The corner of the bus to which an agent is confined.

No agent may publish into a stream or to JetStream's API. NATS does not check reply subjects, so
an agent could have the server's own answer written into EVENTS. The gateway does it for them.
"""

from dataclasses import dataclass

from events.agents import Agent, AgentKind
from events.subjects import token

CHANNEL, POSITION = "channel", "position"


@dataclass(frozen=True)
class Corner:
    region: str
    kind: AgentKind
    name: str

    @property
    def outbox(self) -> str:
        """Starts every subject that it may publish to."""
        return f"{self.region}.agents.{self.kind}.{token(self.name)}.out"

    @property
    def inbox(self) -> str:
        """Starts every subject that it may subscribe to."""
        return f"{self.region}.agents.{self.kind}.{token(self.name)}.in"


def nats_user(region: str, agent: Agent) -> dict[str, object]:
    """Its entry in a server's `authorization` block."""
    corner = Corner(region, agent.kind, agent.name)
    allowed = {"publish": f"{corner.outbox}.>", "subscribe": f"{corner.inbox}.>"}
    permissions = {action: {"allow": [subjects]} for action, subjects in allowed.items()}
    return {"nkey": agent.keys.bus, "permissions": permissions}
