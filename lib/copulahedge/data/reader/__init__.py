"""Read a price file as its site exported it.

A file travels through ``source`` (bytes to rows), ``layout`` (where the header and the data are),
``columns`` (which cells to take), ``times`` and ``numbers`` (text to values) and ``checks``.
"""

from copulahedge.data.reader.prices import read_prices

__all__ = ["read_prices"]
