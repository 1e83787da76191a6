"""Check the R0, equilibria and stability theorems of compartmental epidemic models."""
