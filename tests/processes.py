"""Real processes: the command line, and another program that holds the file."""

import contextlib
import signal
import subprocess
import sys
from dataclasses import dataclass, field
from pathlib import Path

HOLD = """
import sys, duckdb
con = duckdb.connect(sys.argv[1], read_only=sys.argv[2] == "True")
print("open", flush=True)
sys.stdin.read()
"""

# The command line, with a stand-in for the model.
QUICK = f"""
import sys
sys.path.append({str(Path(__file__).parent)!r})
import quick_fit
quick_fit.stages.run = quick_fit.run
"""
MAIN = "from brasshouse.app.cli import main; main()"

DIE = """
import importlib, os, signal, sys
from brasshouse.app.cli import main
module, name = importlib.import_module(sys.argv.pop(1)), sys.argv.pop(1)
function = getattr(module, name)
def call_and_die(*arguments, **keywords):
    function(*arguments, **keywords)
    os.kill(os.getpid(), signal.SIGKILL)
setattr(module, name, call_and_die)
main()
"""


@dataclass(frozen=True)
class Outcome:
    code: int
    out: str
    err: str


@dataclass(frozen=True)
class Running:
    process: subprocess.Popen
    seen: list = field(default_factory=list)

    def wait_for(self, text):
        """The next line on stderr that holds `text`."""
        while line := self.process.stderr.readline().decode():
            self.seen.append(line)
            if text in line:
                return line
        raise AssertionError(f"it ended without saying {text!r}:\n{''.join(self.seen)}")

    def finish(self):
        out, err = self.process.communicate(timeout=900)
        return Outcome(self.process.returncode, out.decode(), "".join(self.seen) + err.decode())


def start(*arguments, quick=False, **options):
    program = ["-c", QUICK + MAIN] if quick else ["-m", "brasshouse.app"]
    command = [sys.executable, *program, *map(str, arguments)]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "bufsize": 0}
    return Running(subprocess.Popen(command, **pipes, **options))


def run(*arguments, **options):
    return start(*arguments, **options).finish()


def killed_at(module, function, *arguments, quick=False):
    """Run a command, and kill it the moment that a function of the product first returns."""
    command = [sys.executable, "-c", QUICK * quick + DIE, module, function, *map(str, arguments)]
    done = subprocess.run(command, capture_output=True, text=True)
    assert done.returncode == -signal.SIGKILL, done.stderr


def disk_full_at(size):
    """For `preexec_fn`: no file of the command can grow beyond this many bytes."""

    def limit():
        import resource

        signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
        resource.setrlimit(resource.RLIMIT_FSIZE, (size, size))

    return limit


@contextlib.contextmanager
def holding(path, *, read_only):
    command = [sys.executable, "-c", HOLD, str(path), str(read_only)]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as holder:
        assert holder.stdout.readline().strip() == b"open"
        yield
