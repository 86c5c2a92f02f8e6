"""The prior size of every term of mortality, registration and population, with its origin.

A size is a standard deviation on a log or logit scale, so 0.1 is about 10%. The log-quadratic
model's k is the exception: one unit moves the rates of young adults by about 35%. The errors of
each kind of evidence stand in its own file.
"""

from brasshouse.estimation.messages import N_
from brasshouse.estimation.model.solve.sizes import Prior

# `benchmarks/learn_errors.py` and `learn_schedules.py` derive the learned sizes, and leave out the
# countries on which the model is scored.
IGME = N_("Learned from half of the countries in UN IGME's data")
LIFE_TABLES = N_("Learned from the life tables of the Human Mortality Database and WPP 2019")
PART_OF_NATIONS = N_("A third to a half of the differences between countries")
ALEXANDER_ALKEMA = N_("The scatter of UN IGME's estimates about Alexander and Alkema (2018)")
ASSUMED = N_("Assumed")
REVISED = N_("Assumed, and revised by the country's own data")

TYPICAL_CHILD_2000 = -2.6  # log hazard to five
USUAL_CHANGE = -0.35  # of its logit in a decade: the median in UN IGME's estimates
USUAL_SEX_RATIO = 1.15  # of boys' under-five mortality to girls'

# fmt: off
# The whole country: children.
CHILD_LEVEL = Prior("child_level", N_("Level of under-five mortality"), ASSUMED, 1.2)
CHILD_SLOPE = Prior("child_slope", N_("Lasting change of child mortality in a decade, beyond the usual"), IGME, 0.1)
CHILD_PACE = Prior("child_pace", N_("Changes in the rate of decline that fade within 7 years"), IGME, 0.18, 0.5)
CHILD_LONG_PACE = Prior("child_long_pace", N_("Changes in the rate of decline that fade within 40 years"), IGME, 0.07, 0.3)
INFANT_SHARE = Prior("infant_share", N_("The infants' share of under-five deaths"), LIFE_TABLES, 0.25)
INFANT_DRIFT = Prior("infant_drift", N_("Change over time in the infants' share"), LIFE_TABLES, 0.2, 0.5)
NEWBORN_SHARE = Prior("newborn_share", N_("The newborns' share of under-five deaths"), ALEXANDER_ALKEMA, 0.29)
NEWBORN_DRIFT = Prior("newborn_drift", N_("Change over time in the newborns' share"), ALEXANDER_ALKEMA, 0.19)
SEX_RATIO = Prior("sex_ratio", N_("Boys' mortality over girls'"), ASSUMED, 0.1)
SEX_RATIO_DRIFT = Prior("sex_ratio_drift", N_("Change over time in boys' mortality over girls'"), ASSUMED, 0.025)
INFANT_SEX = Prior("infant_sex", N_("Sex ratio of infant mortality, against that of older children"), ASSUMED, 0.1)

# The whole country: departures from the model life table.
# The first nine move the rates just as an error of 5q0, completeness or age would. Without them, any
# quirk of a country's age pattern would pass for precise evidence on those.
TABLE_SHIFT = Prior("table_shift", N_("Level of child mortality that the adults' rates resemble"), LIFE_TABLES, 0.2, tails=4)
TABLE_DRIFT = Prior("table_drift", N_("Change over time in the level that the adults' rates resemble"), LIFE_TABLES, 0.2, 0.4)
TABLE_SHAPE = Prior("table_shape", N_("Level of child mortality that the adults' age pattern resembles"), ASSUMED, 0.6, tails=4)
TABLE_SHAPE_DRIFT = Prior("table_shape_drift", N_("Change over time in the level that the age pattern resembles"), REVISED, 0.5, 0.4)
SCHOOL_AGES = Prior("school_ages", N_("Mortality at 5-14"), ASSUMED, 0.2, tails=4)
SCHOOL_AGES_DRIFT = Prior("school_ages_drift", N_("Change over time in mortality at 5-14"), REVISED, 0.2, 0.4)
OLDEST_LEVEL = Prior("oldest_level", N_("Mortality from age 60, the more so the older"), LIFE_TABLES, 0.05)
OLDER_LEVEL = Prior("older_level", N_("Mortality at every age from five"), LIFE_TABLES, 0.07, tails=4)
OLDER_DRIFT = Prior("older_drift", N_("Change over time in mortality at every age from five"), LIFE_TABLES, 0.06, 0.4)
ADULT_LEVEL = Prior("adult_level", N_("Mortality of adults, as the model life table's k"), LIFE_TABLES, 0.45, tails=4)
ADULT_DRIFT = Prior("adult_drift", N_("Change over time in the model life table's k"), LIFE_TABLES, 0.4, 0.5)
ADULT_SEX = Prior("adult_sex", N_("Men's k less women's"), LIFE_TABLES, 0.65, tails=6)
ADULT_SEX_DRIFT = Prior("adult_sex_drift", N_("Change over time in men's k less women's"), LIFE_TABLES, 0.45, 0.3)
OLD_LEVEL = Prior("old_level", N_("Mortality of the old"), LIFE_TABLES, 0.07)
OLD_DRIFT = Prior("old_drift", N_("Change over time in the mortality of the old"), LIFE_TABLES, 0.08, 0.3)
OLD_SEX = Prior("old_sex", N_("Old men's mortality over old women's"), LIFE_TABLES, 0.1)
OLD_SEX_DRIFT = Prior("old_sex_drift", N_("Change over time in old men's mortality over old women's"), LIFE_TABLES, 0.11, 0.3)
AGE_PATTERN = Prior("age_pattern", N_("Other departures by age and sex, halved among the old"), LIFE_TABLES, 0.13, 0.3)
AGE_DRIFT = Prior("age_drift", N_("Change over time in the other departures by age and sex"), LIFE_TABLES, 0.17, 0.3)
AGE_SWINGS = Prior("age_swings", N_("Short swings in single age groups, as from cohorts"), REVISED, 0.03, 0.6)

