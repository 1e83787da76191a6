"""Looks for certificates and counterexamples. It may be wrong: the kernel decides."""
