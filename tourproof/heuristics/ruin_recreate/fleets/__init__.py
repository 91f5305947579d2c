"""The search for `prize`: a population of annealed solutions, and set packing over their routes.

`walk`, `ruin`, `recreate` and `annealing` are the kernel of one run, which `annealer` drives.
`population` breeds the runs' results. `packing` and `tree` combine the routes that runs have met.
"""
