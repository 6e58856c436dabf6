"""Which addresses a webhook may reach. Nothing here touches the network."""

from collections.abc import Iterable
from ipaddress import IPv4Address, IPv4Network, IPv6Address, IPv6Network, ip_address, ip_network

from urllib3.exceptions import LocationParseError
from urllib3.util import Url, parse_url

Address = IPv4Address | IPv6Address
Network = IPv4Network | IPv6Network

# The only part of IPv6 that is given out for public hosts (RFC 4291).
GLOBAL_UNICAST = ip_network("2000::/3")
# A translator turns these into the IPv4 address in their last 32 bits (RFC 6052).
NAT64 = ip_network("64:ff9b::/96")
# Protocol assignments, tunnels and relays, which some Python versions count as public.
SPECIAL = tuple(map(ip_network, ("192.0.0.0/24", "192.88.99.0/24", "2001::/23", "2002::/16")))


class RefusedAddressError(ValueError):
    """A URL or address that webhooks may not use. The message says why."""


def parse_webhook_url(text: str) -> Url:
    try:
        url = parse_url(text)
    except LocationParseError as error:
        raise RefusedAddressError("This is not a URL.") from error
    if url.scheme not in ("http", "https") or not url.host:
        raise RefusedAddressError("A webhook's URL starts with https:// or http:// and a host.")
    if url.auth is not None:
        raise RefusedAddressError(
            "Leave the user name and password out of the URL: the signature proves the sender."
        )
    return url


def host_of(url: Url) -> str:
    return (url.host or "").strip("[]")


def literal_address(host: str) -> Address | None:
    """The address that `host` spells, or None for a name."""
    try:
        return ip_address(host)
    except ValueError:
        return None


def check_address(address: Address, listed: Iterable[Network]) -> None:
    """Refuse all but public addresses and those inside a listed network."""
    reached = _unwrap(address)
    if not _is_public(reached) and not any(reached in network for network in listed):
        raise RefusedAddressError(
            f"{reached} is not a public address, and no administrator has listed it "
            "under Notifications, Private addresses."
        )


def _unwrap(address: Address) -> Address:
    """The IPv4 address that an IPv6 one stands for, if it stands for one."""
    if isinstance(address, IPv6Address):
        if address.ipv4_mapped:
            return address.ipv4_mapped
        if address in NAT64:
            return IPv4Address(address.packed[-4:])
    return address


def _is_public(address: Address) -> bool:
    if address.version == 6 and address not in GLOBAL_UNICAST:
        return False
    special = address.is_multicast or any(address in network for network in SPECIAL)
    return address.is_global and not special
