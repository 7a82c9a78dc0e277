"""When a listener needs TLS, and with which certificate."""

import ipaddress
import socket
import ssl
from datetime import UTC, datetime, timedelta
from typing import Literal

from cryptography import x509
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import ec
from cryptography.x509.oid import ExtendedKeyUsageOID, NameOID

from bus.server import Certificate
from greentunnel.errors import BadInput
from greentunnel.site import Site, write_durably

_AUTHORITY_LASTS = timedelta(days=20 * 365)
_SERVER_LASTS = timedelta(days=825)  # The longest that Apple's systems accept.
_PEM = serialization.Encoding.PEM
_EVERY_ADDRESS = ("0.0.0.0", "::", "")


def is_needed(site: Site, host: str) -> bool:
    address = _address(host)
    return site.settings.tls.always or not (address.is_loopback if address else host == "localhost")


def public_name(site: Site, host: str) -> str:
    """What others dial to reach a listener on `host`."""
    own = socket.gethostname() if host in _EVERY_ADDRESS else host
    return next(iter(site.settings.tls.names), own)


def local_address(host: str) -> str:
    """What the site itself dials."""
    return "127.0.0.1" if host in _EVERY_ADDRESS else host


def certificate(site: Site, host: str, use: Literal["bus", "web"]) -> Certificate | None:
    """None if it may go without. The site's own is issued afresh at each start."""
    settings = site.settings.tls
    if not is_needed(site, host):
        return None
    if settings.certificate:
        return _checked(Certificate(site.folder / settings.certificate, site.folder / settings.key))
    issuer_key, issuer = _own_authority(site)
    names = {*settings.names, public_name(site, host), local_address(host), "localhost"}
    key = ec.generate_private_key(ec.SECP256R1())
    try:
        known_as = x509.SubjectAlternativeName([_general_name(name) for name in sorted(names)])
    except ValueError as error:
        raise BadInput(f"[tls] names must be host names or addresses: {error}") from error
    issued = (
        _draft(_name(site, use), issuer.subject, key, _SERVER_LASTS)
        .add_extension(known_as, critical=False)
        .add_extension(x509.ExtendedKeyUsage([ExtendedKeyUsageOID.SERVER_AUTH]), critical=False)
        .add_extension(
            x509.AuthorityKeyIdentifier.from_issuer_public_key(issuer_key.public_key()), False
        )
        .sign(issuer_key, hashes.SHA256())
    )
    path = site.keys / f"{use}-tls.pem"
    write_durably(path, issued.public_bytes(_PEM) + _private_pem(key))
    return Certificate(path, path)


def authority(site: Site, *, own_server: bool = True) -> str | None:
    """The PEM that a client has to trust. None means the system's authorities."""
    settings = site.settings.tls
    if settings.authority:
        path = site.folder / settings.authority
        try:
            trusted = x509.load_pem_x509_certificates(path.read_bytes())
        except (OSError, ValueError) as error:
            raise BadInput(f"cannot read the authority {path}: {error}") from error
        return "".join(each.public_bytes(_PEM).decode() for each in trusted)
    if settings.certificate or not own_server:
        return None
    return _own_authority(site)[1].public_bytes(_PEM).decode()


def _own_authority(site: Site) -> tuple[ec.EllipticCurvePrivateKey, x509.Certificate]:
    path = site.keys / "authority.pem"
    try:
        if not path.exists():
            write_durably(path, _new_authority(site))
        pem = path.read_bytes()
        key = serialization.load_pem_private_key(pem, None)
        own = x509.load_pem_x509_certificate(pem)
        if not (public := site.folder / "authority.crt").exists():
            write_durably(public, own.public_bytes(_PEM))
    except (OSError, ValueError) as error:
        raise BadInput(f"cannot use the site's authority {path}: {error}") from error
    if not isinstance(key, ec.EllipticCurvePrivateKey):
        raise BadInput(f"{path} is not the site's own: restore it from a backup")
    return key, own


def _new_authority(site: Site) -> bytes:
    key, name = ec.generate_private_key(ec.SECP256R1()), _name(site, "authority")
    signs_certificates = x509.KeyUsage(False, False, False, False, False, True, True, False, False)
    own = (
        _draft(name, name, key, _AUTHORITY_LASTS)
        .add_extension(x509.BasicConstraints(ca=True, path_length=0), critical=True)
        .add_extension(signs_certificates, critical=True)
        .sign(key, hashes.SHA256())
    )
    (site.folder / "authority.crt").unlink(missing_ok=True)
    return own.public_bytes(_PEM) + _private_pem(key)


def _draft(
    subject: x509.Name, issuer: x509.Name, key: ec.EllipticCurvePrivateKey, lasts: timedelta
) -> x509.CertificateBuilder:
    start = datetime.now(UTC) - timedelta(days=1)  # For clients whose clocks are behind.
    public, serial = key.public_key(), x509.random_serial_number()
    draft = x509.CertificateBuilder(issuer, subject, public, serial, start, start + lasts)
    return draft.add_extension(x509.SubjectKeyIdentifier.from_public_key(public), critical=False)


def _checked(given: Certificate) -> Certificate:
    try:
        ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER).load_cert_chain(given.chain, given.key, password="")
    except OSError as error:
        raise BadInput(f"cannot use {given.chain} with the key {given.key}: {error}") from error
    return given


def _name(site: Site, role: str) -> x509.Name:
    text = f"Green Tunnel {site.identity.id} {role}"
    return x509.Name([x509.NameAttribute(NameOID.COMMON_NAME, text)])


def _general_name(host: str) -> x509.GeneralName:
    address = _address(host)
    return x509.IPAddress(address) if address else x509.DNSName(host)


def _address(host: str) -> ipaddress.IPv4Address | ipaddress.IPv6Address | None:
    try:
        return ipaddress.ip_address(host)
    except ValueError:
        return None  # It is a name.


def _private_pem(key: ec.EllipticCurvePrivateKey) -> bytes:
    return key.private_bytes(_PEM, serialization.PrivateFormat.PKCS8, serialization.NoEncryption())
