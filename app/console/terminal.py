"""Progress, warnings and errors on stderr, and how a command ends."""

import contextlib
import io
import logging
import re
import signal
import sys
from collections.abc import Iterator
from types import FrameType

log = logging.getLogger("brasshouse")

_CONTROL = re.compile(r"[\x00-\x09\x0b-\x1f\x7f-\x9f]")


class _Interrupted(BaseException):
    """Not a KeyboardInterrupt, which samplers catch in order to return half a fit."""


class _Handler(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        prefix = "Warning: " if record.levelno >= logging.WARNING else ""
        print(plain(prefix + record.getMessage()), file=sys.stderr, flush=True)


def plain(text: str) -> str:
    """Text from a user's file, unable to move the cursor or recolour the terminal."""
    return _CONTROL.sub(lambda match: repr(match[0])[1:-1], text)


@contextlib.contextmanager
def session() -> Iterator[None]:
    """Exit with 2 and the cause after a user's mistake, and with 130 after Ctrl-C."""
    interrupts = []

    def interrupt(number: int, _: FrameType | None) -> None:
        interrupts.append(number)
        raise _Interrupted

    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):  # a Windows pipe could not carry Persian names
            stream.reconfigure(encoding="utf-8", errors="backslashreplace")
    stops, level, handler = (signal.SIGINT, signal.SIGTERM), log.level, _Handler()
    before = {stop: signal.signal(stop, interrupt) for stop in stops}
    log.addHandler(handler)
    log.setLevel(logging.INFO)
    log.propagate = False
    try:
        yield
    except (Exception, _Interrupted) as error:
        if interrupts:  # DuckDB wraps the interrupt in errors of its own
            print("Interrupted. The warehouse keeps its last good state.", file=sys.stderr)
            sys.exit(128 + interrupts[0])
        from brasshouse.warehouse import BrasshouseError

        if not isinstance(error, BrasshouseError):
            raise
        print(plain(f"Error: {error}"), file=sys.stderr)
        sys.exit(2)
    finally:
        for stop, action in before.items():
            signal.signal(stop, action)
        log.removeHandler(handler)
        log.setLevel(level)
        log.propagate = True


@contextlib.contextmanager
def working() -> Iterator[None]:
    """On a terminal, a spinner and a clock below the progress lines."""
    if not sys.stderr.isatty():
        yield
        return
    from rich.console import Console
    from rich.progress import Progress, SpinnerColumn, TimeElapsedColumn

    columns = SpinnerColumn("line"), TimeElapsedColumn()
    console = Console(stderr=True, soft_wrap=True)
    with Progress(*columns, console=console, transient=True, redirect_stdout=False) as progress:
        progress.add_task("", total=None)
        yield
