import subprocess
import sys


def test_a_second_page_can_be_made_in_plain_python():
    # Gluing a number makes an IPython shell, which has no kernel to draw with.
    script = """
import pandas as pd
from IPython.core.interactiveshell import InteractiveShell
from copulahedge.report.page import Page
Page().say(".1f", number=1.0)
Page().table(pd.DataFrame({"a": [1.0]}))
assert InteractiveShell.initialized()
"""
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
