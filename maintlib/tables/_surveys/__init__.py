"""Look through a workbook for what Calamine does not report, and refuse one that is too large."""
