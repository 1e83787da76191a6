"""`analyze`: every derivation, and the claims that a paper would make, posed unasked."""
