"""The guard is a pure function, and these tests open no connection."""

from ipaddress import IPv6Address, ip_address, ip_network

import pytest
from hypothesis import given
from hypothesis import strategies as st

from faultweb.dispatch.notifications.addresses import RefusedAddressError, check_address, parse_webhook_url

# From IANA's registries of special-purpose addresses.
NOT_PUBLIC_V4 = (
    *("0.0.0.0/8", "10.0.0.0/8", "100.64.0.0/10", "127.0.0.0/8", "169.254.0.0/16", "172.16.0.0/12"),
    *("192.0.0.0/24", "192.0.2.0/24", "192.168.0.0/16", "198.18.0.0/15", "224.0.0.0/4", "240.0.0.0/4"),
)
NOT_PUBLIC_V6 = (
    "::/96",
    "fc00::/7",
    "fe80::/10",
    "fec0::/10",
    "ff00::/8",
    "2001::/32",
    "2002::/16",
    "64:ff9b:1::/48",
)


def within(ranges):
    return st.one_of(st.ip_addresses(network=network) for network in ranges)


def is_refused(address, *listed):
    try:
        check_address(ip_address(address), map(ip_network, listed))
    except RefusedAddressError:
        return True
    return False


@pytest.mark.parametrize("network", NOT_PUBLIC_V4 + NOT_PUBLIC_V6)
def test_a_special_range_is_refused_from_end_to_end(network):
    network = ip_network(network)
    assert all(is_refused(network[index]) for index in (0, 1, network.num_addresses // 2, -1))


@given(within(NOT_PUBLIC_V4), st.sampled_from(["::ffff:", "64:ff9b::"]))
def test_wrapping_a_private_address_in_ipv6_hides_nothing(address, prefix):
    assert is_refused(IPv6Address(f"{prefix}{address}"))


@pytest.mark.parametrize("address", ["11.0.0.1", "172.32.0.1", "::ffff:11.0.0.1", "2a00::1"])
def test_a_public_address_passes(address):
    assert not is_refused(address)


def test_a_listed_range_opens_that_range_only():
    addresses = ("10.20.3.4", "::ffff:10.20.3.4", "10.21.0.1", "fd00::1")
    assert [is_refused(address, "10.20.0.0/16") for address in addresses] == [False, False, True, True]


@pytest.mark.parametrize(
    "url", ["", "ftp://a.example/", "file:///x", "https://", "https://u:p@a.example/", "http://a:b/"]
)
def test_only_plain_http_urls_are_taken(url):
    with pytest.raises(RefusedAddressError):
        parse_webhook_url(url)
