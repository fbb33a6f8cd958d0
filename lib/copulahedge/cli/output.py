"""What the commands print: results on stdout, and one line on stderr for anything else.

Nothing here reads markup, and control characters are spelled out, so a name stays text.
"""

import functools
import json
import math
import os
import re
import signal
import sys
import warnings
from collections.abc import Callable, Iterable, Mapping
from typing import Any, NoReturn

import typer

from ..data.messages import printable
from ..errors import CopulaHedgeWarning, InputError

FORMAT_VERSION = 1

# The package's messages serve Python too, as in `decimal="," (--decimal ,)`.
_BOTH_SPELLINGS = re.compile(
    r"""\b\w+(?:=(?:"(?:[^"\\]|\\.)*"|-?\d+))? \((--[a-z-]+(?: (?:'[^']*'|"'"|[^\s)'"])+)?)\)"""
)


def tell(text: object, kind: str = "") -> None:
    """Print one line on stderr."""
    line = str(text)
    if kind:
        line = f"{kind}: " + _BOTH_SPELLINGS.sub(_flag_alone, line)
    print(printable(line), file=sys.stderr, flush=True)


def _flag_alone(found: re.Match[str]) -> str:
    name = re.split(r"[= ]", found[0])[0]
    return found[1] if found[1].split()[0] == f"--{name.replace('_', '-')}" else found[0]


def warn(notes: Iterable[object]) -> None:
    """Print warnings."""
    for note in notes:
        tell(note, "warning")


def fail(text: object, status: int = 2) -> NoReturn:
    """Print an error and exit."""
    tell(text, "error")
    raise typer.Exit(status)


def guarded(command: Callable[..., None]) -> Callable[..., None]:
    """Make a command end without a traceback after bad input, a closed pipe or a signal to stop."""

    @functools.wraps(command)
    def run(**options: Any) -> None:
        previous = signal.signal(signal.SIGTERM, signal.default_int_handler)
        try:
            with warnings.catch_warnings(action="default", category=CopulaHedgeWarning):
                warnings.showwarning = lambda message, *_, **__: warn([message])
                command(**options)
            sys.stdout.flush()
        except InputError as error:
            fail(error)
        except BrokenPipeError:  # the reader has what it wants, as with `| head`
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        except OSError as error:
            where = f"{os.fsdecode(error.filename)!r}: " if error.filename else ""
            fail(f"{where}{error.strerror or error}.")
        except KeyboardInterrupt:
            tell("Interrupted.")
            raise typer.Exit(130) from None
        finally:
            signal.signal(signal.SIGTERM, previous)

    return run


def show(*lines: str) -> None:
    """Print lines of a result."""
    print("\n".join(map(printable, lines)))


def number(value: float, spec: str) -> str:
    """A formatted number, or a dash for one that is undefined."""
    return "-" if math.isnan(value) else format(value, spec)


def as_json(result: Mapping[str, Any]) -> str:
    """A result as strict JSON, in which an undefined number is null."""
    return json.dumps(_defined({"format_version": FORMAT_VERSION, **result}), indent=2)


def show_json(result: Mapping[str, Any]) -> None:
    """Print `as_json`."""
    print(as_json(result))


def _defined(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _defined(item) for key, item in value.items()}
    if isinstance(value, list):
        return [_defined(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value
