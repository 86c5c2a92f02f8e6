"""The checks behind the table `quality`."""
