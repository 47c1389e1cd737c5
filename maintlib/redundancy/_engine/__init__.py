"""The proven optimum, for large systems, several limits and a choice of components.

`core.redundancy.optimum` lists designs, under one limit. Its lists grow with the budget and the
system, so that thousands of modules are out of its reach. Start reading at `optimum`.
"""
