"""The usual names of each column, in the languages in which files arrive."""

import re
from functools import cache, lru_cache

from brasshouse.warehouse.parsing.text import vocabulary, words

_SYNONYMS = {
    "date": "census, census date, date of census, reference date, survey date, date of death,"
    "death date, dod, event date, date of event, date of occurrence, fecha, fecha de defuncion,"
    "data, data do obito, date de deces, date du deces, censo, تاریخ, تاریخ فوت, дата",
    "year": "yr, census year, year of death, death year, year of occurrence, reference year,"
    "period, time period, time, ano, anio, annee, periodo, jahr, سال, سال فوت, السنة, год",
    "month": "month of death, death month, mes, mois, ماه",
    "day": "day of death, death day, dia, jour, روز",
    "start": "start date, date start, period start, from, date from, begin, inicio, debut",
    "end": "end date, date end, period end, to, date to, until, fin, fim",
    "birth_date": "date of birth, birthdate, dob, fecha de nacimiento, data de nascimento,"
    "date de naissance, تاریخ تولد",
    "sex": "gender, sexo, sexe, genero, geschlecht, cinsiyet, sex of child, child sex, جنس, جنسیت,"
    "الجنس, пол",
    "age": "age group, agegroup, agegrp, age grp, ages, age band, age range, age class, age years,"
    "age in years, age at death, age of mother, mother age, mother s age, mothers age,"
    "age of woman, age of women, age group of mother, age group of women, edad, grupo de edad,"
    "grupos de edad, grupo edad, idade, faixa etaria, grupo etario, grupo de idade, groupe d age,"
    "groupe d ages, groupes d age, groupes d ages, grupos quinquenales de edad, grupos de idade,"
    "age groups, five year age group, age start, start age, age from, age lower, lower age,"
    "age min, min age, from age, age low, edad desde, edad inicial, idade inicial,"
    "tranche d age, alter, سن, گروه سنی, العمر, возраст",
    "age_to": "age end, end age, age upper, upper age, age max, max age, to age, age high,"
    "edad hasta, edad final, idade final",
    "age_months": "age in months, months, age at death months, edad meses, meses",
    "age_days": "age in days, days, age at death days, edad dias, dias",
    "age_unit": "age units, ageunit, unit of age, age type, unidad de edad, unidad edad, واحد سن",
    "count": "n, number, num, counts, freq, frequency, value, obs value, numero, nombre, effectif,"
    "cases, casos, quantidade, cantidad, val, valor, تعداد, العدد",
    "women": "number of women, total women, all women, n women, no of women, females, mujeres,"
    "total de mujeres, mulheres, femmes, nombre de femmes, زنان, تعداد زنان",
    "ceb": "children ever born, ever born, children born, children born alive, born, births,"
    "live births, chborn, parity, hijos nacidos vivos, nacidos vivos, hnv, filhos nascidos vivos,"
    "hijos nac vivos, nascidos vivos, enfants nes vivants, nes vivants, فرزندان زنده به دنیا آمده",
    "cd": "children dead, dead children, children died, children who died, children deceased, dead,"
    "died, deaths, child deaths, chdead, hijos fallecidos, hijos muertos, fallecidos, hf,"
    "filhos mortos, enfants decedes, فرزندان فوت شده",
    "cs": "children surviving, surviving children, children alive, children still alive,"
    "children living, living children, surviving, alive, living, chsurv, hijos sobrevivientes,"
    "sobrevivientes, hs, filhos vivos, filhos sobreviventes, enfants survivants, فرزندان زنده",
    "ever_married": "evermarried",
    "residence": "urban rural, rural urban, urbanrural, type of residence, residence type,"
    "type of place of residence, urban, milieu, milieu de residence",
    "education": "educ, edu, education level, educational level, level of education,"
    "educational attainment, educacion, nivel educativo, escolaridade, تحصیلات",
    "wealth": "wealth quintile, quintile, quintil",
    "household": "household id, household number, hh, hhid, hh id, hogar, id hogar, menage",
    "cluster": "psu, cluster id, cluster number, upm, conglomerado, grappe",
    "stratum": "strata, estrato, strate",
    "cause": "cause of death, underlying cause, icd, icd10, icd 10, causa, علت فوت",
    "source": "data source, source name, fuente, fonte",
    "source_type": "type, type of source",
    "series": "series name, method",
    "indicator": "indicator name, measure, variable, indicador, indicateur",
    "value": "estimate, rate, val, obs value, observation value, valor, valeur",
    "lower": "low, lo, lower bound, lower limit, lower ci, ci lower, ci low, lci, lcl, value low,"
    "value lower, lower 95, lower 90, limite inferior",
    "upper": "high, hi, upper bound, upper limit, upper ci, ci upper, ci high, uci, ucl,"
    "value high, value upper, upper 95, upper 90, limite superior",
    "se": "standard error, std error, std err, stderr, sampling error, error estandar",
    "name": "area name, label, nombre, nome, nom, name en, shapename, shape name, نام",
    "parent": "parent area, parent code, parent id, belongs to, within",
    "aliases": "alias, other names, alternative names",
    "union_of": "union, members, made of",
    "neighbour": "neighbor, neighbours, neighbors, borders, adjacent, vecino, vizinho, voisin",
}
COUNTRY = 0.0
# The headings of places, by rank. The whole number is the tier, within which countries differ in
# which is the larger. Those without a rank may be of any level.
_PLACES = {
    COUNTRY: "country, country or area, country iso, iso3, iso 3, pais, pays, کشور",
    1.0: "region, regiao, регион",
    1.2: "zone, division",
    1.5: "province, state, governorate, department, oblast, wilaya, ostan, provincia, estado,"
    "entidad, entidad federativa, departamento, departement, unidade da federacao, uf, territory,"
    "prefecture, استان, ولایت, المحافظة",
    2.0: "county",
    2.2: "district, distrito, woreda, lga, kabupaten, canton, rayon, شهرستان",
    2.5: "municipality, municipio, arrondissement, commune, comuna",
    3.0: "subdistrict, sub district, subcounty, sub county, upazila, tehsil, kecamatan, parroquia",
    None: "area, location, geography, geographic area, ref area, geo, entity",
}
_RANKS = {name: rank for rank, names in _PLACES.items() for name in vocabulary(names)}
# These are too short to be known alone, and need a word such as `code` or `name` beside them.
_ABBREVIATIONS = {"reg": 1.0, "mun": 2.5, "munic": 2.5, "dist": 2.2} | dict.fromkeys(
    ("ent", "prov", "dep", "dept", "depto", "dpto"), 1.5
)
_CODE_WORDS = "sigla|code|cod|codigo|cd|id|gid|pcode|cve"
_NAME_WORDS = "name|nm|nom|nome|nombre|label|en|fr|es|pt|ar"
_NUMBERED = re.compile(r"(?:adm|admin|admin level|nuts) ?(\d) ?([a-z ]*)|(name|gid|id) (\d)")
# What the count of each kind may be headed.
PEOPLE = vocabulary(
    "population, pop, persons, people, inhabitants, total population, poblacion, habitantes,"
    "poblacion total, personas, populacao, pessoas, جمعیت, السكان, население"
)
DEATHS = vocabulary(
    "deaths, registered deaths, total deaths, defunciones, muertes, obitos, deces, فوت, الوفيات"
)
BIRTHS = vocabulary(
    "births, live births, registered births, total births, nacimientos, nacidos vivos,"
    "nascimentos, nascidos vivos, naissances, ولادت, المواليد"
)
MIGRANTS = vocabulary("migrants, net migrants, net migration, migration, saldo migratorio")
_CHILDREN = {
    "male": ("male", "males", "m", "boys", "sons"),
    "female": ("female", "females", "f", "girls", "daughters"),
}
# A remark in brackets changes nothing, unless it says that the figures are in another unit.
_REMARK = re.compile(
    r"\((?![^)]*(%|percent|mean|average|rate|months|days))[^)]*\)|\[[^\]%]*\]", re.I
)


