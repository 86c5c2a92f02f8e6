"""The time and peak memory of a whole process. Import nothing heavy beside this: on Linux a
child's peak is never below that of its parent at the start."""

import os
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path

GIB = 2**30


@dataclass(frozen=True)
class Cost:
    seconds: float
    cpu: float
    peak: float  # GiB
    output: str

    def __str__(self):
        return f"{self.seconds:7.1f} s {self.cpu:7.1f} s CPU {self.peak:6.2f} GiB"


def run(*command) -> Cost:
    with tempfile.TemporaryFile("w+") as output:
        start = time.perf_counter()
        process = subprocess.Popen(
            list(map(str, command)), stdout=output, stderr=output, cwd=Path(__file__).parent
        )
        _, status, usage = os.wait4(process.pid, 0)
        seconds = time.perf_counter() - start
        process.returncode = os.waitstatus_to_exitcode(status)
        output.seek(0)
        text = output.read()
    if process.returncode:
        sys.exit(f"{command} failed:\n{text}")
    unit = 1 if sys.platform == "darwin" else 1024
    return Cost(seconds, usage.ru_utime + usage.ru_stime, usage.ru_maxrss * unit / GIB, text)


def python(code: str, *arguments) -> Cost:
    return run(sys.executable, "-c", code, *arguments)


def brasshouse(*arguments) -> Cost:
    return run(sys.executable, "-m", "brasshouse.app", *arguments)


def against(value: float, target: float, unit: str = "") -> str:
    return f"{value:.2f}{unit} ({'meets' if value <= target else 'MISSES'} {target:g}{unit})"
