"""Match area codes that are written both with and without a final check digit."""

from collections import defaultdict
from collections.abc import Collection

_SHORTEST = 5
# Brazil's municipalities, of which a few have a check digit that the formula does not give.
_BRAZILIAN_LENGTH = 6


def has_check_digit(code: str) -> bool:
    """Whether the last digit is the one that Luhn's formula gives, as Brazil's IBGE uses it."""
    digits = [int(digit) * (1 + position % 2) for position, digit in enumerate(reversed(code))]
    return sum(digit // 10 + digit % 10 for digit in digits) % 10 == 0


def same_areas(spellings: Collection[str], declared: Collection[str]) -> dict[str, str]:
    """For each undeclared code that is another without or with its check digit, that other.

    A code with several longer ones is their parent, and is left alone.
    """
    codes = {c for c in (*spellings, *declared) if c.isascii() and c.isdecimal()}
    longer: dict[str, list[str]] = defaultdict(list)
    for code in codes:
        if len(code) > _SHORTEST and code[:-1] in codes:
            longer[code[:-1]].append(code)
    pairs = {short: found[0] for short, found in longer.items() if len(found) == 1}
    are_checked = sum(map(has_check_digit, pairs.values())) > 0.8 * len(pairs)
    same: dict[str, str] = {}
    for short, long in pairs.items():
        is_brazilian = len(short) == _BRAZILIAN_LENGTH and (short in declared or long in declared)
        if (are_checked or is_brazilian) and not (short in declared and long in declared):
            same |= {long: short} if short in declared else {short: long}
    return same
