"""The maternal age cohort method, MAC: under-five mortality for each age group of mothers.

Rajaratnam, Tran, Lopez and Murray 2010, Measuring under-five mortality: validation of new low-cost
methods, PLoS Medicine 7:e1000253.
"""

import numpy as np
from numpy.typing import ArrayLike

from brasshouse.estimation.child.summary import Floats, parity_ratios
from brasshouse.estimation.logits import expit, logit

# b0 to b4 and c0 to c4, with a row per age group from 15-19 to 45-49.
_LEVEL = np.array(
    [
        (-0.6975273, 0.5555944, 2.573548, -3.923797, -0.2960762),
        (0.1258313, 0.8853436, 0.2111931, -0.0087424, -1.110689),
        (0.0167552, 0.9853121, 0.0523679, 0.0705175, -0.2891437),
        (-0.1034484, 0.9679322, 0.0180773, -0.0029778, -0.0033048),
        (-0.0852121, 0.9728206, 0.0147395, 0.2246798, -0.2317203),
        (-0.237591, 0.9951801, 0.0206229, 0.162713, -0.0566164),
        (0.044768, 1.01955, 0.0016674, 0.8637883, -0.8015343),
    ]
)
_DATE = np.array(
    [
        (0.9432311, 0.0015192, 0.1923932, 0.7542738, 0.543375),
        (2.533395, 0.0006606, 0.2812458, 0.8857344, 0.6180932),
        (4.303299, -0.0017479, 0.1005495, 0.2908919, 2.843069),
        (7.268542, -0.0000676, -0.3103958, 0.5750943, 4.691129),
        (11.42926, -0.0012584, -0.4738352, 1.502711, 4.441438),
        (15.48549, -0.002121, -0.5497375, 3.027917, 3.965783),
        (19.90218, -0.001287, -0.5534297, 6.079983, 0.9077534),
    ]
)


def mac(parity: Floats, proportion_dead: Floats, effects: ArrayLike = 0.0) -> tuple[Floats, Floats]:
    """5q0 as a fraction, and the years before the survey to which it refers.

    logit 5q0    = b0 + U + b1 logit D + b2 P + b3 P1/P2 + b4 P2/P3
    years before = c0 + c1 (1000 D) + c2 P + c3 P1/P2 + c4 P2/P3

    P counts children of both sexes, and U is the country's effect for each age group.
    """
    b0, b1, b2, b3, b4 = _LEVEL.T
    c0, c1, c2, c3, c4 = _DATE.T
    r1, r2 = parity_ratios(parity)
    q5 = expit(b0 + effects + b1 * logit(proportion_dead) + b2 * parity + b3 * r1 + b4 * r2)
    return q5, c0 + c1 * 1000 * proportion_dead + c2 * parity + c3 * r1 + c4 * r2
