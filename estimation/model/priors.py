"""The prior size of every term of mortality, registration and population, with its origin.

A size is a standard deviation on a log or logit scale, so 0.1 is about 10%. The log-quadratic
model's k is the exception: one unit moves the rates of young adults by about 35%. The errors of
each kind of evidence stand in its own file.
"""

from brasshouse.estimation.messages import N_
from brasshouse.estimation.model.solve.sizes import Prior

# `benchmarks/learn_errors.py` and `learn_schedules.py` derive the learned sizes, and leave out the
# countries on which the model is scored. The life tables give the whole spread of k, of the old and
# of the other ages. Where several terms share one of those, its division among them is assumed.
IGME = N_("Learned from half of the countries in UN IGME's data")
LIFE_TABLES = N_("Learned from the life tables of the Human Mortality Database and WPP 2019")
PART_OF_NATIONS = N_("A third to a half of the differences between countries")
ALEXANDER_ALKEMA = N_("The scatter of UN IGME's estimates about Alexander and Alkema (2018)")
ASSUMED = N_("Assumed")
REVISED = N_("Assumed, and revised by the country's own data")

TYPICAL_CHILD_2000 = -2.6  # log hazard to five
HIGHEST_CHILD = -0.7  # the same before mortality began to fall, at about 400 deaths per 1,000
USUAL_CHANGE = -0.35  # of its logit in a decade: the median in UN IGME's estimates
USUAL_SEX_RATIO = 1.15  # of boys' under-five mortality to girls'

# fmt: off
# The whole country: children.
CHILD_LEVEL = Prior(
    "child_level", size=1.2, origin=ASSUMED,
    meaning=N_("Level of under-five mortality"))
CHILD_SLOPE = Prior(
    "child_slope", size=0.1, origin=IGME,
    meaning=N_("Lasting change of child mortality in a decade, beyond the usual"))
CHILD_PACE = Prior(
    "child_pace", size=0.18, doubt=0.5, origin=IGME,
    meaning=N_("Changes in the rate of decline that fade within 7 years"))
CHILD_LONG_PACE = Prior(
    "child_long_pace", size=0.07, doubt=0.3, origin=IGME,
    meaning=N_("Changes in the rate of decline that fade within 40 years"))
INFANT_SHARE = Prior(
    "infant_share", size=0.25, origin=LIFE_TABLES,
    meaning=N_("The infants' share of under-five deaths"))
INFANT_DRIFT = Prior(
    "infant_drift", size=0.2, doubt=0.5, origin=LIFE_TABLES,
    meaning=N_("Change over time in the infants' share"))
NEWBORN_SHARE = Prior(
    "newborn_share", size=0.29, origin=ALEXANDER_ALKEMA,
    meaning=N_("The newborns' share of under-five deaths"))
NEWBORN_DRIFT = Prior(
    "newborn_drift", size=0.19, origin=ALEXANDER_ALKEMA,
    meaning=N_("Change over time in the newborns' share"))
SEX_RATIO = Prior(
    "sex_ratio", size=0.1, origin=ASSUMED,
    meaning=N_("Boys' mortality over girls'"))
SEX_RATIO_DRIFT = Prior(
    "sex_ratio_drift", size=0.025, origin=ASSUMED,
    meaning=N_("Change over time in boys' mortality over girls'"))
INFANT_SEX = Prior(
    "infant_sex", size=0.1, origin=ASSUMED,
    meaning=N_("Sex ratio of infant mortality, against that of older children"))

# The whole country: departures from the model life table.
# The first nine move the rates just as an error of 5q0, completeness or age would. Without them,
# any quirk of a country's age pattern would pass for precise evidence on those.
TABLE_SHIFT = Prior(
    "table_shift", size=0.2, tails=4, origin=LIFE_TABLES,
    meaning=N_("Level of child mortality that the adults' rates resemble"))
TABLE_DRIFT = Prior(
    "table_drift", size=0.2, doubt=0.4, origin=LIFE_TABLES,
    meaning=N_("Change over time in the level that the adults' rates resemble"))
TABLE_SHAPE = Prior(
    "table_shape", size=0.6, tails=4, origin=ASSUMED,
    meaning=N_("Level of child mortality that the adults' age pattern resembles"))
TABLE_SHAPE_DRIFT = Prior(
    "table_shape_drift", size=0.5, doubt=0.4, origin=REVISED,
    meaning=N_("Change over time in the level that the age pattern resembles"))
SCHOOL_AGES = Prior(
    "school_ages", size=0.2, tails=4, origin=ASSUMED,
    meaning=N_("Mortality at 5-14"))
