"""DHS and MICS files, from the download to the totals that the methods read."""
