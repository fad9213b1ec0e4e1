"""The attribute `pyclamix`, which holds the format's version and what R has no field for."""

from __future__ import annotations

from pyclamix._io.rformat.values import NULL, RValue, integers, named_list
from pyclamix._utils.errors import InputError

FORMAT_VERSION = 3  # the latest that is read


class Unreadable(Exception):
    """A value that has no counterpart here. The message says what it is."""


def with_extras(value: RValue, version: int = 1, **extras: RValue | None) -> RValue:
    """Attach the extras that are not None.

    `version` is the lowest that holds this value whole, so that earlier releases open what they
    can, and refuse the rest.
    """
    given = {name: extra for name, extra in extras.items() if extra is not None}
    if not given and version == 1:
        return value
    return value.having(pyclamix=named_list({"version": integers(version)} | given))


def own_object(fields: dict[str, RValue], class_: str) -> RValue:
    """A list of one of the classes that format 1 does not know."""
    return with_extras(named_list(fields, class_), version=2)


def extras_of(value: RValue) -> dict[str, RValue]:
    extras = value.attributes.get("pyclamix", NULL).fields
    if "version" in extras and (version := int(extras["version"].data[0])) > FORMAT_VERSION:
        raise InputError(
            f"it was stored in format version {version}, and this pyclamix reads versions up to "
            f"{FORMAT_VERSION}",
            remedy="upgrade pyclamix",
        )
    return extras