SCHOOL_AGES_DRIFT = Prior(
    "school_ages_drift", size=0.2, doubt=0.4, origin=REVISED,
    meaning=N_("Change over time in mortality at 5-14"))
OLDEST_LEVEL = Prior(
    "oldest_level", size=0.05, origin=LIFE_TABLES,
    meaning=N_("Mortality from age 60, the more so the older"))
OLDER_LEVEL = Prior(
    "older_level", size=0.07, tails=4, origin=LIFE_TABLES,
    meaning=N_("Mortality at every age from five"))
OLDER_DRIFT = Prior(
    "older_drift", size=0.06, doubt=0.4, origin=LIFE_TABLES,
    meaning=N_("Change over time in mortality at every age from five"))
ADULT_LEVEL = Prior(
    "adult_level", size=0.45, tails=4, origin=LIFE_TABLES,
    meaning=N_("Mortality of adults, as the model life table's k"))
ADULT_DRIFT = Prior(
    "adult_drift", size=0.4, doubt=0.5, origin=LIFE_TABLES,
    meaning=N_("Change over time in the model life table's k"))
ADULT_SEX = Prior(
    "adult_sex", size=0.65, tails=6, origin=LIFE_TABLES,
    meaning=N_("Men's k less women's"))
ADULT_SEX_DRIFT = Prior(
    "adult_sex_drift", size=0.45, doubt=0.3, origin=LIFE_TABLES,
    meaning=N_("Change over time in men's k less women's"))
OLD_LEVEL = Prior(
    "old_level", size=0.07, origin=LIFE_TABLES,
    meaning=N_("Mortality of the old"))
OLD_DRIFT = Prior(
    "old_drift", size=0.08, doubt=0.3, origin=LIFE_TABLES,
    meaning=N_("Change over time in the mortality of the old"))
OLD_SEX = Prior(
    "old_sex", size=0.1, origin=LIFE_TABLES,
    meaning=N_("Old men's mortality over old women's"))
OLD_SEX_DRIFT = Prior(
    "old_sex_drift", size=0.11, doubt=0.3, origin=LIFE_TABLES,
    meaning=N_("Change over time in old men's mortality over old women's"))
AGE_PATTERN = Prior(
    "age_pattern", size=0.13, doubt=0.3, origin=LIFE_TABLES,
    meaning=N_("Other departures by age and sex, halved among the old"))
AGE_DRIFT = Prior(
    "age_drift", size=0.17, doubt=0.3, origin=LIFE_TABLES,
    meaning=N_("Change over time in the other departures by age and sex"))
AGE_SWINGS = Prior(
    "age_swings", size=0.03, doubt=0.6, origin=REVISED,
    meaning=N_("Short swings in single age groups, as from cohorts"))

# Single years.
SHOCK = Prior(
    "shock", size=0.012, doubt=0.5, tails=2, side=1, origin=REVISED,
    meaning=N_("Yearly fluctuation from age five"))
CHILD_SHOCK = Prior(
    "child_shock", size=0.02, doubt=0.5, tails=2, side=1, origin=REVISED,
    meaning=N_("Yearly fluctuation among children"))
SHOCK_PATTERN = Prior(
    "shock_pattern", size=0.012, doubt=0.5, tails=3, origin=REVISED,
    meaning=N_("Pattern by age and sex of a yearly fluctuation"))
AREA_SHOCK = Prior(
    "area_shock", size=0.012, doubt=0.5, tails=3, origin=REVISED,
    meaning=N_("Yearly fluctuation in one area, from age five"))
AREA_CHILD_SHOCK = Prior(
    "area_child_shock", size=0.02, doubt=0.5, tails=3, side=1, origin=REVISED,
    meaning=N_("Yearly fluctuation in one area, among children"))
LARGE_SHOCK_PATTERN = Prior(
    "large_shock_pattern", size=0.4, origin=ASSUMED,
    meaning=N_("Pattern by age and sex of a large shock, as a share of it"))
AREA_LARGE_SHOCK = Prior(
    "area_large_shock", size=0.2, doubt=0.5, origin=REVISED,
    meaning=N_("An area's own part in a large shock, as a share of it"))
CRISIS = Prior(
    "crisis", size=0.35, tails=4, origin=ASSUMED,
    meaning=N_("The toll of a declared crisis"))

# Areas.
COVARIATE = Prior(
    "covariate", size=0.3, origin=ASSUMED,
    meaning=N_("Effect on children of a standard deviation of a covariate"))
