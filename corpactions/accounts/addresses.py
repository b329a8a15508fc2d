"""Where a request came from, when proxies stand between."""

from collections.abc import Callable
from ipaddress import IPv4Address, IPv6Address, ip_address, ip_network

from django.conf import settings
from django.http import HttpRequest, HttpResponse


def address_of(request: HttpRequest) -> str | None:
    return request.META.get("REMOTE_ADDR") or None


def client_address_middleware(
    get_response: Callable[[HttpRequest], HttpResponse],
) -> Callable[[HttpRequest], HttpResponse]:
    """Puts the client's address in REMOTE_ADDR, where the audit log, the lockout and the libraries look."""

    def middleware(request: HttpRequest) -> HttpResponse:
        if settings.TRUSTED_PROXIES:
            # A Unix socket has no address, and only this machine can reach one.
            peer = _parse(address_of(request) or "127.0.0.1")
            if peer:
                request.META["REMOTE_ADDR"] = str(_client(peer, request.headers.get("X-Forwarded-For", "")))
        return get_response(request)

    return middleware


def _client(peer: IPv4Address | IPv6Address, forwarded_for: str) -> IPv4Address | IPv6Address:
    """The client's address. Proxies add to the right, and all to the left of a stranger is that stranger's word."""
    trusted = [ip_network(network) for network in settings.TRUSTED_PROXIES]
    for hop in map(_parse, reversed(forwarded_for.split(","))):
        if hop is None or not any(peer in network for network in trusted):
            break
        peer = hop
    return peer


def _parse(text: str) -> IPv4Address | IPv6Address | None:
    """Some proxies add the port: 192.0.2.1:4711, or [2001:db8::1]:4711."""
    host = text.strip()
    if host.startswith("["):
        host = host[1:].partition("]")[0]
    elif host.count(":") == 1:
        host = host.partition(":")[0]
    try:
        address = ip_address(host.partition("%")[0])
    except ValueError:
        return None
    return getattr(address, "ipv4_mapped", None) or address
