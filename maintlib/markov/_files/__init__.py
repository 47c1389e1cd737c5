"""Read users' logs of downtime, and their records of condition."""