ADULT_COVARIATE = Prior(
    "adult_covariate", size=0.3, origin=ASSUMED,
    meaning=N_("Further effect of a covariate on the adults' k"))
OLD_COVARIATE = Prior(
    "old_covariate", size=0.05, origin=ASSUMED,
    meaning=N_("Further effect of a covariate on the mortality of the old"))
OLD_WITH_CHILDREN = Prior(
    "old_with_children", size=0.2, origin=ASSUMED,
    meaning=N_("How much more the old follow the children, from area to area"))
NEARBY_LEVEL = Prior(
    "nearby_level", size=0.15, doubt=0.6, origin=REVISED,
    meaning=N_("Child mortality shared with neighbours"))
NEARBY_SLOPE = Prior(
    "nearby_slope", size=0.04, doubt=0.6, origin=REVISED,
    meaning=N_("Change of child mortality in a decade, shared with neighbours"))
NEARBY_ADULTS = Prior(
    "nearby_adults", size=0.25, doubt=0.6, origin=PART_OF_NATIONS,
    meaning=N_("The adults' k shared with neighbours"))
NEARBY_OLD = Prior(
    "nearby_old", size=0.03, doubt=0.4, origin=PART_OF_NATIONS,
    meaning=N_("Mortality of the old shared with neighbours"))
AREA_LEVEL = Prior(
    "area_level", size=0.18, doubt=0.6, tails=8, origin=REVISED,
    meaning=N_("An area's own level of child mortality"))
AREA_SLOPE = Prior(
    "area_slope", size=0.045, doubt=0.6, origin=REVISED,
    meaning=N_("An area's own change of child mortality in a decade"))
AREA_DRIFT = Prior(
    "area_drift", size=0.08, doubt=0.6, origin=REVISED,
    meaning=N_("An area's own fluctuations of child mortality"))
AREA_CHILDREN_ALONE = Prior(
    "area_children_alone", size=0.08, doubt=0.8, origin=REVISED,
    meaning=N_("An area's level of child mortality that adults do not share"))
AREA_CHILDREN_ALONE_SLOPE = Prior(
    "area_children_alone_slope", size=0.025, doubt=0.8, origin=REVISED,
    meaning=N_("Change in a decade of the level that adults do not share"))
AREA_SHARES = Prior(
    "area_shares", size=0.1, doubt=0.5, origin=REVISED,
    meaning=N_("An area's own shares of infants and newborns"))
AREA_INFANT_DRIFT = Prior(
    "area_infant_drift", size=0.08, doubt=0.6, origin=REVISED,
    meaning=N_("Change over time in an area's share of infants"))
AREA_SEX_RATIO = Prior(
    "area_sex_ratio", size=0.025, doubt=0.4, origin=REVISED,
    meaning=N_("An area's own ratio of boys' mortality to girls'"))
AREA_TABLE_SHIFT = Prior(
    "area_table_shift", size=0.12, doubt=0.5, origin=PART_OF_NATIONS,
    meaning=N_("Level of child mortality that an area's adult rates resemble"))
AREA_ADULTS = Prior(
    "area_adults", size=0.3, doubt=0.5, tails=8, origin=PART_OF_NATIONS,
    meaning=N_("An area's own k"))
AREA_ADULT_SEX = Prior(
    "area_adult_sex", size=0.25, doubt=0.5, origin=PART_OF_NATIONS,
    meaning=N_("An area's own k of men less that of women"))
AREA_ADULT_DRIFT = Prior(
    "area_adult_drift", size=0.2, doubt=0.6, origin=PART_OF_NATIONS,
    meaning=N_("Change over time in an area's k, by sex"))
AREA_OLD = Prior(
    "area_old", size=0.035, doubt=0.3, origin=PART_OF_NATIONS,
    meaning=N_("An area's own mortality of the old"))
AREA_OLD_DRIFT = Prior(
    "area_old_drift", size=0.025, doubt=0.4, origin=PART_OF_NATIONS,
    meaning=N_("Change over time in an area's mortality of the old"))
AREA_AGE_PATTERN = Prior(
    "area_age_pattern", size=0.06, doubt=0.6, origin=PART_OF_NATIONS,
    meaning=N_("An area's other departures by age and sex"))
AREA_AGE_SLOPE = Prior(
    "area_age_slope", size=0.03, doubt=0.6, origin=PART_OF_NATIONS,
    meaning=N_("Change in a decade of an area's other departures"))

# Registration. The nation's completeness has the prior of `registration.py`, and these two sizes
# only span it. The other terms are multiplied by the share of deaths that the nation misses.
REGISTERED = Prior(
    "completeness", size=0.6, origin=N_("A registry is as likely complete as not"),
    meaning=N_("Completeness of the registration of adult deaths, at most 1"))
