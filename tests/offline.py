"""Keeps the tests off the network. They may talk only to this machine."""

import ipaddress
import os
import socket
import sys
from functools import cache


class NetworkReached(BaseException):
    """Not an OSError, which the code under test would take for being offline, and swallow."""


def is_local(host):
    host = os.fsdecode(host or "localhost")
    try:
        address = ipaddress.ip_address(host)
    except ValueError:
        return host in ("localhost", socket.gethostname())
    return address.is_loopback or address.is_unspecified


def audit(event, arguments):
    if event in ("socket.getaddrinfo", "socket.gethostbyname", "socket.gethostbyaddr"):
        host = arguments[0]
    elif event in ("socket.connect", "socket.sendto", "socket.sendmsg"):
        address = arguments[1]
        host = address[0] if isinstance(address, tuple) else None  # or else a file's path
    else:
        return
    if not is_local(host):
        raise NetworkReached(f"a test tried to reach {host}")


@cache
def closed_port():
    """A socket that holds its port, and refuses every connection because it does not listen."""
    reserved = socket.socket()
    reserved.bind(("127.0.0.1", 0))
    return reserved


def enforce():
    sys.addaudithook(audit)
    # The hook does not reach the programs that tests start. Python, R and Chromium all obey these.
    proxy = f"http://127.0.0.1:{closed_port().getsockname()[1]}"
    settings = dict.fromkeys(["http_proxy", "https_proxy", "all_proxy"], proxy)
    settings["no_proxy"] = "localhost,127.0.0.1,::1"
    for name, value in settings.items():
        os.environ[name] = os.environ[name.upper()] = value
