"""What each method is called on a page, and a line of help for it."""

_METHODS = {
    "reactance": (
        "Reactance",
        "One end, with no prefault. Fault resistance together with load moves it far.",
    ),
    "takagi": (
        "Takagi",
        "One end, with the load taken out. A ground fault's distance is only as good as Z0.",
    ),
    "modified_takagi": (
        "Modified Takagi",
        "One end, on the residual current. With the far source's Z0 it allows for unlike source angles.",
    ),
    "eriksson": (
        "Eriksson",
        "One end, with the far source's impedance, which accounts for the infeed into a resistive fault.",
    ),
    "novosel": (
        "Novosel",
        "One end, for a line that feeds load. A source at the far end spoils it for a resistive fault.",
    ),
    "radial_tapped_load": (
        "Radial tapped load",
        "One phase to ground on a radial line, from the residual current, which holds no load.",
    ),
    "mutual_compensation": (
        "Mutual compensation",
        "Adds the voltage that a parallel circuit induces to each one-ended method's ground loop.",
    ),
    "feeder_candidate": (
        "Feeder candidate",
        "A place on the main line or a lateral that fits the reading. Fault indicators rule places out.",
    ),
    "schweitzer": (
        "Schweitzer two-ended",
        "Where both ends work out the same voltage in one sequence. It needs their clocks aligned.",
    ),
    "negative_sequence": (
        "Negative sequence",
        "Both ends, from magnitudes alone: no alignment, load or Z0. It needs an unbalanced fault.",
    ),
    "long_line": (
        "Long line",
        "Both ends in positive sequence, with the capacitance spread along the line.",
    ),
    "three_terminal": (
        "Three-terminal",
        "The two sound branches agree on the voltage at the tap, which singles out the faulted one.",
    ),
    "voltage_detector": (
        "Voltage detector",
        "When the fault came and in which phases, from the voltages alone, twelve times a cycle.",
    ),
}

METHOD_LABELS = {method: label for method, (label, _) in _METHODS.items()}
METHOD_HELP = {method: text for method, (_, text) in _METHODS.items()}
