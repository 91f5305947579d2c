"""Ruin and recreate under the rules of a working day, for every objective.

`timing` drives one leg under several windows and the break, and `routes` keeps those times along
routes that change. `needs` says which stops must be served, and in what order. `moves` and
`exchanges` propose changes, `walk` judges them, and `steps` keeps the record. `runs` starts each
run, from `starts` or the `elite`, and `aims` says what guides it.
"""
