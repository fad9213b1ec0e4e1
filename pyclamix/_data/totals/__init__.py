"""Totals in published tables: units, categories or variables that are sums of others."""
