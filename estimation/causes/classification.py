"""From the labels that a registry gives its deaths to the causes that are published."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cache, cached_property
from typing import NamedTuple

import numpy as np

from brasshouse.estimation.causes import icd10, who
from brasshouse.estimation.causes.icd10 import Coding
from brasshouse.estimation.messages import N_

OTHER = N_("Other causes")
INVALID, MISSING = N_("Invalid code"), N_("No cause given")
ICD9 = N_("ICD-9 code")

# Among which causes the deaths of an ill-defined one are redistributed.
AMONG_ALL, AMONG_DISEASES, AMONG_INJURIES, AMONG_CANCERS = "all", "diseases", "injuries", "cancers"

_REDISTRIBUTED = {
    who.ILL_DEFINED_DISEASES: AMONG_DISEASES,
    who.ILL_DEFINED_INJURIES: AMONG_INJURIES,
}
_SAYS_ILL_DEFINED = re.compile(r"ill.?defined|\bmal.?d[eé]fini|\br00 ?[-–] ?r99\b", re.IGNORECASE)


class Category(NamedTuple):
    """The codes of one published cause that are treated alike."""

    cause: str
    broad_group: str = ""  # empty for a plain label
    is_ncd: bool = False  # one of the four diseases of SDG 3.4.1
    is_cancer: bool = False
    redistributed: str = ""  # among which causes; empty if its deaths stay

    def receives(self, among: str) -> bool:
        is_among = {
            AMONG_ALL: True,
            AMONG_DISEASES: self.broad_group != who.INJURIES,
            AMONG_INJURIES: self.broad_group == who.INJURIES,
            AMONG_CANCERS: self.is_cancer,
        }
        return is_among[among] and not self.redistributed


class Reading(NamedTuple):
    """What one label means, and in which measures of quality it counts."""

    category: Category
    ill_defined: bool = False
    ill_defined_long: bool = False
    invalid: bool = False
    missing: bool = False
    coded: bool = False  # whether its source codes that year in ICD-10


_codes = cache(icd10.codes)


@cache
def _who_groups() -> tuple[np.ndarray, list[tuple[str, str]]]:
    """Each code's place among the groups, or -1; and each group's name and broad group."""
    places, groups = np.full(icd10.PLACES, -1), list[tuple[str, str]]()
    for broad_group, members in who.GROUPS.items():
        for name, ranges in members.items():
            places[_codes(ranges)] = len(groups)
            groups.append((name, broad_group))
    return places, groups


@dataclass(frozen=True)
class Classification:
    """WHO's groups, unless the user's `own` are given as names with their ranges."""

    own: Sequence[tuple[str, str]] = ()
    _read: dict[str, Reading] = field(default_factory=dict, init=False)

    def read(self, deaths: Mapping[str, float]) -> dict[str, Reading]:
        """The meaning of each label, given the deaths that one source has under each in a year."""
        coding, older = icd10.coding({label: abs(n) for label, n in deaths.items() if label})
        found: dict[str, Reading] = {}
        for label in deaths:
            if not label:
                missing = Category(MISSING, who.UNKNOWN, redistributed=AMONG_ALL)
                found[label] = Reading(missing, missing=True)
            elif label in older:
                name = ICD9 if coding is Coding.ICD9 else INVALID
                found[label] = Reading(
                    Category(name, who.UNKNOWN, redistributed=AMONG_ALL), invalid=True
                )
            elif coding is Coding.ICD10:
                found[label] = self._read.get(label) or self._read.setdefault(
                    label, self._code(label)
                )
            elif _SAYS_ILL_DEFINED.search(label):
                vague = Category(label, who.ILL_DEFINED, redistributed=AMONG_ALL)
                found[label] = Reading(vague, ill_defined=True, ill_defined_long=True)
            else:
                found[label] = Reading(Category(label))
        return found

    @cached_property
    def masks(self) -> dict[str, np.ndarray]:
        """The codes of each of the user's causes, which may have several rows."""
        masks: dict[str, np.ndarray] = {}
        for name, ranges in self.own:
            masks[name] = icd10.codes(ranges) | masks.get(name, False)
        return masks

    @cached_property
    def _own_names(self) -> np.ndarray:
        names = np.full(icd10.PLACES, "", object)
        for name, mask in self.masks.items():
            names[mask] = name
        return names

    def _code(self, label: str) -> Reading:
        (group_of, groups), given = _who_groups(), icd10.place(label)
        at = given
        if given is not None and icd10.written(given) in who.USUAL_FOURTH:
            at = icd10.place(who.USUAL_FOURTH[icd10.written(given)])
        if at is None or group_of[at] < 0:
            is_injury = at is not None and _codes(who.NATURE_OF_INJURY)[at]
            among = AMONG_INJURIES if is_injury else AMONG_ALL
            category = Category(INVALID, who.UNKNOWN, redistributed=among)
            return Reading(category, invalid=True, coded=True)

        name, broad_group = groups[group_of[at]]
        redistributed = _REDISTRIBUTED.get(name, "")
        if claimed := self._own_names[at]:
            name, redistributed = claimed, ""
        elif self.own and _codes(who.CANCERS_OF_UNKNOWN_SITE)[at]:
            name, redistributed = OTHER, AMONG_CANCERS
        elif self.own and not redistributed:
            name = OTHER
        is_ncd, is_cancer, short, long = (
            bool(_codes(ranges)[at])
            for ranges in (who.SDG_NCDS, who.CANCERS, who.SHORT_LIST, who.LONG_LIST)
        )
        category = Category(name, broad_group, is_ncd, is_cancer, redistributed)
        return Reading(category, short, long, coded=True)
