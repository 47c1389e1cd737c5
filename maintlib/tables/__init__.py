"""The one reader of users' files: CSV, TSV, Excel, or a DataFrame."""

from maintlib.tables._reader import Column, Table, read

__all__ = ["Column", "Table", "read"]
