"""The simulated countries on which the trend model is scored.

They differ in level, pace, fertility, size and sources. Most have a source whose reports are
biased, or that forgets old deaths; the model is told of neither.
"""

from dataclasses import replace

from brasshouse.warehouse.demo.simulate import Census, Scenario, Survey

_PLAIN = Scenario(registry=None)

COUNTRIES = {
    "four censuses, one survey": _PLAIN,
    "high mortality, a survey 12% low": replace(
        _PLAIN, u5mr=160, decline=0.025, fertility=6.2, fertility_decline=0.008, infant_share=0.62,
        censuses=(Census(1994.5), Census(2004.5, forgetting=0.004), Census(2014.5)),
        surveys=(Survey(2001.5), Survey(2008.5, bias=0.88), Survey(2018.5)),
    ),
    "fast decline, a census 10% high": replace(
        _PLAIN, provinces=14, u5mr=45, decline=0.055, fertility=2.9, fertility_decline=0.03,
        censuses=(
            Census(1986.8, 12000), Census(1996.8, 12000, bias=1.1), Census(2006.8, 12000),
            Census(2016.8, 12000),
        ),
        surveys=(Survey(2000.8, 1500), Survey(2010.9, 1500, forgetting=0.005)),
    ),
    "surveys only, uneven biases": replace(
        _PLAIN, provinces=8, regions=0, u5mr=120, fertility=5.5,
        censuses=(Census(2010.5, form="count"),),
        surveys=(
            Survey(1998.5, 1500, bias=1.06, bias_spread=0.05), Survey(2005.5, 1500),
            Survey(2011.5, 1500, bias=0.92, bias_spread=0.05), Survey(2019.5, 1500),
        ),
    ),
    "two censuses, no covariates or borders": replace(
        _PLAIN, provinces=12, u5mr=60, decline=0.035, fertility=3.6, with_indicators=False,
        with_borders=False, with_outlines=False, surveys=(),
        censuses=(Census(2005.5, 15000, bias_spread=0.04), Census(2015.5, 15000, bias=0.95)),
    ),
    "uneven trend, a census 40% low": replace(
        _PLAIN, unevenness=1.8, u5mr=100,
        censuses=(Census(1991.5), Census(2001.5, bias=0.6), Census(2011.5), Census(2021.5)),
        surveys=(Survey(2005.5), Survey(2015.5, bias_spread=0.06)),
    ),
}  # fmt: skip
