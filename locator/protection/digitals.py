"""What a digital channel is, told from its name in any maker's words, and when it changed.

A name is cut into words, so that "TRIP" is found in "General Trip" and "PTRC1.Tr.general" alike. Words that
speak of supervision ("Trip Coil OK") rule a channel out. Polarity is never taken from a name: see `pulses`.
"""

import re
from collections.abc import Iterator
from functools import lru_cache
from itertools import zip_longest
from typing import Literal

import numpy as np

from locator.records import AnalogChannel, Circuit, DigitalChannel
from locator.records.channels.sets import named_sets, waveform_channels
from locator.records.record import Floats

MOST_PULSES = 8

Function = Literal[
    "trip", "operate", "pickup", "send", "receive", "breaker", "breaker_failure", "close", "lockout"
]
"""`operate` is one element's output, which stands for the trip where the record has no other."""

_BREAKER = r"(CB|BK|BKR|BRK|BREAKER|DJ|DISJ\w*|LS|Q0|QA|XCBR|\w+CB)\d*"
_FAILURE = rf"(50BF|62BF|86BF|C?BF|B F|RBRF|LBB)\d*|BFT(RIP)?\d*|FBF\d*|{_BREAKER} (\d+ )?FAIL(URE)?|УРОВ"
_LOCKOUT = r"79 ?LO|BK\dLO|(AR|79|RECLOS\w*) (\w+ )?(LOCK ?OUT|LO)|LOCK ?OUT"
_NO_SIGNAL = (
    r"COIL|CIRCUIT(?! BREAKER)|CCT|CKT|SUP|SUPERV\w*|SUPPLY|TC[SM]\d*|74\w*|OK|HEALTHY|ALARM|MON(ITOR\w*)?"
    r"|BLOCK\w*|BLK|BLQ|BLOQ\w*|INHIBIT\w*|(EN|DIS)ABLED?|READY|RDY|TEST|T?LED|TARGET|RESET|COUNT\w*|MODE"
    r"|FORCE|PREP\w*|SYNC\w*|SWING|GAS|SF6|SPRING|PRESSURE|OSC|RETRIP\w*|INIT\w*"
    r"|ST (\dP )?C?BF|GUARD|BUS COUPLER|MCB"
)
_TRIP = (
    r"TRIP(PED|PING|[ABC123])?|TRP|TR|TP[ABC]?\d?|[13]P ?T(RIP)?|94\w?|DISPARO|AUS(L\w+)?|D[EÉ]CL\w*|SCATTO"
)
# The first pattern that a name matches gives its function.
_FUNCTIONS: tuple[tuple[Function | None, str], ...] = (
    (None, _NO_SIGNAL),
    (None, rf"({_FAILURE}) (\w+ )*?(START|STR|PKP|PICKUP)|(START|ПУСК) ({_FAILURE})"),
    ("breaker_failure", _FAILURE),
    ("lockout", _LOCKOUT),
    (None, r"FAIL\w*|(TX|RX) AR"),
    ("receive", r"RX(?!PRM)\w*|RECEIVED?|RCVD?|CR|PT|DTR|\w*DTTRX"),
    ("send", r"TX\w*|SEND|SENT|TRANSMIT|KEY\d?|CS|CARRIER (START|TX)"),
    (None, r"PERM(IT\w*)?"),
    ("close", r"CLOSE (CMD|COMMAND)|RECLOSE|BK\dCL|(AR|79) CLOSE|(?<=^ )(CLOSE|CL)(?= $)|\w*重合闸"),
    ("trip", rf"{_TRIP}|ОТКЛ(ЮЧЕНИЕ)?|\w*跳闸"),
    (
        "breaker",
        rf"52 ?[AB]([ABC]|CL)?\d?|52[ABC]CL\d|({_BREAKER}|52) (\w+ ){{0,3}}"
        r"(OPEN(ED)?|CLOSED|POS\w*|STATUS|AUX\w*|FECH\w*|ABERT\w*|ABIERT\w*|CERRAD\w*|OUVERT|FERM[EÉ]|OFF)"
        r"|РП[ВО]|\w*(分位|合位|开关位置)",
    ),
    (None, r"AR|79\w*|AUTO ?RECLOS\w*"),
    ("operate", r"OP|OPER|OPERATED?|87OP|[ZM]\d[PG]?T|(51|67)[PGQNS]?\d?T"),
    (
        "pickup",
        r"PKP|PU|PICK ?UP|PICKED UP|START(ED)?|STR|FAULT DETECT\w*|ANR\w*|ARRANQUE|PARTIDA|ПУСК|\w*启动|MHO"
        r"|[ZM]\d[PG]|21[PGN3]?|(50|51|67)[PGQNS]\d?|87L[ABCGQ]|ZONE ?\d",
    ),
)
_QUANTITY_WORDS = {"I", "CURRENT", "AMPS", "PHASE", "PH", "CT"}
_PATTERNS = [(function, re.compile(rf"(?<= )(?:{words})(?= )")) for function, words in _FUNCTIONS]


