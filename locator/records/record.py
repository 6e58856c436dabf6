"""A record: one recorder's samples of one event, whatever file they came in."""

from __future__ import annotations

import hashlib
from collections.abc import Callable
from dataclasses import dataclass, field, fields, replace
from datetime import datetime, timedelta
from functools import cached_property
from typing import Any, Generic, TypeVar

import numpy as np
from numpy.typing import NDArray

from locator.records.relay import RelayReport
from locator.records.setup import RecorderSetup

# Every warning about a file that ends early has these words.
CUT_OFF = " cut off"
# A clock this close keeps two ends' angles within a fiftieth of a degree.
LOCKED_S = 1e-6
EPOCH = datetime(1970, 1, 1)
Floats = NDArray[np.float64]
Bits = NDArray[np.int8]
T = TypeVar("T")


class Deferred(Generic[T]):
    """A dataclass field given as an array, or as a function that decodes it on first use.

    A relay's file holds hundreds of channels, and locating a fault reads six.
    """

    def __set_name__(self, owner: type, name: str) -> None:
        self.slot = f"_{name}"

    def __get__(self, instance: Any, owner: type | None = None) -> T:
        if instance is None:
            raise AttributeError("the field has no default")
        held = instance.__dict__[self.slot]
        if callable(held):
            held = instance.__dict__[self.slot] = held()
        return held

    def __set__(self, instance: Any, value: T | Callable[[], T]) -> None:
        instance.__dict__[self.slot] = value


@dataclass(frozen=True, eq=False)
class AnalogChannel:
    """Instantaneous primary values in `unit`, NaN where missing.

    `skew_s` is how long after its row's time the channel is sampled. `secondary` marks values that
    the file calls secondary without giving a ratio, which are therefore left as they are.
    """

    name: str
    unit: str
    values: Deferred[Floats] = Deferred()
    phase: str = ""
    circuit: str = ""
    skew_s: float = 0.0
    ratio: float = 1.0
    secondary: bool = False

    def __reduce__(self) -> tuple[Any, ...]:
        """A record can be sent to another process, though a decoder can't."""
        return AnalogChannel, tuple(getattr(self, each.name) for each in fields(self))


@dataclass(frozen=True, eq=False)
class DigitalChannel:
    """A contact or a relay element: 0 or 1 at each sample."""

    name: str
    values: Deferred[Bits] = Deferred()

    def __reduce__(self) -> tuple[Any, ...]:
        return DigitalChannel, (self.name, self.values)


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class Record:
    """`start_ns` is the recorder's clock at the first sample, as written, in nanoseconds since 1970.

    Where the file's date can't be, `date_known` is false and only the time of day is the file's.
    `time` and `trigger_s` count seconds from the first sample. `synchronised` is false where the
    format can't hold the time finely enough to compare phase angles between two records.
    `clock_error_s` is the most that the file says its clock may be out: infinite if it runs free, and None
    if the file doesn't say.
    `filtered` values hold only the fundamental. `prefault_assumed` marks a prefault that nobody measured.
    `sources` names the given files that it came from, and `key` tells it from other records in them.
    """

    time: Floats
    analog: list[AnalogChannel]
    digital: list[DigitalChannel] = field(default_factory=list)
    name: str = ""
    format: str = ""
    station: str = ""
    device: str = ""
    start_ns: int = 0
    date_known: bool = True
    synchronised: bool = True
    utc_offset_s: int | None = None
    trigger_s: float = 0.0
    frequency_hz: float | None = None
    frequency_assumed: bool = False
    filtered: bool = False
    samples_per_cycle: int | None = None
    prefault_assumed: bool = False
    relay: RelayReport | None = None
    header_text: str = ""
    warnings: list[str] = field(default_factory=list)
    setup: RecorderSetup = field(default_factory=RecorderSetup)
    sources: tuple[str, ...] = ()
    key: str = ""
    clock_error_s: float | None = None

    @property
    def start(self) -> datetime:
        """The first sample's time on the recorder's clock: naive, and cut to microseconds."""
        return EPOCH + timedelta(microseconds=self.start_ns // 1000)

    @property
    def cut_off(self) -> bool:
        """Whether the file ends early, so that this is only what is sound of it."""
        return any(CUT_OFF in warning for warning in self.warnings)

    @property
    def duration_s(self) -> float:
        return float(self.time[-1]) if len(self.time) else 0.0

    @cached_property
    def sample_rate_hz(self) -> float:
        """The usual rate near the trigger, which is where a record with several rates is fastest."""
        middle = int(np.searchsorted(self.time, self.trigger_s))
        steps = np.diff(self.time[max(min(middle, len(self.time) - 2) - 32, 0) : middle + 96])
        step = float(np.median(steps)) if len(steps) else 0.0
        return 1 / step if step > 0 else 0.0

    @cached_property
    def fingerprint(self) -> str:
        """SHA-256 of who recorded what and when: the same under any file name or wrapping."""
        digest = hashlib.sha256(repr((self.station, self.device, self.start_ns, len(self.time))).encode())
        channels: list[AnalogChannel] | list[DigitalChannel] = self.analog or self.digital
        for channel in channels:
            digest.update(channel.name.encode(errors="replace"))
            digest.update(np.ascontiguousarray(channel.values).data)
        return digest.hexdigest()

    def with_setup(self, setup: RecorderSetup | None) -> Record:
        setup = setup or RecorderSetup()
        return self if setup == self.setup else replace(self, setup=setup)

    def at_frequency(self, frequency_hz: float | None) -> Record:
        """A report that states no frequency, timed by its line's. Any other record is unchanged."""
        if (
            not (self.frequency_assumed and self.frequency_hz and frequency_hz)
            or frequency_hz == self.frequency_hz
        ):
            return self
        stretch = self.frequency_hz / frequency_hz
        return replace(
            self,
            time=self.time * stretch,
            trigger_s=self.trigger_s * stretch,
            start_ns=self.start_ns - round(self.trigger_s * (stretch - 1) * 1e9),
            frequency_hz=frequency_hz,
        )

    def __repr__(self) -> str:
        shape = f"{len(self.time)} samples, {len(self.analog)} analog, {len(self.digital)} digital"
        return f"<Record {self.name!r} from {self.station!r} at {self.start}: {shape}>"


def nanoseconds(moment: datetime) -> int:
    """A naive clock reading as `Record.start_ns` counts it."""
    return (moment.replace(tzinfo=None) - EPOCH) // timedelta(microseconds=1) * 1000


def distinct_names(names: list[str], fallback: str) -> list[str]:
    """Names by which channels can be chosen: a blank one is numbered, and a repeat gets `#2`."""
    seen: dict[str, int] = {}
    distinct = []
    for number, given in enumerate(names, 1):
        name = given or f"{fallback} {number}"
        seen[name] = seen.get(name, 0) + 1
        distinct.append(name if seen[name] == 1 else f"{name} #{seen[name]}")
    return distinct
