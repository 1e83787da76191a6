"""What follows R0: Jacobians, regions, equilibria and bifurcations. Verdicts on them come from claims."""
