"""The Python API. These names are public; the modules beside this one are not."""

from brasshouse.warehouse.api import Warehouse
from brasshouse.warehouse.errors import BrasshouseError, BusyError

__all__ = ["BrasshouseError", "BusyError", "Warehouse"]
