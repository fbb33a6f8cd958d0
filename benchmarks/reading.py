"""Time `read_prices` on the same simulated minute bars as CSV and as Parquet.

python benchmarks/reading.py [ROWS]
"""

import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import pyarrow as pa
from pyarrow import csv, parquet

from copulahedge.data.reader import read_prices


def main(rows: int) -> None:
    """Print the processor time of one reading of each file."""
    close = (40_000 * np.exp(np.random.default_rng(0).normal(0, 5e-4, rows).cumsum())).round(2)
    epochs = 1_600_000_020_000 + 60_000 * np.arange(rows)
    times = pa.array(epochs // 1000, pa.timestamp("s"))
    rest = {"open": np.roll(close, 1), "high": close + 9, "low": close - 9, "volume": close // 99}
    tables = {
        "times and five numbers": {"date": times, "close": close, **rest},
        "epochs and closes": {"date": epochs, "close": close},
        "dates as text and closes": {"date": times.cast(pa.string()), "close": close},
    }
    with tempfile.TemporaryDirectory() as folder:
        for name, columns in tables.items():
            for form, write in (("CSV", csv.write_csv), ("Parquet", parquet.write_table)):
                write(pa.table(columns), path := str(Path(folder, form)))
                start = time.process_time()
                prices = read_prices(path)
                print(f"{name}, {form}: {time.process_time() - start:.2f} s", flush=True)
                assert np.array_equal(prices, close)


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 1_000_000)