def _words(name: str) -> str:
    """In capitals, with one space round each word."""
    parted = re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", name[:120])
    return " ".join(["", *re.findall(r"[^\W_]+", parted.upper()), ""])


@lru_cache(maxsize=20_000)
def function_of(name: str) -> Function | None:
    """What a channel of this name signals. None for the many that say nothing of a trip."""
    words = _words(name)
    return next((function for function, pattern in _PATTERNS if pattern.search(words)), None)


def find_digitals(circuit: Circuit) -> dict[Function, list[DigitalChannel]]:
    """The circuit's digital channels by function. Those that the recorder's setup names come before guesses.

    Where a recorder serves several circuits, a channel that bears another circuit's name is left out.
    """
    record, found = circuit.record, dict[Function, list[DigitalChannel]]()
    for channel in _own_channels(circuit):
        if function := function_of(channel.name):
            found.setdefault(function, []).append(channel)
    if "trip" not in found and "operate" in found:
        found["trip"] = found.pop("operate")
    for role, names in record.setup.digitals.items():
        chosen = [channel for channel in record.digital if channel.name in names]
        # An empty choice says that the recorder has no such channel. A record that lacks it is not judged by
        # a channel that the engineer passed over.
        found = {key: [each for each in channels if each not in chosen] for key, channels in found.items()}
        found[role] = chosen
    return {function: channels for function, channels in found.items() if channels}


def _own_channels(circuit: Circuit) -> Iterator[DigitalChannel]:
    record = circuit.record
    used = {name.removeprefix("-") for name in circuit.channels.get("IA", ())}
    several = len(record.digital) > 0 and len(record.analog) > 6
    sets = named_sets(waveform_channels(record.analog)) if several else []
    labels = {each.first.name: _label(each.channels) for each in sets if each.quantity == "I"}
    ours = {label for name, label in labels.items() if name in used}
    others = set(labels.values()) - ours - {""}
    for channel in record.digital:
        words = _words(channel.name) if others else ""
        if any(label and label in words for label in ours) or not any(label in words for label in others):
            yield channel


def _label(channels: list[AnalogChannel]) -> str:
    """The words that three phases' names share, such as " LINE 2 "."""
    first, *rest = (_words(channel.name).split() for channel in channels)
    shared = [word for word in first if all(word in other for other in rest) and word not in _QUANTITY_WORDS]
    return f" {' '.join(shared)} " if len("".join(shared)) > 2 else ""


def pulses(time_s: Floats, channel: DigitalChannel, at_rest_s: float) -> list[tuple[float, float | None]]:
    """When the channel left the state that it had at `at_rest_s`, and came back, from then on.

    Taking the state at a known moment as the resting one makes polarity immaterial: a breaker that carries
    fault current is closed, whether its contact is a 52a or a 52b.
    """
    start = min(int(np.searchsorted(time_s, at_rest_s)), len(time_s) - 1)
    edges_s = time_s[start + 1 + np.flatnonzero(np.diff(channel.values[start:]))].tolist()
    return list(zip_longest(edges_s[::2], edges_s[1::2]))[:MOST_PULSES]
