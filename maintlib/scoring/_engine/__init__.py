"""Goal programmes in any mixture of units, with whole numbers, solved to the last digits.

`core.scoring` holds each priority by a cap with a small tolerance, and starts every solve afresh.
That suits goals in one unit. But a few hours vanish in the tolerance on a budget of billions, and
breaking ties among a thousand scores would take minutes. `region` states a programme as matrices,
and `linear` and `integer` solve it.
"""
