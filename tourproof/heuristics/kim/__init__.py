"""The two methods of Kim's paper: iterative insertion, and annealing with tabu lists."""
