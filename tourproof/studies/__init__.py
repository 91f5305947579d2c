"""Many solves: audits, campaigns and the pool of workers that runs them."""
