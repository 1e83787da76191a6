"""Says what is wrong with a claim, and how much it matters. Nothing here can change a verdict."""
