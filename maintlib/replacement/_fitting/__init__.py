"""Estimate gamma wear from inspections. Start reading at `wear`."""
