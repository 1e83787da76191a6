"""Algebra that stays quick and readable on large models: nothing here expands a product without a bound."""
