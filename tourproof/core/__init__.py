"""What heuristics and exact methods share: budget, clock, incumbent, arrays and compilation."""
