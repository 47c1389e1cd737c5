"""The stationary distribution and R(n), for chains of any size and events of any rarity.

`core.markov` is exact enough for the paper. But it loses digits when a state is left once in a
billion steps, and it takes n steps to find R(n). `elimination` mends the first, and `survival`
the second.
"""
