"""Reaching a Dask cluster."""

import contextlib
from collections.abc import Iterator
from typing import Any

from lrspin_des.errors import InputError

_PATIENCE_SECONDS = 10


def remote_cores(client: Any) -> int:
    return max(int(sum(client.nthreads().values())), 1)


@contextlib.contextmanager
def connected(client: Any) -> Iterator[Any]:
    """The client itself, None for None, or a client for an address that is closed afterwards."""
    if not isinstance(client, str):
        if client is not None and not hasattr(client, "nthreads"):
            raise InputError(f"client must be a Dask client or an address, not {client!r:.60}")
        yield client
        return
    try:
        from distributed import Client
    except ImportError:
        raise InputError("a cluster needs Dask: install lrspin_des[cluster]") from None
    try:
        own = Client(client, timeout=_PATIENCE_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"no Dask scheduler answers at {client}: {error}") from None
    with contextlib.closing(own):
        yield own
