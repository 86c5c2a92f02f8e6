"""WHO's groups of causes and its lists of ill-defined ones, as ranges of ICD-10.

The groups are those of the WHO Mortality Database (platform.who.int/mortality). The long list of
ill-defined causes is that of WHO's and PAHO's assessments of cause-of-death data.
"""

from brasshouse.estimation.messages import N_

COMMUNICABLE, NONCOMMUNICABLE, INJURIES, ILL_DEFINED = "I", "II", "III", "ill-defined"
UNKNOWN = "unknown"  # the broad group of deaths with no valid code

ILL_DEFINED_DISEASES = N_("Ill-defined diseases")
ILL_DEFINED_INJURIES = N_("Ill-defined injuries")
SHORT_LIST = "R00-R94 R96-R99"
UNDETERMINED_INTENT = "Y10-Y34 Y87.2"
CANCERS, CANCERS_OF_UNKNOWN_SITE = "C00-C97", "C76 C80 C97"
NATURE_OF_INJURY = "S00-T98"  # never an underlying cause, but they do tell of an injury
LONG_LIST = (
    f"{SHORT_LIST} {UNDETERMINED_INTENT} {CANCERS_OF_UNKNOWN_SITE} A40-A41 D65 E86 I10 I26.9 I46 "
    "I47.2 I49.0 I50 I51.4-I51.6 I51.9 I70.9 I95.9 I99 J81 J96 K72 N17-N19 P28.5"
)
SDG_NCDS = f"{CANCERS} E10-E14 I00-I99 J30-J98"  # the four diseases of SDG indicator 3.4.1

# WHO divides these categories by their fourth character. Without one, they are read as these codes.
USUAL_FOURTH = {"U07": "U07.1", "U09": "U09.9", "U10": "U10.9", "U12": "U12.9", "Y87": "Y87.2"}

_POISONING = "X41 X42 X44 X45"  # by drugs or alcohol
GROUPS = {
    COMMUNICABLE: {
        N_("Infectious and parasitic diseases"): "A00-B99 G00-G04 G14 N70-N73 P37.3 P37.4",
        N_("Respiratory infections"): "H65-H66 J00-J22 P23 U04 U07.1 U07.2 U09.9 U10.9",
        N_("Maternal conditions"): "O00-O99",
        N_("Perinatal conditions"): "P00-P96 except P23 P37.3 P37.4",
        N_("Nutritional deficiencies"): "D50-D53 D64.9 E00-E02 E40-E46 E50-E64",
    },
    NONCOMMUNICABLE: {
        N_("Malignant neoplasms"): CANCERS,
        N_("Other neoplasms"): "D00-D48",
        N_("Diabetes mellitus, blood and endocrine disorders"):
            "D55-D89 E03-E07 E10-E16 E20-E34 E65-E88 except D64.9",
        N_("Neuropsychiatric conditions"): f"F01-F99 G06-G98 U07.0 {_POISONING} except G14",
        N_("Sense organ diseases"): "H00-H61 H68-H93",
        N_("Cardiovascular diseases"): "I00-I99",
        N_("Respiratory diseases"): "J30-J98",
        N_("Digestive diseases"): "K20-K92",
        N_("Genitourinary diseases"): "N00-N64 N75-N98",
        N_("Skin diseases"): "L00-L98",
        N_("Musculoskeletal diseases"): "M00-M99",
        N_("Congenital anomalies"): "Q00-Q99",
        N_("Oral conditions"): "K00-K14",
        N_("Sudden infant death syndrome"): "R95",
    },
    INJURIES: {
        N_("Unintentional injuries"): f"U12.9 V01-X59 Y40-Y86 Y88 Y89 except {_POISONING}",
        N_("Intentional injuries"): "X60-Y09 Y35-Y36 Y87.0 Y87.1",
        ILL_DEFINED_INJURIES: UNDETERMINED_INTENT,
    },
    ILL_DEFINED: {ILL_DEFINED_DISEASES: SHORT_LIST},
}  # fmt: skip
