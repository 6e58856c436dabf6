from locator.overrides import Overrides
from locator.result import Location, Result
from locator.waves import add_waves
from tests.library.waves.simulation import Stretch, line_of

NO_PHASORS = Result("undetermined")
PLAIN = [Stretch("S", "R", 100.0)]
LINE = line_of(PLAIN)


def by_waves(records, line=LINE, impedance=NO_PHASORS, **picks_s):
    return add_waves(impedance, line, records, Overrides(wave_picks_s=picks_s))


def impedance_at(km, margin, section=("S", "R")):
    return Result("located", "AG", Location("S", section, "km", km, km - margin, km + margin))


def codes(result):
    return {warning.code for warning in result.warnings}


def method(result, name, terminal=None):
    return next(each for each in result.methods if (each.method, each.terminal) == (name, terminal))


def holds(location, km):
    return location.low <= km <= location.high
