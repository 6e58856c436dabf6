"""Groups channels into three-phase sets: those whose names differ only in the phase."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from functools import partial

from locator.records.channels.units import Quantity, fold, measures_something_else, quantity_of
from locator.records.record import AnalogChannel
from locator.records.setup import CURRENT_ROLES, DELTA_ROLES, VOLTAGE_ROLES, Role

Term = tuple[int, AnalogChannel]
Scheme = tuple[str, str, str]

# Tried in this order, so that the numbers in "Line 1 IA" and "Line 2 IA" are never taken for phases.
LETTER_SCHEMES: tuple[Scheme, ...] = (
    ("A", "B", "C"),
    ("RED", "WHITE", "BLUE"),
    ("RED", "YELLOW", "BLUE"),
    ("R", "S", "T"),
    ("R", "Y", "B"),
    ("R", "W", "B"),
    ("U", "V", "W"),
    ("A", "B", "V"),
    ("Ж", "З", "К"),
)
NUMBERS: Scheme = ("1", "2", "3")
PHASE_MARK = "\0"
MOST_MARKS = 12

_NUMBERED_PHASE = re.compile(
    r"(?:(?<![A-Z])(?:TW)?(?:[IUV]|L|[IUV]_?L|PH)|PHASE|FASE|CURRENT|VOLTAGE)[ _.-]?$"
)
_DERIVED = re.compile(
    r"(?<![A-Z])(MAG|MAGNITUDE|ANG|ANGLE|RMS|FREQ\w*|HARM|HARMONIC|THD|FUND|FUNDAMENTAL"
    r"|I?DIF|I?DIFF\w*|I?BIAS|I?REST|I?RESTRAIN\w*|I?STAB|ID ?L?[ABC123]|ДИФ\w*|ТОРМ\w*"
    r"|D[IV]Z?[ABC]\d?M?|[IV][ABC](RST|[WXYZ]?F[MA]|[WXYZ]M))(?![A-Z])|MEM(?![A-Z])|差[流动]"
)
_PAIR = re.compile(r"(?<![A-Z])(?:[UV][ _]?)?L?([ABCRSTY123])[ _-]?L?([ABCRSTY123])(?![A-Z\d])")
# Schneider's U21 is phase 1 less phase 2, which everyone else calls U12.
_PAIR_ALIASES = {"21": "12", "32": "23", "13": "31"}


@dataclass(frozen=True, eq=False)
class PhaseSet:
    """Each phase is a sum of signed channels. `stem` is their common name, with a mark for the phase."""

    quantity: Quantity | None
    phases: tuple[tuple[Term, ...], ...]
    stem: str = ""
    delta: bool = False
    guessed: bool = False

    @classmethod
    def of(cls, quantity: Quantity | None, channels: Iterable[AnalogChannel], stem: str = "") -> PhaseSet:
        return cls(quantity, tuple(((1, channel),) for channel in channels), stem)

    @property
    def first(self) -> AnalogChannel:
        return self.phases[0][0][1]

    @property
    def channels(self) -> list[AnalogChannel]:
        return [channel for terms in self.phases for _, channel in terms]

    @property
    def roles(self) -> tuple[Role, ...]:
        return CURRENT_ROLES if self.quantity == "I" else DELTA_ROLES if self.delta else VOLTAGE_ROLES

    @property
    def label(self) -> str:
        return " + ".join(channel.name for _, channel in self.phases[0])

    def names(self) -> dict[Role, list[str]]:
        """The set as `RecorderSetup.channels` spells it."""
        return {
            role: [("-" if sign < 0 else "") + channel.name for sign, channel in terms]
            for role, terms in zip(self.roles, self.phases, strict=True)
        }


@dataclass(frozen=True, eq=False)
class _Named:
    channel: AnalogChannel
    name: str
    quantity: Quantity | None


def waveform_channels(channels: list[AnalogChannel]) -> list[AnalogChannel]:
    """Without magnitudes, angles, differential currents and the like."""
    return [c for c in channels if not measures_something_else(c) and not _DERIVED.search(fold(c.name))]


def named_sets(channels: list[AnalogChannel]) -> list[PhaseSet]:
    """The sets that names or phase fields give away, in the file's order."""
    left = [_Named(channel, fold(channel.name), quantity_of(channel)) for channel in channels]
    found: list[PhaseSet] = []
    for find in _finders():
        if len(left) < 2:
            break
        sets = list(find(left))
        taken = {id(channel) for phase_set in sets for channel in phase_set.channels}
        left = [named for named in left if id(named.channel) not in taken]
        found += sets
    return sorted(found, key=lambda phase_set: channels.index(phase_set.first))


