"""Ruin and recreate under the rules of a working day, for every objective.

`timing` drives one leg under several windows and the break, and `routes` keeps those times along
routes that change. `needs` says which stops must be served, and in what order. `moves` and
`exchanges` propose changes, `steps` judges them and keeps the record, and `runs` starts each run.
"""
