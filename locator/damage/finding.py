"""Every check, run on each channel that a circuit is made from."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from locator.damage.clipping import clipped_samples
from locator.damage.frozen import frozen_samples
from locator.damage.plateaus import find_plateaus
from locator.records import Circuit

# Faster records are of waves, whose converters repeat values as a matter of course.
MOST_SAMPLES_PER_CYCLE = 1000


@dataclass(frozen=True, eq=False)
class Damage:
    """`samples` marks those of one channel that are not the signal's. `roles` are what the channel feeds."""

    code: Literal["clipped", "frozen_channel"]
    channel: str
    roles: tuple[str, ...]
    samples: NDArray[np.bool_]
    message: str


def find_damage(circuit: Circuit, frequency_hz: float) -> list[Damage]:
    """Channels are checked as recorded, since adding two breakers' currents would hide a flat top."""
    record = circuit.record
    per_cycle = record.sample_rate_hz / frequency_hz
    if per_cycle > MOST_SAMPLES_PER_CYCLE:
        return []
    roles = {
        channel: fed
        for channel in record.analog
        if (
            fed := tuple(
                r for r, names in circuit.channels.items() if {channel.name, f"-{channel.name}"} & {*names}
            )
        )
    }
    plateaus = {channel: find_plateaus(channel.values, per_cycle) for channel in roles}
    everywhere = [plateau for own in plateaus.values() for plateau in own]
    found = []
    for channel in (channel for channel, own in plateaus.items() if own):
        name, values = channel.name, channel.values
        clipped = clipped_samples(values, plateaus[channel], per_cycle)
        frozen = frozen_samples(len(values), plateaus[channel], everywhere, per_cycle) & ~clipped
        if clipped.any():
            limit = f"{np.abs(values[clipped]).max():.4g} {channel.unit}".strip()
            message = f"{name} is clipped at {limit}, the end of the recorder's range."
            found.append(Damage("clipped", name, roles[channel], clipped, message))
        if frozen.any():
            start_ms, end_ms = 1e3 * record.time[frozen][[0, -1]]
            message = f"{name} is frozen between {start_ms:.0f} and {end_ms:.0f} ms."
            found.append(Damage("frozen_channel", name, roles[channel], frozen, message))
    return found
