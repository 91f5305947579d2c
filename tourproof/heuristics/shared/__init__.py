"""What several heuristics use: schedules, neighbours and randomness."""
