"""An invented country whose true rates are known."""
