"""The command line within this process, which spares each command its second of imports."""

import contextlib
import io
import sys
from unittest import mock

from processes import Outcome

from brasshouse.app.cli import main


def call(*arguments):
    """An exception that the command does not turn into a message is raised here."""
    out, err, code = io.StringIO(), io.StringIO(), 0
    with (
        mock.patch.object(sys, "argv", ["brasshouse", *map(str, arguments)]),
        contextlib.redirect_stdout(out),
        contextlib.redirect_stderr(err),
    ):
        try:
            main()
        except SystemExit as end:
            code = end.code or 0
    return Outcome(code, out.getvalue(), err.getvalue())
