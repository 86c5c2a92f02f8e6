"""From a file's columns to ours: which is which, and what each of its values means."""
