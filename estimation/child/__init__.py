"""What the indirect methods of child mortality have in common."""
