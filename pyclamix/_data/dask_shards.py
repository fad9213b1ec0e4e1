"""Shards on Dask: on the current client's workers, or else with the local scheduler."""

from __future__ import annotations

import sys
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from operator import itemgetter
from typing import Any, TypeVar

import dask
import dask.dataframe as dd
from dask.delayed import Delayed

from pyclamix._data.shards import Kept, LocalShards, Sent, Shards, itself

T = TypeVar("T")


def _client() -> Any:
    if "distributed" not in sys.modules:
        return None
    try:
        return sys.modules["distributed"].get_client()
    except ValueError:
        return None


@dataclass(frozen=True)
class _Input:
    """Stands for a task's input in the arguments of a `_Call`."""

    number: int
    first_of_pair: bool


class _Call:
    """A function with its arguments, closed up so that Dask does not search through them."""

    def __init__(self, function: Callable[..., Any], args: list[Any]) -> None:
        self.function = function
        self.args = args


def _invoke(call: _Call, *inputs: Any) -> Any:
    def resolved(arg: Any) -> Any:
        if not isinstance(arg, _Input):
            return arg
        return inputs[arg.number][0] if arg.first_of_pair else inputs[arg.number]

    return call.function(*map(resolved, call.args))


class DaskShards(Shards[T]):
    """Each part is a Future, or a Delayed that is computed whenever it is used.

    Futures remember how they were made, so the scheduler can replace what a lost worker held.
    """

    def __init__(self, parts: Sequence[Any], *, paired: bool = False) -> None:
        self.parts = list(parts)
        self.paired = paired  # the parts are what `exchange` got: (kept, sent)

    def _run(self, function: Callable[..., Any], args: tuple[Any, ...]) -> tuple[list[Any], Any]:
        """The results' futures and their client; or, without a client, the results and None."""
        remote: list[DaskShards[Any]] = []
        shape = []
        for arg in (self, *args):
            if isinstance(arg, DaskShards):
                remote.append(arg)
            shape.append(
                _Input(len(remote) - 1, arg.paired) if isinstance(arg, DaskShards) else arg
            )
        calls = [
            _Call(function, [a.values[part] if isinstance(a, LocalShards) else a for a in shape])
            for part in range(len(self.parts))
        ]
        inputs = [shards.parts for shards in remote]
        name = getattr(function, "__name__", "part")
        futures = [parts[0] for parts in inputs if not isinstance(parts[0], Delayed)]
        if len(futures) == len(inputs):
            client = futures[0].client
            return client.map(_invoke, calls, *inputs, pure=False), client
        task = dask.delayed(_invoke, name=f"pyclamix-{name}")
        tasks = [task(*row) for row in zip(calls, *inputs, strict=True)]
        if client := futures[0].client if futures else _client():
            return client.compute(tasks), client
        return list(dask.compute(*tasks)), None

    def keep(self, function: Callable[..., Kept], *args: Any) -> Shards[Kept]:
        results, client = self._run(function, args)
        return DaskShards(results) if client else _held(results)

    def collect(self, function: Callable[..., Sent], *args: Any) -> list[Sent]:
        results, client = self._run(function, args)
        return client.gather(results) if client else results

    def exchange(
        self, function: Callable[..., tuple[Kept, Sent]], *args: Any
    ) -> tuple[Shards[Kept], list[Sent]]:
        results, client = self._run(function, args)
        if client is None:
            return _held([kept for kept, _ in results]), [sent for _, sent in results]
        sent = client.gather(client.map(itemgetter(1), results, pure=False))
        return DaskShards(results, paired=True), sent

    def as_frame(self) -> Any:
        heads = self.collect(_head)
        parts = [dask.delayed(p) for p, head in zip(self.parts, heads, strict=True) if len(head)]
        parts = [part[0] for part in parts] if self.paired else parts
        return dd.from_delayed(parts, meta=max(heads, key=len).iloc[:0], verify_meta=False)


def _held(values: list[Any]) -> DaskShards[Any]:
    return DaskShards([dask.delayed(_invoke)(_Call(itself, [value])) for value in values])


def _head(frame: Any) -> Any:
    return frame.iloc[:1].copy()