CHILDREN_REGISTERED = Prior(
    "child_completeness", size=0.6, origin=N_("Learned from Adair and Lopez's (2018) countries"),
    meaning=N_("Further under-registration among children"))
OVERSTATED = Prior(
    "overstated_ages", size=0.1, origin=ASSUMED,
    meaning=N_("Overstatement of old people's ages, zero or more"))
SEX_REGISTERED = Prior(
    "completeness_by_sex", size=0.2, doubt=0.4, origin=REVISED,
    meaning=N_("Men's completeness over women's, per share missed"))
REFORM = Prior(
    "reform", size=0.025, doubt=0.5, tails=2, origin=REVISED,
    meaning=N_("A year's step in completeness, per share missed"))
CHILD_REFORM = Prior(
    "child_reform", size=0.04, doubt=0.5, tails=2, origin=REVISED,
    meaning=N_("A year's step in the completeness of children alone, per share missed"))
COVARIATE_REGISTERED = Prior(
    "completeness_covariate", size=0.4, origin=ASSUMED,
    meaning=N_("Effect of a covariate on completeness, per share missed"))
NEARBY_REGISTERED = Prior(
    "nearby_completeness", size=0.3, doubt=0.7, origin=REVISED,
    meaning=N_("Completeness shared with neighbours, per share missed"))
AREA_REGISTERED = Prior(
    "area_completeness", size=0.5, doubt=0.5, tails=4, origin=REVISED,
    meaning=N_("An area's own completeness, per share missed"))
AREA_REGISTERED_SLOPE = Prior(
    "area_completeness_slope", size=0.15, doubt=0.6, tails=4, origin=REVISED,
    meaning=N_("Change in a decade of an area's completeness, per share missed"))
AREA_REFORM = Prior(
    "area_reform", size=0.025, doubt=0.6, tails=2, origin=REVISED,
    meaning=N_("A year's step in an area's completeness, per share missed"))
AREA_CHILDREN_REGISTERED = Prior(
    "area_child_completeness", size=0.4, doubt=0.5, tails=6, origin=REVISED,
    meaning=N_("An area's further under-registration of children, per share missed"))
AREA_CHILDREN_DRIFT = Prior(
    "area_child_completeness_drift", size=0.25, doubt=0.6, tails=6, origin=REVISED,
    meaning=N_("Change over time in children's under-registration, per share missed"))
UNREGISTERED_WITH_ADULTS = Prior(
    "unregistered_with_adults", size=1, origin=ASSUMED,
    meaning=N_("Unregistered excess of child mortality, per share of adults missed"))
AREA_UNREGISTERED = Prior(
    "area_unregistered", size=0.35, doubt=0.6, tails=4, origin=REVISED,
    meaning=N_("An area's unregistered excess of mortality, per share missed"))
AREA_UNREGISTERED_SLOPE = Prior(
    "area_unregistered_slope", size=0.2, doubt=0.6, tails=4, origin=REVISED,
    meaning=N_("Change in a decade of an unregistered excess, per share missed"))
POOR_REGISTRY = Prior(
    "poor_registry", size=0.38, origin=ASSUMED,
    meaning=N_("Error of adult mortality in a registry that is under 60% complete"))
AREA_SEX_REGISTERED = Prior(
    "area_completeness_by_sex", size=0.1, doubt=0.4, origin=REVISED,
    meaning=N_("An area's completeness of men over that of women, per share missed"))
FILED_ELSEWHERE = Prior(
    "filed_elsewhere", size=0.005, doubt=0.7, tails=3, origin=REVISED,
    meaning=N_("Deaths filed in another area than the one of residence"))
CHILDREN_FILED_ELSEWHERE = Prior(
    "children_filed_elsewhere", size=0.015, doubt=0.7, tails=1.5, side=1, origin=REVISED,
    meaning=N_("Children's deaths filed in another area than the one of residence"))

# Population.
CENSUS_COUNT = Prior(
    "census_count", size=0.008, origin=ASSUMED,
    meaning=N_("Error of a census's count, tripled for children"))
CARRIED_COUNT = Prior(
    "carried_count", size=0.002, origin=ASSUMED,
    meaning=N_("Error of the adult population, for each year from a census"))
CARRIED_CHILDREN = Prior(
    "carried_children", size=0.012, doubt=0.5, tails=4, origin=REVISED,
    meaning=N_("Error of the number of children, for each year from a census or births"))
# fmt: on
