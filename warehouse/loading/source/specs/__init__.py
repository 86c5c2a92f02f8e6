"""Ready-made specs for files with a published coding."""