def _finders() -> Iterator[Callable[[list[_Named]], Iterable[PhaseSet]]]:
    yield _delta_sets
    for scheme in (*LETTER_SCHEMES, NUMBERS):
        yield partial(_by_name, scheme, False)
        # Many recorders put each input's number in its name: F1-IA, F2-IB, F3-IC.
        yield partial(_by_name, scheme, True)
    for scheme in (*LETTER_SCHEMES, NUMBERS):
        yield partial(_by_phase_field, scheme)


def _by_name(scheme: Scheme, ignore_digits: bool, channels: list[_Named]) -> Iterator[PhaseSet]:
    return _complete(
        (named, *mark) for named in channels for mark in phase_marks(named.name, scheme, ignore_digits)
    )


def phase_marks(name: str, scheme: Scheme, ignore_digits: bool) -> Iterator[tuple[str, int]]:
    """Each way to read a phase in the name: what is left of the name, and the phase."""
    for phase, token in enumerate(scheme):
        if token not in name:
            continue
        for at in [match.start() for match in re.finditer(token, name)][-MOST_MARKS:]:
            before, after = name[:at], name[at + len(token) :]
            if scheme is not NUMBERS or (_NUMBERED_PHASE.search(before) and not after[:1].isdigit()):
                stem = before + PHASE_MARK + after
                yield (re.sub(r"\d+", "", stem) if ignore_digits else stem), phase


def _by_phase_field(scheme: Scheme, channels: list[_Named]) -> Iterator[PhaseSet]:
    tokens = [
        re.sub(r"^(PHASE|PH|[IUV]?L|[IUV](?=\w))\W*|\W*[NGE]$", "", fold(n.channel.phase)) for n in channels
    ]
    marked = zip(channels, tokens, strict=True)
    return _complete((named, "", scheme.index(token)) for named, token in marked if token in scheme)


def _complete(marks: Iterable[tuple[_Named, str, int]]) -> Iterator[PhaseSet]:
    pending: dict[tuple[Quantity | None, str], dict[int, _Named]] = defaultdict(dict)
    taken: set[_Named] = set()
    for named, stem, phase in marks:
        members = pending[named.quantity, stem]
        if phase in members:
            members.clear()
        members[phase] = named
        if len(set(members.values()) - taken) == 3:
            taken.update(members.values())
            yield PhaseSet.of(named.quantity, (members[index].channel for index in range(3)), stem)
            members.clear()


def _delta_sets(channels: list[_Named]) -> Iterator[PhaseSet]:
    """Voltages between phases. An open delta records two, and the third is what closes the triangle."""
    groups: dict[tuple[str, Scheme], dict[int, Term]] = defaultdict(dict)
    for named in channels:
        for match in _PAIR.finditer(named.name) if named.quantity == "V" else ():
            if match[1].isdigit() and match[0][0] not in "UVL":
                continue
            stem = named.name[: match.start()] + PHASE_MARK + named.name[match.end() :]
            pair = _PAIR_ALIASES.get(match[1] + match[2], match[1] + match[2])
            for scheme in (("A", "B", "C"), ("R", "S", "T"), ("R", "Y", "B"), NUMBERS):
                if pair[0] != pair[1] and pair[0] in scheme and pair[1] in scheme:
                    start, end = scheme.index(pair[0]), scheme.index(pair[1])
                    side, sign = (start, 1) if (start + 1) % 3 == end else (end, -1)
                    groups[re.sub(r"^\w?\d+\W+", "", stem), scheme].setdefault(side, (sign, named.channel))
    for (stem, _), sides in groups.items():
        if len(sides) >= 2:
            closing = tuple((-sign, channel) for sign, channel in sides.values())
            phases = tuple((sides[side],) if side in sides else closing for side in range(3))
            yield PhaseSet("V", phases, stem, delta=True)
