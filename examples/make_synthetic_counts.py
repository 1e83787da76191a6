"""Writes synthetic-counts.csv: Poisson counts from the model of sex-workers-and-clients at made-up values.

The equations are typed out here, and nothing of `compartmental` is used, so that fitting these counts tests it.
"""

import sys

import numpy as np
from scipy.integrate import solve_ivp

BETA_C, BETA_SW, P_C, P_SW, GAMMA = 10, 75, 0.02, 0.03, 0.1
LAMBDA_C, LAMBDA_SW, MU_C, MU_SW, D_C, D_SW = 2000, 100, 0.04, 0.1, 0.5, 0.5


def rates(_, state):
    s_c, i_c, a_c, s_sw, i_sw, a_sw = state
    on_clients = BETA_C * P_SW * i_sw / (s_sw + i_sw + a_sw)
    on_workers = BETA_SW * P_C * i_c / (s_c + i_c + a_c)
    return [
        LAMBDA_C - (on_clients + MU_C) * s_c,
        on_clients * s_c - (MU_C + GAMMA) * i_c,
        GAMMA * i_c - (MU_C + D_C) * a_c,
        LAMBDA_SW - (on_workers + MU_SW) * s_sw,
        on_workers * s_sw - (MU_SW + GAMMA) * i_sw,
        GAMMA * i_sw - (MU_SW + D_SW) * a_sw,
    ]


if __name__ == "__main__":
    years = np.arange(1981, 2006)
    start = [LAMBDA_C / MU_C - 1, 1, 0, LAMBDA_SW / MU_SW - 1, 1, 0]
    solution = solve_ivp(rates, (1980, 2005), start, "DOP853", years, rtol=1e-11, atol=1e-11).y
    counts = np.random.default_rng(1).poisson(solution[[1, 2, 4, 5]].T)
    sys.stdout.write("Synthetic data: simulated at made-up parameter values and not observed anywhere\n")
    np.savetxt(sys.stdout, np.column_stack([years, counts]), "%d", ",", header="year,I_C,A_C,I_SW,A_SW", comments="")
