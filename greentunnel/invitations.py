"""What a site tells an agent that it enrols."""

from urllib.parse import urlsplit

from bus.attestation import Badge, attest
from bus.enrolment import FORMAT, Invitation
from bus.server import url_of
from events.agents import AgentKind, PublicKeys
from greentunnel import tls
from greentunnel.access import existing_server, running_bus
from greentunnel.roadside.keys import signing_key
from greentunnel.site import Site


async def invite(site: Site, kind: AgentKind, name: str, keys: PublicKeys) -> Invitation:
    access = await running_bus(site)
    if existing_server(site):
        url = access.public_url
    else:
        own = urlsplit(access.url)
        url = url_of(own.scheme, tls.public_name(site, site.settings.log.host), own.port or 0)
    key, region = signing_key(site), site.identity.region
    badge = attest(key, Badge(name, keys.channel)) if kind == "vehicle" else None
    centre_key = key.public_key().public_bytes_raw().hex()
    return Invitation(FORMAT, kind, name, region, url, access.authority, centre_key, badge)
