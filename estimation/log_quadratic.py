"""The log-quadratic model life table (Wilmoth et al. 2012, Population Studies 66:1).

With h = ln 5q0, the death rate of each age group is

    ln m(x) = a + b h + c h^2 + v k

where k is zero if only 5q0 is known, and otherwise makes the table match 45q15 or 35q15.
The last axis of a table is the age groups 0, 1-4, 5-9, ... 110+.
"""

import numpy as np

from brasshouse.estimation.life_table import AGES, surviving

UNUSUAL_K = 4  # beyond it, as under HIV, the model's ages are a poor guide

# a, b, c and v. Ages 1-4 have none, since they follow from 5q0 and 1q0.
COEFFICIENTS = {
    "male": np.array([
        [-0.51011,  0.81643, -0.02451,  0.00000],  # 0
        [  np.nan,   np.nan,   np.nan,   np.nan],  # 1
        [-3.04354,  1.52698,  0.08166,  0.17200],  # 5
        [-3.95543,  1.23896,  0.06385,  0.16826],  # 10
        [-3.93740,  1.04248,  0.07495,  0.21611],  # 15
        [-3.41650,  1.16506,  0.09455,  0.30217],  # 20
        [-3.42366,  1.14439,  0.09047,  0.36236],  # 25
        [-3.44384,  1.06824,  0.08143,  0.38483],  # 30
        [-3.41978,  0.96205,  0.07142,  0.37795],  # 35
        [-3.38286,  0.83368,  0.06086,  0.35297],  # 40
        [-3.44557,  0.60389,  0.03625,  0.30602],  # 45
        [-3.42168,  0.40007,  0.01384,  0.25635],  # 50
        [-3.41440,  0.17604, -0.01281,  0.20167],  # 55
        [-3.14021,  0.09209, -0.02164,  0.16161],  # 60
        [-2.85655,  0.02173, -0.02827,  0.12157],  # 65
        [-2.41139,  0.03876, -0.02349,  0.08645],  # 70
        [-2.04115,  0.00926, -0.02524,  0.05367],  # 75
        [-1.64560,  0.00849, -0.02211,  0.03157],  # 80
        [-1.32028, -0.01834, -0.02186,  0.00612],  # 85
        [-1.03683, -0.03142, -0.01840,  0.00000],  # 90
        [-0.73105, -0.01699, -0.01327,  0.00000],  # 95
        [-0.50244, -0.00809, -0.00863,  0.00000],  # 100
        [-0.32749,  0.00006, -0.00476,  0.00000],  # 105
        [-0.22118,  0.00281, -0.00265,  0.00000],  # 110
    ]),
    "female": np.array([
        [-0.66186,  0.76838, -0.02765,  0.00000],  # 0
        [  np.nan,   np.nan,   np.nan,   np.nan],  # 1
        [-2.56080,  1.79373,  0.10822,  0.27881],  # 5
        [-3.24349,  1.66526,  0.10877,  0.34230],  # 10
        [-3.10993,  1.57973,  0.11470,  0.40065],  # 15
        [-2.97889,  1.50533,  0.10114,  0.41330],  # 20
        [-3.01851,  1.37293,  0.08154,  0.38838],  # 25
        [-3.02007,  1.28786,  0.07781,  0.33911],  # 30
        [-3.14874,  1.10710,  0.06372,  0.28288],  # 35
        [-3.26900,  0.93395,  0.05326,  0.22462],  # 40
        [-3.52022,  0.66424,  0.02894,  0.17743],  # 45
        [-3.40764,  0.55555,  0.02083,  0.14289],  # 50
        [-3.25867,  0.44608,  0.01014,  0.11900],  # 55
        [-2.89073,  0.39883,  0.00416,  0.08066],  # 60
        [-2.66083,  0.25905, -0.01345,  0.05712],  # 65
        [-2.29492,  0.17594, -0.02286,  0.02945],  # 70
        [-2.04141,  0.04808, -0.03537,  0.01145],  # 75
        [-1.73080, -0.00640, -0.03472,  0.00326],  # 80
        [-1.44731, -0.05307, -0.03273,  0.00397],  # 85
        [-1.15822, -0.06165, -0.02593,  0.00000],  # 90
        [-0.86546, -0.05983, -0.01981,  0.00000],  # 95
        [-0.62941, -0.05129, -0.01344,  0.00000],  # 100
        [-0.42818, -0.03411, -0.00748,  0.00000],  # 105
        [-0.29664, -0.02290, -0.00407,  0.00000],  # 110
    ]),
}  # fmt: skip

# Coale and Demeny's years lived by those who die at 0 and at 1-4: a constant, the slope on the
# infant death rate, and the value once that rate reaches 0.107.
_YEARS_LIVED = {
    "male": ((0.045, 2.684, 0.33), (1.651, -2.816, 1.352)),
    "female": ((0.053, 2.8, 0.35), (1.522, -1.518, 1.361)),
}


def death_rates(under_five: np.ndarray, k: np.ndarray | float, sex: str) -> np.ndarray:
    """The model's death rates for this 5q0 and k."""
    a, b, c, v = COEFFICIENTS[sex].T
    h = np.log(under_five)[..., None]
    rates = np.exp(a + b * h + c * h**2 + v * np.asarray(k)[..., None])
    m0 = rates[..., 0]
    a0, a1 = (np.where(m0 < 0.107, x + y * m0, high) for x, y, high in _YEARS_LIVED[sex])
    infant = m0 / (1 + (1 - a0) * m0)
    child = 1 - (1 - under_five) / (1 - infant)
    rates[..., 1] = child / (4 - (4 - a1) * child)
    return np.asarray(rates)


def solve_k(under_five: np.ndarray, dying: np.ndarray, sex: str, to_age: int = 60) -> np.ndarray:
    """The k at which the probability of dying between 15 and `to_age` is `dying`.

    The logarithm of the summed death rates is nearly linear in k, so Newton's method is quick.
    """
    ages = (AGES >= 15) & (to_age > AGES)
    usual, v = death_rates(under_five, 0, sex)[..., ages], COEFFICIENTS[sex][ages, 3]
    k = np.zeros(np.broadcast_shapes(np.shape(under_five), np.shape(dying)))
    for _ in range(4):
        rates = usual * np.exp(v * k[..., None])
        summed = rates.sum(axis=-1)
        k = k - np.log(5 * summed / -np.log1p(-dying)) * summed / (rates @ v)
    return k


def closed_at(rates: np.ndarray, age: int) -> np.ndarray:
    """The same death rates with one open group from this age, whose rate is 1 / e(age)."""
    group = int(np.searchsorted(AGES, age))
    expectancy = 1 / rates[..., -1]
    for older in range(len(AGES) - 2, group - 1, -1):
        alive = surviving(rates[..., older], AGES[older])
        expectancy = (1 - alive) / rates[..., older] + alive * expectancy
    return np.concatenate([rates[..., :group], 1 / expectancy[..., None]], axis=-1)
