"""The risk to children by their mother's parity, against that of her whole age group.

Fernandez Castilla 1985: RR(i, n) = D(i, n) / D(i). A parity is part of its own age group, so with
a share s of the group's children, RR = 1 / (s + (1 - s) / R), where R compares it with the other
parities. The 95% interval is R's, exp(ln R +- 1.96 se), carried over (Katz et al. 1978).
"""

from brasshouse.sql.tables.child import PARITY_RISK
from brasshouse.sql.views.women import WOMEN_BY_AGE, WOMEN_BY_PARITY

THIN = 25  # effective children
_EVERYONE = "sex = 'both' AND dimension = 'total'"


def _bound(sign: str) -> str:
    return f"1 / (share + (1 - share) / exp(log_ratio {sign} 1.96 * se))"


# Half a death and half a survivor are added, so that a parity without deaths has a bound too.
STORE_PARITY_RISK = f"""
INSERT INTO {PARITY_RISK.path} BY NAME
WITH counts AS (
    SELECT source, area, age_group, parity,
           own.cd / own.ceb AS proportion_dead,
           proportion_dead / nullif(whole.cd / whole.ceb, 0) AS risk,
           own.ceb / whole.ceb AS share,
           whole.effective_ceb / whole.ceb AS scale,
           scale * own.ceb AS born,
           scale * own.cd AS dead,
           scale * greatest(whole.ceb - own.ceb, 0) AS others_born,
           scale * greatest(whole.cd - own.cd, 0) AS others_dead,
           risk IS NOT NULL AND share < 1 - 1e-9 AS comparable
    FROM (FROM {WOMEN_BY_PARITY.path} WHERE {_EVERYONE} AND ceb > 0) AS own
    JOIN (FROM {WOMEN_BY_AGE.path} WHERE {_EVERYONE}) AS whole USING (source, area, age_group)
), ratios AS (
    SELECT *,
           (dead + 0.5) / (born + 1) AS p,
           (others_dead + 0.5) / (others_born + 1) AS others_p,
           ln(p / others_p) AS log_ratio,
           sqrt((1 - p) / (dead + 0.5) + (1 - others_p) / (others_dead + 0.5)) AS se
    FROM counts
)
SELECT source, area, age_group, parity, proportion_dead, risk AS relative_risk,
       CASE WHEN comparable THEN least(risk, {_bound("-")}) END AS lower,
       CASE WHEN comparable THEN greatest(risk, {_bound("+")}) END AS upper,
       CASE WHEN risk IS NULL THEN 'no deaths in this age group'
            WHEN NOT comparable THEN 'no other parity in this age group'
            WHEN dead = 0 THEN 'no deaths at this parity'
            WHEN born < {THIN} THEN 'thin: fewer than {THIN} children'
       END AS note
FROM ratios
ORDER BY source, area, age_group, parity
"""
