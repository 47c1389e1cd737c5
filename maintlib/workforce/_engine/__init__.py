"""The search behind `solve`, which knows the structure of the problem.

The searches of `core.workforce` know nothing but a plan's fitness, and end well short of the best
score. Here `annealing` searches the head counts alone, and `hours` works out the rest of the plan.
"""
