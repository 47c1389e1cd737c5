"""Read users' lists of modules and parts."""
