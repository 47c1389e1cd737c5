"""The five papers' own methods, in plain files of one job each. Start reading here.

`markov`, `replacement` and `scoring` are one file each. `redundancy` and `workforce`
are folders, with a file for the model and one for each search. The checks of what you
pass in are in the folder `_checks`, which you can skip.
"""
