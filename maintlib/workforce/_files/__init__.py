"""Read users' problems and plans."""