# Single years.
SHOCK = Prior("shock", N_("Yearly fluctuation from age five"), REVISED, 0.012, 0.5, 2, side=1)
CHILD_SHOCK = Prior("child_shock", N_("Yearly fluctuation among children"), REVISED, 0.02, 0.5, 2, side=1)
SHOCK_PATTERN = Prior("shock_pattern", N_("Pattern by age and sex of a yearly fluctuation"), REVISED, 0.012, 0.5, 3)
AREA_SHOCK = Prior("area_shock", N_("Yearly fluctuation in one area, from age five"), REVISED, 0.012, 0.5, 3)
AREA_CHILD_SHOCK = Prior("area_child_shock", N_("Yearly fluctuation in one area, among children"), REVISED, 0.02, 0.5, 3, side=1)
CRISIS = Prior("crisis", N_("The toll of a declared crisis"), ASSUMED, 0.35, tails=4)

# Areas.
COVARIATE = Prior("covariate", N_("Effect on children of a standard deviation of a covariate"), ASSUMED, 0.3)
ADULT_COVARIATE = Prior("adult_covariate", N_("Further effect of a covariate on the adults' k"), ASSUMED, 0.3)
NEARBY_LEVEL = Prior("nearby_level", N_("Child mortality shared with neighbours"), REVISED, 0.15, 0.6)
NEARBY_SLOPE = Prior("nearby_slope", N_("Change of child mortality in a decade, shared with neighbours"), REVISED, 0.04, 0.6)
NEARBY_ADULTS = Prior("nearby_adults", N_("The adults' k shared with neighbours"), PART_OF_NATIONS, 0.25, 0.6)
NEARBY_OLD = Prior("nearby_old", N_("Mortality of the old shared with neighbours"), PART_OF_NATIONS, 0.03, 0.4)
AREA_LEVEL = Prior("area_level", N_("An area's own level of child mortality"), REVISED, 0.18, 0.6, 8)
AREA_SLOPE = Prior("area_slope", N_("An area's own change of child mortality in a decade"), REVISED, 0.045, 0.6)
AREA_DRIFT = Prior("area_drift", N_("An area's own fluctuations of child mortality"), REVISED, 0.08, 0.6)
AREA_CHILDREN_ALONE = Prior("area_children_alone", N_("An area's level of child mortality that adults do not share"), REVISED, 0.08, 0.8)
AREA_CHILDREN_ALONE_SLOPE = Prior("area_children_alone_slope", N_("Change in a decade of the level that adults do not share"), REVISED, 0.025, 0.8)
AREA_SHARES = Prior("area_shares", N_("An area's own shares of infants and newborns"), REVISED, 0.1, 0.5)
AREA_INFANT_DRIFT = Prior("area_infant_drift", N_("Change over time in an area's share of infants"), REVISED, 0.08, 0.6)
AREA_SEX_RATIO = Prior("area_sex_ratio", N_("An area's own ratio of boys' mortality to girls'"), REVISED, 0.025, 0.4)
AREA_TABLE_SHIFT = Prior("area_table_shift", N_("Level of child mortality that an area's adult rates resemble"), PART_OF_NATIONS, 0.12, 0.5)
AREA_ADULTS = Prior("area_adults", N_("An area's own k"), PART_OF_NATIONS, 0.3, 0.5, 8)
AREA_ADULT_SEX = Prior("area_adult_sex", N_("An area's own k of men less that of women"), PART_OF_NATIONS, 0.25, 0.5)
AREA_ADULT_DRIFT = Prior("area_adult_drift", N_("Change over time in an area's k, by sex"), PART_OF_NATIONS, 0.2, 0.6)
AREA_OLD = Prior("area_old", N_("An area's own mortality of the old"), PART_OF_NATIONS, 0.035, 0.3)
AREA_OLD_DRIFT = Prior("area_old_drift", N_("Change over time in an area's mortality of the old"), PART_OF_NATIONS, 0.025, 0.4)
AREA_AGE_PATTERN = Prior("area_age_pattern", N_("An area's other departures by age and sex"), PART_OF_NATIONS, 0.06, 0.6)
AREA_AGE_SLOPE = Prior("area_age_slope", N_("Change in a decade of an area's other departures"), PART_OF_NATIONS, 0.03, 0.6)

