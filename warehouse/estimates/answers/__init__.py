"""Tables that answer a planner's questions, computed from the draws of the fits."""