@lru_cache(maxsize=4096)
def plain_heading(heading: str) -> str:
    """`AgeGroup (years)` as `age group`."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z][a-z])", " ", _REMARK.sub(" ", heading))
    return words(spaced.replace("%", " percent "))


def place_heading(heading: str, *, bare: bool = False) -> tuple[str, float | None, str] | None:
    """The level that a heading names, its rank, and whether it is a `code`, a `name` or `plain`.

    In a list of areas, a `bare` heading such as `code` or `name` is that of the area itself.
    """
    if numbered := _NUMBERED.fullmatch(heading):
        level, rest = numbered[1] or numbered[4], numbered[3] or numbered[2]
        role = _role(rest.removeprefix("name ")) if rest else "plain"
        return (f"level {level}", float(level), role) if role else None
    if heading in _RANKS:
        return heading, _RANKS[heading], "code" if "iso" in heading.split()[-1][:3] else "plain"
    if bare and heading in ("code", "id"):
        return "area", None, "code"
    if bare and (heading == "name" or heading in usual_names("name")):
        return "area", None, "name"
    first, _, rest = heading.partition(" ")
    start, _, last = heading.rpartition(" ")
    joined = re.sub(r"(?<=\w)(name|code)$", r"|\1", heading).partition("|")[::2]
    for stem, word in ((start, last), joined, (re.sub(r"^(de|do|da|of) ", "", rest), first)):
        ranks = _RANKS if stem in _RANKS else _ABBREVIATIONS
        if stem in ranks and (role := _role(word)):
            return stem, ranks[stem], role
    return None


def _role(word: str) -> str | None:
    if re.fullmatch(_CODE_WORDS, word):
        return "code"
    return "name" if re.fullmatch(_NAME_WORDS, word) else None


@cache
def usual_names(column: str) -> frozenset[str]:
    """The other headings of one of our columns, in most kinds of file."""
    names = vocabulary(_SYNONYMS[column]) if column in _SYNONYMS else frozenset()
    if column in ("sex", "cause", "indicator"):
        return names | {f"{name} {end}" for name in (*names, column) for end in ("name", "label")}
    return numbers_of(names) if column in ("ceb", "cd", "cs") else names


@cache
def numbers_of(names: frozenset[str]) -> frozenset[str]:
    """These names, and each as in `number of deaths`."""
    starts = ("", "number of ", "no of ", "n ", "total ", "numero de ", "nombre de ", "تعداد ")
    return frozenset(start + name for name in names for start in starts)


@cache
def by_sex(names: frozenset[str], sex: str) -> frozenset[str]:
    """These names of a count of children, each as in `sons dead` and `dead male`."""
    forms = [(f"{name} {word}", f"{word} {name}") for name in names for word in _CHILDREN[sex]]
    return frozenset(form for pair in forms for form in pair)


# The headings in which some kinds differ from the rest. Beside a person, `births` and `deaths` are
# mostly those of the last year.
BESIDE_A_PERSON = {
    "count": vocabulary("freq, frequency, women, number of women, number of persons"),
    "ceb": numbers_of(vocabulary(_SYNONYMS["ceb"]) - {"births"}),
    "cd": numbers_of(vocabulary(_SYNONYMS["cd"]) - {"deaths", "child deaths"}),
}
OF_A_BIRTH = {
    "date": usual_names("birth_date") | vocabulary("event date, fecha, data, تاریخ"),
    "year": usual_names("year") | {"year of birth", "birth year"},
}
EXCESS_DEATHS = ("under_five_deaths", "total_deaths")
OF_A_CRISIS = {
    "name": vocabulary("event, event name, crisis name, name of crisis, disaster, description"),
    "start": usual_names("start") | vocabulary("start year, first year, year from, from year"),
    "end": usual_names("end") | vocabulary("end year, last year, year to, to year"),
    "under_five_deaths": frozenset(
        form
        for age in ("under five", "under 5", "under5", "u5", "child", "0 4")
        for deaths in ("deaths", "excess deaths", "excess")
        for form in (f"{age} {deaths}", f"{deaths} {age}", f"excess {age} deaths")
    ),
    "total_deaths": vocabulary(
        "deaths, excess deaths, total excess deaths, excess total deaths, all deaths, death toll,"
        "deaths all ages, deaths at all ages, all age deaths, excess deaths all ages, excess,"
        "excess deaths at all ages, excess deaths total, deaths total, excess all ages"
    ),
}
