"""qutools binary files: a 40-byte header, then 10-byte records."""

from collections.abc import Iterator
from fractions import Fraction

import numpy as np

from lrspin_des.timetags.importers import scale
from lrspin_des.timetags.importers.reading import Reading, Tags

_MAGIC = b"\x87\xb3\x91\xfa"
_HEADER_BYTES = 40
_RECORD = np.dtype([("time", "<i8"), ("channel", "<u2")])
_MARKER_CHANNELS = frozenset({*range(100, 105), *range(200, 204)})
_LAST_CHANNEL = 255


def recognises(start: bytes) -> bool:
    return start.startswith(_MAGIC)


def read(reading: Reading) -> Iterator[Tags]:
    reading.marker_channels = _MARKER_CHANNELS
    # The older quTAU writes the same records, but counts in bins of about 81 ps.
    unit = reading.unit = reading.given_unit or Fraction(1)
    if unit != 1:
        reading.warn(f"was read in units of {scale.describe_unit(unit)}, not a quTAG's 1 ps")
    for before, records in reading.records(_RECORD, _HEADER_BYTES):
        reading.require(
            (records["channel"] <= _LAST_CHANNEL) & scale.within_range(records["time"], unit),
            before,
            "an impossible channel or time; the file is damaged, or is not in qutools' "
            "uncompressed binary format",
        )
        yield Tags(scale.to_picoseconds(records["time"], unit), {"channel": records["channel"]})
