"""The files that released formats wrote, unpacked for a test to use."""

import lzma
from functools import cache
from pathlib import Path

from brasshouse.warehouse import Warehouse

NAMES = sorted(path.stem for path in Path(__file__).parent.glob("*.xz"))


@cache
def _content(name):
    return lzma.decompress(Path(__file__).with_name(f"{name}.xz").read_bytes())


def thawed(name, folder):
    path = folder / name
    path.write_bytes(_content(name))
    return Warehouse(path)
