"""Read users' inspections of wear, and their records of lives."""
