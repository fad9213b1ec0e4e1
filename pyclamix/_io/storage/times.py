"""R's Date and POSIXct, to and from pandas' datetimes.

A Date has the unit "s" and a POSIXct "us", which is how each finds its way back.
"""

from __future__ import annotations

from datetime import timedelta, timezone
from typing import Any

import numpy as np
import pandas as pd
from dateutil.tz import tzlocal

from pyclamix._io.rformat.values import (
    MISSING_DOUBLE,
    RValue,
    as_floats,
    doubles,
)
from pyclamix._io.storage.extras import Unreadable, extras_of, with_extras
from pyclamix._utils.errors import warn

_DAY = 86400


def read_times(value: RValue) -> Any:
    is_date = "Date" in value.classes
    seconds = as_floats(value) * (_DAY if is_date else 1)
    zone = None if is_date else _read_zone(value)
    # About 9,500 years from 1970; with a zone, only those that nanoseconds reach.
    if (np.abs(seconds) > (3e11 if zone is None else 9e9)).any():
        raise Unreadable("dates outside the range of pandas")
    whole = np.floor(seconds)
    times = whole.astype("M8[s]")
    if not is_date:
        times = times + np.round((seconds - whole) * 1e6).astype("m8[us]")
    index = pd.DatetimeIndex(times)
    try:
        return (index if zone is None else index.tz_localize("UTC").tz_convert(zone)).array
    except (KeyError, ValueError):
        raise Unreadable(f"times in the unknown zone {zone!r}") from None


def _read_zone(value: RValue) -> Any:
    """None for UTC, in which times without a zone are stored. No name is R's local time."""
    name = (value.strings("tzone") or [""])[0]
    offset = extras_of(value).get("utc_offset")
    if offset is not None and name == _offset_name(offset.data[0]):
        return timezone(timedelta(seconds=offset.data[0]))
    return None if name == "UTC" else name or tzlocal()


def _offset_name(seconds: float) -> str:
    """The zone database names only whole hours, and with the opposite sign."""
    return f"Etc/GMT{-seconds / 3600:+.0f}" if seconds and seconds % 3600 == 0 else "UTC"


def write_times(column: pd.Series) -> RValue:
    zone = column.dt.tz
    times = (column if zone is None else column.dt.tz_convert(None)).to_numpy()
    missing = np.isnat(times)
    seconds = np.where(missing, 0, (times - np.datetime64(0, "s")) / np.timedelta64(1, "s"))
    if zone is None and column.dt.unit == "s" and not (seconds % _DAY).any():
        days = doubles(np.where(missing, MISSING_DOUBLE, seconds / _DAY))
        return days.having(class_="Date")
    name = getattr(zone, "key", None) or getattr(zone, "zone", None)  # zoneinfo, pytz
    offset = None
    if isinstance(zone, tzlocal):
        name = ""
    elif zone is not None and name in (None, "UTC"):
        fixed = zone.utcoffset(None)
        if fixed is None:
            warn(
                f"R has no name for the time zone {zone}, so the same instants are stored in UTC",
                remedy="to keep the zone, convert to one with a name such as 'Europe/Ljubljana'",
            )
        seconds_ahead = fixed.total_seconds() if fixed else 0.0
        name, offset = _offset_name(seconds_ahead), doubles(seconds_ahead)
    value = doubles(np.where(missing, MISSING_DOUBLE, seconds)).having(
        class_=["POSIXct", "POSIXt"], tzone="UTC" if name is None else name
    )
    return with_extras(value, utc_offset=offset)
