"""Writing files so that a failure leaves nothing half done.

`tempfile` is not used in a folder that the user chose: on Windows, up to Python 3.12, it answers a
denied folder by trying about two billion other names (cpython issue 66305). Here each name is
random enough to be tried once, so the `OSError` comes at once.
"""

import os
import shutil
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path


def scratch_name(folder: Path) -> Path:
    """An unused, hidden name in `folder`. Nothing is created."""
    return folder / f".partial-{uuid.uuid4().hex[:16]}"


@contextmanager
def scratch_folder(folder: Path) -> Iterator[Path]:
    """A new folder inside `folder`. Whatever is still there at the end is removed with it."""
    scratch = scratch_name(folder)
    scratch.mkdir()
    try:
        yield scratch
    finally:
        shutil.rmtree(scratch, ignore_errors=True)


def check_writable(folder: Path) -> None:
    """Raise `OSError`, naming `folder`, if no file can be made in it."""
    probe = scratch_name(folder)
    try:
        probe.touch(exist_ok=False)
    except OSError as error:
        raise OSError(error.errno, error.strerror, str(folder)) from None
    probe.unlink()


def write_atomically(path: Path, content: bytes) -> None:
    """Leave `path` either as it was or complete, whenever the process or the machine stops."""
    partial = scratch_name(path.parent)
    try:
        with partial.open("xb") as stream:
            stream.write(content)
            stream.flush()
            os.fsync(stream.fileno())
        partial.replace(path)
    finally:
        partial.unlink(missing_ok=True)