# Registration. The nation's completeness has the prior of `registration.py`, and these two sizes
# only span it. The other terms are multiplied by the share of deaths that the nation misses.
REGISTERED = Prior("completeness", N_("Completeness of the registration of adult deaths, at most 1"), N_("A registry is as likely complete as not"), 0.6)
CHILDREN_REGISTERED = Prior("child_completeness", N_("Further under-registration among children"), N_("Learned from Adair and Lopez's (2018) countries"), 0.6)
OVERSTATED = Prior("overstated_ages", N_("Overstatement of old people's ages, zero or more"), ASSUMED, 0.1)
SEX_REGISTERED = Prior("completeness_by_sex", N_("Men's completeness over women's, per share missed"), REVISED, 0.2, 0.4)
REFORM = Prior("reform", N_("A year's step in completeness, per share missed"), REVISED, 0.025, 0.5, 2)
COVARIATE_REGISTERED = Prior("completeness_covariate", N_("Effect of a covariate on completeness, per share missed"), ASSUMED, 0.4)
NEARBY_REGISTERED = Prior("nearby_completeness", N_("Completeness shared with neighbours, per share missed"), REVISED, 0.3, 0.7)
AREA_REGISTERED = Prior("area_completeness", N_("An area's own completeness, per share missed"), REVISED, 0.5, 0.5, 4)
AREA_REGISTERED_SLOPE = Prior("area_completeness_slope", N_("Change in a decade of an area's completeness, per share missed"), REVISED, 0.15, 0.6, 4)
AREA_REFORM = Prior("area_reform", N_("A year's step in an area's completeness, per share missed"), REVISED, 0.025, 0.6, 2)
AREA_CHILDREN_REGISTERED = Prior("area_child_completeness", N_("An area's further under-registration of children, per share missed"), REVISED, 0.4, 0.5, 6)
AREA_CHILDREN_DRIFT = Prior("area_child_completeness_drift", N_("Change over time in children's under-registration, per share missed"), REVISED, 0.25, 0.6, 6)
AREA_UNREGISTERED = Prior("area_unregistered", N_("An area's unregistered excess of mortality, per share missed"), REVISED, 0.35, 0.6, 4)
AREA_UNREGISTERED_SLOPE = Prior("area_unregistered_slope", N_("Change in a decade of an unregistered excess, per share missed"), REVISED, 0.2, 0.6, 4)
AREA_SEX_REGISTERED = Prior("area_completeness_by_sex", N_("An area's completeness of men over that of women, per share missed"), REVISED, 0.1, 0.4)
FILED_ELSEWHERE = Prior("filed_elsewhere", N_("Deaths filed in another area than the one of residence"), REVISED, 0.005, 0.7, 3)
CHILDREN_FILED_ELSEWHERE = Prior("children_filed_elsewhere", N_("Children's deaths filed in another area than the one of residence"), REVISED, 0.015, 0.7, 1.5, side=1)

# Population.
CENSUS_COUNT = Prior("census_count", N_("Error of a census's count, tripled for children"), ASSUMED, 0.008)
CARRIED_COUNT = Prior("carried_count", N_("Error of the adult population, for each year from a census"), ASSUMED, 0.002)
CARRIED_CHILDREN = Prior("carried_children", N_("Error of the number of children, for each year from a census or births"), REVISED, 0.012, 0.5, 4)
# fmt: on
