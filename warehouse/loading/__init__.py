"""From rows to a source: mapping, checking and tabulating each kind."""
