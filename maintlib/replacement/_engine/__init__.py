"""The expected cost to six digits, and the age at which it is least.

`core.replacement.renewal_cost` solves the same equation on a plain grid. That gives three or four
digits, and its time grows with the number of cycles. `renewal` takes a millisecond however many
there are, which lets `best_age` try thousands of ages.
"""
