"""The guard against the network. Its events are raised by hand, so that nothing is ever sent."""

import socket
import subprocess
import sys
from urllib.parse import urlsplit

import pytest

from tests.offline import NetworkReached


@pytest.mark.parametrize(
    "event",
    [
        ("socket.getaddrinfo", "host.invalid", 443, 0, 0, 0),
        ("socket.gethostbyname", b"host.invalid"),
        ("socket.connect", None, ("192.0.2.1", 443)),
        ("socket.sendto", None, ("2001:db8::1", 53, 0, 0)),
    ],
    ids=lambda event: event[0],
)
def test_other_hosts_are_refused(event):
    with pytest.raises(NetworkReached):
        sys.audit(*event)


def test_a_child_process_would_download_through_a_closed_port_of_this_machine():
    code = "import urllib.request; print(urllib.request.getproxies()['https'])"
    proxy = urlsplit(subprocess.check_output([sys.executable, "-c", code], text=True).strip())
    assert proxy.hostname == "127.0.0.1"
    with pytest.raises(ConnectionRefusedError):
        socket.create_connection((proxy.hostname, proxy.port))
