"""One record's currents over its voltages, with the chosen windows shaded, for the printed report."""

import numpy as np

from faultweb.event_page.figures.common import (
    ACCENT,
    FAULT,
    FAULT_SOFT,
    MUTED,
    PHASE_COLOURS,
    WINDOW_SOFT,
    Figure,
    Trace,
    axis,
    curve,
    figure,
    label,
    vertical_band,
    vertical_line,
)
from faultweb.event_page.tables.waveforms import RecordWaveforms, Waveform

MARGIN = {"l": 54, "r": 12, "t": 48, "b": 42, "autoexpand": False}
SPARSE_SAMPLES = 100
NAME_INSET_S, LONGEST_CYCLE_S = 0.004, 0.02


def waveform_figure(record: RecordWaveforms) -> Figure:
    both = len({channel.unit for channel in record.channels}) == 2
    y_axes = {"V": "y", "A": "y2" if both else "y"}
    windows = [
        (name, [edge * 1000 for edge in span], colour, shade)
        for name, span, colour, shade in (
            ("Prefault", record.prefault_s, ACCENT, WINDOW_SOFT),
            ("Fault", record.fault_s, FAULT, FAULT_SOFT),
        )
        if span
    ]
    instants = [instant * 1000 for instant in (record.inception_s, record.clearing_s) if instant is not None]
    lower_unit = record.channels[-1].unit if record.channels else "V"
    return figure(
        [_trace(channel, y_axes[channel.unit]) for channel in record.channels],
        height=380 if both else 260,
        margin=MARGIN,
        legend={"yref": "container", "y": 1, "yanchor": "top", "tracegroupgap": 0},
        xaxis=axis(
            "ms from the record's first sample",
            range=[edge * 1000 for edge in record.focus_s],
            zeroline=False,
        ),
        yaxis=axis(f"k{lower_unit}", domain=[0, 0.48 if both else 1]),
        yaxis2=axis("kA", domain=[0.52, 1], visible=both),
        shapes=[
            *(vertical_band(low, high, shade) for _, (low, high), _, shade in windows),
            *(vertical_line(instant, MUTED, "dot") for instant in instants),
        ],
        annotations=[
            *(
                label(sum(span) / 2, 1, name, colour, yref="paper", yanchor="bottom")
                for name, span, colour, _ in windows
            ),
            *(_name_at_peak(record, channel, y_axes[channel.unit]) for channel in record.channels),
        ],
    )


def _name_at_peak(record: RecordWaveforms, channel: Waveform, y_axis: str) -> Trace:
    """So that colour alone need not tell the phase. Before the fault, the three peaks lie well apart."""
    time_s, values = np.array(channel.time_s, float), np.nan_to_num(np.array(channel.values, float))
    start_s = (record.prefault_s or record.focus_s)[0] + NAME_INSET_S
    peak = np.where((time_s >= start_s) & (time_s < start_s + LONGEST_CYCLE_S), values, -np.inf).argmax()
    place = float(time_s[peak]) * 1000, float(values[peak]) / 1000
    phase = channel.name[1:]
    return label(*place, phase, PHASE_COLOURS[phase[0]], yref=y_axis, yanchor="bottom", borderpad=0)


def _trace(channel: Waveform, y_axis: str) -> Trace:
    time_ms, values = np.array(channel.time_s, float) * 1000, np.array(channel.values, float) / 1000
    phase = channel.name[1]
    trace = curve(time_ms, values, channel.name[1:], PHASE_COLOURS[phase], yaxis=y_axis)
    trace["line"]["width"] = 1.3
    trace |= {"legendgroup": phase, "showlegend": y_axis == "y"}
    if len(values) <= SPARSE_SAMPLES:
        symbol = {"A": "circle", "B": "square", "C": "diamond"}[phase]
        trace["line"] |= {"shape": "spline", "smoothing": 1.3}
        trace |= {"mode": "lines+markers", "marker": {"size": 4, "symbol": symbol}}
    return trace
