"""What every page is handed."""

from dataclasses import dataclass
from typing import NoReturn

import streamlit as st

from brasshouse.app.browser.background import Refresher
from brasshouse.warehouse import Warehouse
from brasshouse.warehouse.browsing.snapshot import Snapshot
from brasshouse.warehouse.browsing.watch import Watcher


@dataclass(frozen=True)
class Visit:
    warehouse: Warehouse
    snapshot: Snapshot  # one for the whole redraw, so that no page mixes two versions
    watcher: Watcher
    refresher: Refresher
    read_only: bool

    def show_changes(self) -> NoReturn:
        """Redraw, after this visitor has changed the warehouse."""
        self.watcher.catch_up()
        st.rerun()
