"""Read users' benchmark jobs and crews."""
