"""Fit models to records. `lives` fits lifetimes, and `wear` leads the fit of gamma wear."""
