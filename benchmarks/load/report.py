import numpy as np


class Report:
    """Prints figures as they come, and remembers which missed their targets."""

    def __init__(self):
        self.missed = []

    def heading(self, text):
        self._heading = text
        print(f"\n{text}", flush=True)

    def figure(self, name, value, target="", met=True):
        verdict = f"   [{target}: {'met' if met else 'MISSED'}]" if target else ""
        print(f"  {name:<48}{value}{verdict}", flush=True)
        if not met:
            self.missed.append(f"{name} ({self._heading})")

    def times(self, name, seconds, *verdict):
        median, slow, slowest = 1000 * np.quantile(seconds, [0.5, 0.95, 1])
        self.figure(name, f"median {median:.0f} ms, 95% {slow:.0f} ms, slowest {slowest:.0f} ms", *verdict)
