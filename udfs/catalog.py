"""Every SQL function."""

from brasshouse.udfs import (
    arriaga,
    brass,
    completeness,
    direct,
    life_tables,
    mac_map,
    mothers,
    orphanhood,
    siblings,
)

FUNCTIONS = (
    arriaga.ARRIAGA,
    brass.BRASS,
    brass.BRASS_TREND,
    completeness.GGB,
    completeness.SEG,
    completeness.GGB_SEG,
    direct.DIRECT_RATES,
    life_tables.SINGLE_AGES,
    mac_map.MAC,
    mac_map.MAP_RATES,
    mac_map.COMBINED_RATES,
    mothers.SAMPLING_COVARIANCE,
    orphanhood.ORPHANHOOD,
    siblings.SIBLING_RATES,
)
