"""What the search adds where windows are loose: 3-opt, and a population under edge assembly.

`candidates` lists each stop's cheap arcs, and `rewiring` exchanges any set of a tour's edges.
`starts` and `descent` make tours, `crossover` combines two, and `population` runs the generations.
"""
