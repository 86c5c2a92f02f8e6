"""The README's two commands, for any system that has Python. Each first installs into .venv.

python tasks.py demo
python tasks.py test [arguments for pytest]
"""

import os
import subprocess
import sys
import venv
from pathlib import Path

PROJECT = Path(__file__).resolve().parent
VENV = PROJECT / ".venv"
PYTHON = VENV / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
# For each task: what it installs, the file that marks that as done, and what it then runs.
TASKS = {
    "demo": (".", "installed", ["brasshouse.app", "demo"]),
    "test": (".[dev,postgres,spark]", "developing", ["pytest", "-n", "2", "--dist", "worksteal"]),
}


def run(*arguments: str) -> None:
    """Run a module. With -P, the project's folders cannot be taken for packages of their own."""
    if code := subprocess.run([PYTHON, "-P", "-m", *arguments], cwd=PROJECT).returncode:
        sys.exit(code)


def install(requirement: str, mark: Path) -> None:
    if not PYTHON.exists():
        venv.create(VENV, with_pip=True, symlinks=os.name != "nt")
    if not mark.exists() or mark.stat().st_mtime < (PROJECT / "pyproject.toml").stat().st_mtime:
        print("Installing into .venv, which takes a few minutes the first time.", flush=True)
        run("pip", "install", "--quiet", "--editable", requirement)
        mark.touch()


def main(task: str = "", *arguments: str) -> None:
    if task not in TASKS:
        sys.exit(__doc__)
    if not (3, 11) <= sys.version_info[:2] <= (3, 13) and not PYTHON.exists():
        sys.exit(f"brasshouse needs Python 3.11 to 3.13, and this is {sys.version.split()[0]}.")
    requirement, mark, command = TASKS[task]
    install(requirement, VENV / mark)
    run(*command, *arguments)


if __name__ == "__main__":
    main(*sys.argv[1:])
