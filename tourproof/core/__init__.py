"""What heuristics and exact methods share: the budget, the incumbent, arrays and compilation."""
