"""Each kind of evidence: what it expects to see given the unknowns, and how it errs."""
