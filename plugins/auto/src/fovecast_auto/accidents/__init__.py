"""Recent accidents, which the network would hedge on for too long, or repeat a season later.

Each is mended only in a series that has never seen its like, and the summary names it.
"""

from typing import NamedTuple

from fovecast import Array


class Mended(NamedTuple):
    """The values as the network is to see them, and a `note` on what had happened."""

    values: Array
    note: str
