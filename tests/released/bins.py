"""Make the hedge search count its scenarios into the bins of version 0.1.0.

Today's bins are quicker, and move a ratio in its fifth digit; `tests/hedging` holds them to a full
sort. With the old ones, everything else must give that version's numbers. A kernel runs this file
as it starts.
"""

import numpy as np

from copulahedge.hedging import search


def bins(returns, spread):
    place = 256 * np.arcsinh((returns * (16 / spread)).clip(-1e30, 1e30), dtype=np.float32)
    return (place - np.floor(place.min())).astype(np.intp)


if __name__ == "__main__":
    search._bins = bins
