"""Ruin and recreate under simulated annealing, restarted at growing lengths, for every objective.

`search` restarts the runs, and `annealing` is the loop of one run. `tours` says how a run starts.
Each kind of solution has a module of steps, which makes its moves and keeps its record. `prizes`
breeds a population instead, with the runs in `fleets/`. `loose` and `long_tours` cross tours.
`days/` takes over under the rules of the day.
"""
