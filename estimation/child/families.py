"""Model life tables of childhood: four Coale-Demeny families and five of the United Nations."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from brasshouse.estimation.logits import expit, logit

AGES = (1, 2, 3, 5, 10, 15, 20)
SEXES = ("both", "female", "male")

# Half logits of the probability of dying by each of AGES, a row for each of SEXES. From Moultrie
# et al. 2013, Tools for Demographic Estimation, chapter 16.
_STANDARDS = {
    "west": (
        (-1.292, -1.1994, -1.1592, -1.1143, -1.0648, -1.0293, -0.9789),
        (-1.2828, -1.177, -1.1324, -1.0842, -1.0329, -0.9956, -0.9449),
        (-1.3009, -1.2216, -1.186, -1.1444, -1.0968, -1.0631, -1.013),
    ),
    "north": (
        (-1.33, -1.2273, -1.1664, -1.09, -1.009, -0.9664, -0.9138),
        (-1.3205, -1.2061, -1.1415, -1.0613, -0.9787, -0.9346, -0.8858),
        (-1.3392, -1.2483, -1.191, -1.1186, -1.0394, -0.9981, -0.9416),
    ),
    "south": (
        (-1.1393, -1.0271, -0.9805, -0.9434, -0.911, -0.8899, -0.86),
        (-1.1288, -1.001, -0.9493, -0.9088, -0.8743, -0.8527, -0.8221),
        (-1.1495, -1.0529, -1.0116, -0.978, -0.9478, -0.9272, -0.8981),
    ),
    "east": (
        (-1.1795, -1.1055, -1.0758, -1.0434, -1.0043, -0.9797, -0.9416),
        (-1.1591, -1.0734, -1.0397, -1.0034, -0.9621, -0.9369, -0.9014),
        (-1.1996, -1.1377, -1.1122, -1.0839, -1.0472, -1.0232, -0.9821),
    ),
    "general": (
        (-1.2757, -1.1793, -1.1339, -1.087, -1.0401, -1.0122, -0.9724),
        (-1.2702, -1.1588, -1.1075, -1.0558, -1.006, -0.9779, -0.9381),
        (-1.2809, -1.1994, -1.1601, -1.1183, -1.0744, -1.0466, -1.0067),
    ),
    "latin_american": (
        (-1.2308, -1.112, -1.0583, -1.0055, -0.9572, -0.9321, -0.8985),
        (-1.2375, -1.1006, -1.0398, -0.9815, -0.9304, -0.9054, -0.8735),
        (-1.2244, -1.1231, -1.0764, -1.0293, -0.9837, -0.9584, -0.9232),
    ),
    "chilean": (
        (-1.1491, -1.0933, -1.0674, -1.0409, -1.0146, -0.994, -0.9603),
        (-1.1106, -1.0454, -1.0161, -0.9871, -0.9601, -0.9396, -0.9072),
        (-1.1882, -1.1427, -1.1205, -1.0966, -1.071, -1.0503, -1.0151),
    ),
    "south_asian": (
        (-1.1508, -1.0273, -0.9746, -0.9263, -0.8872, -0.8709, -0.8501),
        (-1.1379, -1.0078, -0.9527, -0.9027, -0.8634, -0.8472, -0.8254),
        (-1.1633, -1.0464, -0.9962, -0.9495, -0.9107, -0.8942, -0.8745),
    ),
    "far_eastern": (
        (-1.4291, -1.3522, -1.3146, -1.2742, -1.2304, -1.1963, -1.1398),
        (-1.3772, -1.2913, -1.2511, -1.2096, -1.1678, -1.1373, -1.0805),
        (-1.4834, -1.4169, -1.3824, -1.3431, -1.2968, -1.2584, -1.2021),
    ),
}
FAMILIES = tuple(_STANDARDS)


def positions(names: ArrayLike, choices: tuple[str, ...], what: str) -> NDArray[np.intp]:
    """Where each of the names stands among the choices."""
    matches = np.asarray(names)[..., None] == np.array(choices)
    unknown = np.asarray(names)[~matches.any(axis=-1)]
    if unknown.size:
        raise ValueError(f"{what} must be one of {', '.join(choices)}, not '{unknown.flat[0]}'")
    return np.asarray(matches.argmax(axis=-1))


def standard_logits(family: ArrayLike, sex: ArrayLike) -> NDArray[np.float64]:
    """The standard's logits (twice Ys) along a last axis of AGES. Names may be arrays of names."""
    half_logits = np.array(list(_STANDARDS.values()))
    chosen = half_logits[positions(family, FAMILIES, "family"), positions(sex, SEXES, "sex")]
    return np.asarray(2 * chosen)


def convert(
    q: ArrayLike, from_age: int, to_age: int, family: ArrayLike, sex: ArrayLike = "both"
) -> NDArray[np.float64]:
    """The probability of dying by `to_age`, given that by `from_age`, both as fractions.

    Brass's relational model with slope 1: logit q(x) - logit of the standard's q(x) is the same at
    every age. So `convert(q5, 5, 1, "west")` is 1q0.
    """
    standard = standard_logits(family, sex)
    return expit(logit(q) + standard[..., AGES.index(to_age)] - standard[..., AGES.index(from_age)])
