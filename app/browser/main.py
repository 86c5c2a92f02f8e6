"""The script that Streamlit runs for each visit and each click."""

import sys
from pathlib import Path

from brasshouse.app.browser.shell import draw

draw(Path(sys.argv[1]), shared=sys.argv[2] == "shared")
