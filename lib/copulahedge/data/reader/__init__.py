"""Read prices, bars and funding from a file, as its site or program wrote it.

``formats`` turns every kind of file into the same ``source.Table``. From there all go one way:
``layout`` (where the header and the data are), ``columns``, ``closes`` and ``instruments`` (which
cells to take), ``times`` and ``numbers`` (cells to values) and ``checks``. ``reading`` joins these.
"""

from copulahedge.data.reader.bars import read_bars
from copulahedge.data.reader.funding import read_funding
from copulahedge.data.reader.prices import read_prices

__all__ = ["read_bars", "read_funding", "read_prices"]
