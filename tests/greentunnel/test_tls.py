"""TLS. Nothing here listens beyond loopback."""

import ssl

import httpx
import pytest
from msgspec.structs import replace

from bus.connection import connect
from bus.enrolment import read_enrolment
from bus.errors import BusError
from greentunnel import Vehicle, serving, tls
from greentunnel.errors import BadInput
from greentunnel.service import Service
from greentunnel.site import Site
from tests.field import soon


def with_settings(site, text):
    (site.folder / "settings.toml").write_text(f"[tls]\n{text}")
    return Site(site.folder)


def test_it_is_needed_on_every_address_but_loopback(site):
    assert not any(tls.is_needed(site, h) for h in ("127.0.0.1", "127.0.0.2", "::1", "localhost"))
    assert all(tls.is_needed(site, h) for h in ("0.0.0.0", "::", "192.0.2.1", "centre.example"))
    assert tls.certificate(site, "127.0.0.1", "web") is None
    assert tls.certificate(site, "0.0.0.0", "web").key.stat().st_mode & 0o777 == 0o600


def test_a_certificate_that_cannot_be_used_is_named(site):
    site = with_settings(site, 'certificate = "lost.pem"\nkey = "lost.key"')
    with pytest.raises(BadInput, match=r"lost\.pem"):
        tls.certificate(site, "0.0.0.0", "bus")


@pytest.mark.parametrize("issuer", ["site", "user"])
async def test_the_web_and_the_bus_are_served_with_it(site, tmp_path, grid_file, issuer):
    other = Site.create(tmp_path / "other", grid_file)
    theirs, settings = (
        tls.certificate(with_settings(other, "always = true"), "127.0.0.1", "web"),
        "",
    )
    if issuer == "user":
        settings = f'certificate = "{theirs.chain}"\nkey = "{theirs.key}"\n'
        settings += f'authority = "{other.folder / "authority.crt"}"'
    site = with_settings(site, f"always = true\n{settings}")
    trusted = other if issuer == "user" else site
    service, file = Service(site), tmp_path / "a1.enrolment"
    async with (
        service.running(),
        serving.web_server(service, serving.claim_port("127.0.0.1", 0)) as url,
        httpx.AsyncClient(
            base_url=f"{url}/api/v1",
            headers={"Authorization": f"Bearer {site.token('admin')}"},
            verify=ssl.create_default_context(cafile=trusted.folder / "authority.crt"),
            trust_env=False,
        ) as api,
    ):
        assert url.startswith("https://")
        await api.post("/vehicles", json={"id": "A1", "type": "ambulance"})
        file.write_text((await api.post("/agents", json={"kind": "vehicle", "name": "A1"})).text)
        async with Vehicle(file) as vehicle:
            await soon(vehicle.status("out_of_order"))
        own = read_enrolment(file, "vehicle")
        assert own.url.startswith("tls://127.0.0.1:")
        misled = replace(own, authority=tls.authority(other) if issuer == "site" else None)
        with pytest.raises(BusError, match="cannot connect"):
            async with connect(misled.access, own.region):
                pass
