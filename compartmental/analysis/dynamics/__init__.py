"""What follows R0: Jacobians, regions, equilibria and bifurcations. These are derivations; verdicts come from claims."""
