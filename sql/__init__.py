"""Table definitions, and the views as ibis expressions over unbound tables. No I/O."""
