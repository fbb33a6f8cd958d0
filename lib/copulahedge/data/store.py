"""Pinned market data files: found in the mirror, in the cache or on the network, and hash-checked.

The environment decides where to look:

- ``COPULAHEDGE_DATA``: a mirror folder, laid out as ``<repo>/<path>``, which is never written to.
- ``COPULAHEDGE_CACHE``: where downloads go, in the same layout. The default is ``data/cache`` in
  a checkout, and the user's cache folder otherwise.
- ``COPULAHEDGE_OFFLINE=1``: never download.
- ``COPULAHEDGE_DATA_URL``: a server to use in place of GitHub's.
"""

import hashlib
import os
import tomllib
from dataclasses import dataclass
from functools import cache
from importlib import resources
from pathlib import Path
from urllib.parse import quote

from .. import _checks
from .._files import check_writable
from ..errors import DataUnavailableError, warn

TIMEOUT = (5, 20)
"""Seconds to wait for a connection, and then for each piece of a file."""
RETRIES = 3
"""Further attempts at a download that fails, after pauses of 1, 2 and 3 seconds."""


@dataclass(frozen=True)
class Source:
    """One file at one commit of a public repository."""

    repo: str
    commit: str
    path: str
    sha256: str
    vendor: str
    licence: str

    @property
    def url(self) -> str:
        """Where the file is downloaded from."""
        host = os.environ.get("COPULAHEDGE_DATA_URL") or "https://raw.githubusercontent.com"
        return f"{host.rstrip('/')}/{self.repo}/{self.commit}/{quote(self.path)}"

    def matches(self, file: Path) -> bool:
        """Whether `file` exists and has the pinned content."""
        try:
            with file.open("rb") as stream:
                return hashlib.file_digest(stream, "sha256").hexdigest() == self.sha256
        except OSError:
            return False


@cache
def sources() -> dict[str, Source]:
    """Every file that the project may use, by key."""
    text = resources.files(__package__).joinpath("sources.toml").read_text(encoding="utf-8")
    return {key: Source(**fields) for key, fields in tomllib.loads(text).items()}


def switched_on(variable: str) -> bool:
    """Whether an environment variable is set to something other than 0, false or no."""
    return os.environ.get(variable, "").strip().lower() not in ("", "0", "false", "no")


def cache_folder() -> Path:
    """The folder that downloads go to."""
    if chosen := os.environ.get("COPULAHEDGE_CACHE"):
        return Path(chosen).expanduser()
    checkout = Path(__file__).resolve().parents[3]
    if (checkout / "_toc.yml").is_file():
        return checkout / "data" / "cache"
    import pooch

    return Path(pooch.os_cache("copulahedge"))


def fetch(key: str) -> Path:
    """The path of a verified copy of a file in `sources`, downloaded if need be."""
    source = sources()[_checks.choice("data file", key, sources())]
    relative = Path(source.repo, source.path)
    mirror = os.environ.get("COPULAHEDGE_DATA")
    mirrored = Path(mirror).expanduser() / relative if mirror else None
    if mirrored and source.matches(mirrored):
        return mirrored
    cached = cache_folder() / relative
    damaged = [file for file in (mirrored, cached) if file and file.exists()]
    problem = None if source.matches(cached) else _download(source, cached)
    if problem:
        found = "".join(f" {file} is corrupt (its SHA-256 hash differs)." for file in damaged)
        raise DataUnavailableError(
            f"The market data file {relative.name} is not available: {problem}.{found} "
            f"Download {source.url}, save it as <folder>/{relative.as_posix()}, "
            "and set COPULAHEDGE_DATA to that folder."
        )
    if mirrored in damaged:
        warn(f"{mirrored} is corrupt (its SHA-256 hash differs); the cache's copy is used instead.")
    return cached


def _download(source: Source, target: Path) -> str | None:
    """Download to `target`, or say why not.

    pooch writes to a temporary file and moves it into place only if the hash is right.
    """
    if switched_on("COPULAHEDGE_OFFLINE"):
        return "COPULAHEDGE_OFFLINE forbids downloading it"
    import pooch

    pooch.get_logger().setLevel("WARNING")
    name = target.name
    registry, urls = {name: f"sha256:{source.sha256}"}, {name: source.url}
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        check_writable(target.parent)  # pooch would find out through tempfile
    except OSError as error:
        return f"{target.parent} cannot be written to ({error.strerror}); see COPULAHEDGE_CACHE"
    try:
        pooch.Pooch(target.parent, "", registry, urls, retry_if_failed=RETRIES).fetch(
            name, downloader=pooch.HTTPDownloader(timeout=TIMEOUT, chunk_size=1 << 16)
        )
    except OSError as error:  # includes the errors of requests
        status = getattr(getattr(error, "response", None), "status_code", None)
        cause = f"HTTP {status}" if status else error.strerror or type(error).__name__
        return f"the download failed ({cause})"
    except ValueError:
        return "the download was corrupt (its SHA-256 hash differs) and was discarded"
    return None
