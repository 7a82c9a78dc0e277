"""Opens the sockets that a table needs, and gives each controller its driver."""

from collections.abc import AsyncIterator, Sequence
from contextlib import AsyncExitStack, asynccontextmanager, closing
from pathlib import Path

from edge.roadside.driver import Driver, Timing
from edge.roadside.journal import Journal
from edge.roadside.ntcip.credentials import Credentials
from edge.roadside.ntcip.preemption import Preemption
from edge.roadside.ntcip.priority import PriorityServer
from edge.roadside.ntcip.snmp import Engine
from edge.roadside.rsmp.priority import RsmpSite
from edge.roadside.rsmp.supervisor import Supervisor
from edge.roadside.table import Controller, Endpoint, RsmpLink
from edge.roadside.tickets import TicketDriver
from events.subjects import token


@asynccontextmanager
async def open_drivers(
    controllers: Sequence[Controller], journals: Path, rsmp: Endpoint, timing: Timing
) -> AsyncIterator[dict[str, Driver]]:
    """By controller. It listens at `rsmp` only if one of them speaks that."""
    async with AsyncExitStack() as stack:
        site_ids = {c.link.site_id for c in controllers if isinstance(c.link, RsmpLink)}
        supervisor = Supervisor(site_ids, timing.answer_s)
        if site_ids:
            await stack.enter_async_context(supervisor.listening(rsmp))
        engines: dict[Credentials, Engine] = {}

        def driver(controller: Controller) -> Driver:
            link = controller.link
            journal = journals / f"{token(controller.id)}.{link.protocol}.json"
            if isinstance(link, RsmpLink):
                return TicketDriver(RsmpSite(supervisor, link, controller.phases), Journal(journal))
            if link.credentials not in engines:
                engine = Engine(link.credentials, timing.answer_s)
                engines[link.credentials] = stack.enter_context(closing(engine))
            device = engines[link.credentials].device(link.endpoint)
            if link.protocol == "ntcip1211":
                return TicketDriver(PriorityServer(device, controller.phases), Journal(journal))
            return Preemption(device, controller, link.allow_no_max_presence)

        yield {controller.id: driver(controller) for controller in controllers}
