"""What the core's methods need for large systems, and two solvers that the paper does not have.

`core.redundancy.optimum` lists designs, under one limit. Its lists grow with the budget and the
system, so that hundreds of modules are out of its reach. `optimum` here proves the same answer for
thousands, under several limits and with a choice of components. It uses `multipliers`, `fronts`
and `binary`, and `mixtures` spares it most of the ways to mix types.

`scorers` speeds up the core's two searches, and `stronger_ga` is a third search of our own.
"""
