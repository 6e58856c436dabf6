"""An overhead line's constants, from its conductors, their places on the tower, and the soil."""

import math
from dataclasses import dataclass
from itertools import combinations
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import Field, StrictBool, model_validator

from locator.line.parts import Number, Part
from locator.line.sequence import Complex, Real

MU0_H_PER_M = 4e-7 * math.pi
EPSILON0_F_PER_M = 8.8541878e-12
# A solid round wire's geometric mean radius, as a share of its radius. Stranded ones have 0.73 to 0.83.
SOLID_GMR_SHARE = math.exp(-0.25)
PHASES = ("A", "B", "C", "A2", "B2", "C2")


class Wire(Part):
    """A phase or a shield wire. A2, B2 and C2 are a second circuit. Sizes are of one conductor."""

    phase: Literal["A", "B", "C", "A2", "B2", "C2", "shield"]
    x_m: Annotated[Number, Field(ge=-500, le=500)]
    height_m: Annotated[Number, Field(ge=1, le=500)]
    sag_m: Annotated[Number, Field(ge=0, le=300)] = 0.0
    diameter_mm: Annotated[Number, Field(ge=1, le=200)]
    gmr_mm: Annotated[Number, Field(ge=1e-9, le=100)] | None = None
    resistance_ohm_per_km: Annotated[Number, Field(ge=0, le=100)]
    bundle: Annotated[int, Field(ge=1, le=12, strict=True)] = 1
    bundle_spacing_mm: Annotated[Number, Field(ge=0, le=2000)] = 0.0
    is_insulated: StrictBool = False
    """A shield wire that is cut into lengths, each grounded once, carries no current."""

    @model_validator(mode="after")
    def _possible(self) -> Self:
        if self.gmr_mm and self.gmr_mm > self.diameter_mm / 2:
            raise ValueError("its geometric mean radius can't exceed its radius")
        if self.bundle > 1 and self.bundle_spacing_mm <= self.diameter_mm:
            raise ValueError("a bundle needs a spacing that is larger than the diameter")
        if self.height_m - self.sag_m <= self.outer_radius_m:
            raise ValueError("it sags to the ground")
        if self.is_insulated and self.phase != "shield":
            raise ValueError("only a shield wire can be marked as insulated")
        return self

    @property
    def mean_height_m(self) -> float:
        """Of a parabola."""
        return self.height_m - 2 * self.sag_m / 3

    @property
    def _circle_mm(self) -> float:
        return self.bundle_spacing_mm / (2 * math.sin(math.pi / self.bundle)) if self.bundle > 1 else 0.0

    @property
    def outer_radius_m(self) -> float:
        return (self._circle_mm + self.diameter_mm / 2) / 1000

    def bundled_m(self, radius_mm: float) -> float:
        """The one conductor's radius that stands for n on a circle of radius R: (n r R^(n-1))^(1/n)."""
        return float(
            (self.bundle * radius_mm * self._circle_mm ** (self.bundle - 1)) ** (1 / self.bundle) / 1000
        )


class TowerGeometry(Part):
    frequency_hz: Annotated[Number, Field(ge=10, le=1000)]
    soil_ohm_m: Annotated[Number, Field(ge=0.1, le=100_000)] = 100.0
    wires: tuple[Wire, ...] = Field(min_length=3, max_length=12)

    @model_validator(mode="after")
    def _whole_circuits(self) -> Self:
        phases = sorted(wire.phase for wire in self.wires if wire.phase != "shield")
        if phases not in (sorted(PHASES[:3]), sorted(PHASES)):
            raise ValueError("give A, B and C once each, and for a second circuit A2, B2 and C2")
        for a, b in combinations(self.wires, 2):
            if (
                math.hypot(a.x_m - b.x_m, a.mean_height_m - b.mean_height_m)
                <= a.outer_radius_m + b.outer_radius_m
            ):
                raise ValueError(f"{a.phase} and {b.phase} touch")
        return self


@dataclass(frozen=True)
class TowerConstants:
    """For each km. The matrices are 3 by 3 in the order A, B, C, or 6 by 6 with a second circuit."""

    z_ohm_per_km: Complex
    b_siemens_per_km: Real

    def section(self, length_km: float, circuit: int = 1, *, is_transposed: bool = False) -> dict[str, Any]:
        """A circuit's constants for this length, under the line file's keys."""
        own = slice(3 * circuit - 3, 3 * circuit)
        z, b = self.z_ohm_per_km[own, own] * length_km, self.b_siemens_per_km[own, own] * length_km
        (z1, z0), (b1, b0) = _sequences(z), _sequences(b)
        values = {"r1": z1.real, "x1": z1.imag, "r0": z0.real, "x0": z0.imag, "b1": b1.real, "b0": b0.real}
        matrices = {} if is_transposed else {"r_matrix": z.real, "x_matrix": z.imag, "b_matrix": b}
        return {key: _six_digits(value).tolist() for key, value in (values | matrices).items()}

    def mutual(self, length_km: float) -> dict[str, float] | None:
        """Z0m, a third of the sum of the nine impedances between the circuits. None with one circuit."""
        if len(self.z_ohm_per_km) == 3:
            return None
        z0m = self.z_ohm_per_km[:3, 3:].sum() / 3 * length_km
        return {"r0m": float(_six_digits(z0m.real)), "x0m": float(_six_digits(z0m.imag))}


_six_digits = np.vectorize(lambda value: float(f"{value:.6g}"), otypes=[float])


def _sequences(matrix: Complex | Real) -> tuple[complex, complex]:
    """Positive and zero, as if the line were transposed."""
    zero = complex(matrix.sum()) / 3
    return (complex(np.trace(matrix)) - zero) / 2, zero


def tower_constants(geometry: TowerGeometry) -> TowerConstants:
    """Carson's impedances, and the capacitances by images, with the shield wires at ground potential.

    Z_ik = R_i δ_ik + jωμ0/2π ln(D_ik / d_ik) + the earth's part, and P_ik = ln(D_ik / d_ik) / 2πε0, where d
    is the distance between two wires, or a wire's own radius, and D that to the other's image. The soil is
    flat and uniform, each wire hangs at its mean height, and the resistance given is that at this frequency.
    """
    wires = sorted(geometry.wires, key=lambda wire: (*PHASES, "shield").index(wire.phase))
    count, omega = sum(wire.phase != "shield" for wire in wires), 2 * math.pi * geometry.frequency_hz
    x, height = np.array([[wire.x_m, wire.mean_height_m] for wire in wires]).T
    across, to_image = x[:, None] - x, height[:, None] + height
    apart, images = np.hypot(across, height[:, None] - height), np.hypot(across, to_image)
    gmr = np.diag([wire.bundled_m(wire.gmr_mm or SOLID_GMR_SHARE * wire.diameter_mm / 2) for wire in wires])
    radii = np.diag([wire.bundled_m(wire.diameter_mm / 2) for wire in wires])

    earth = _carson_integral(across, to_image, omega * MU0_H_PER_M / geometry.soil_ohm_m)
    z: Complex = 1000j * omega * MU0_H_PER_M / (2 * math.pi) * (np.log(images / (apart + gmr)) + 2 * earth)
    z += np.diag([wire.resistance_ohm_per_km / wire.bundle for wire in wires])
    carrying = [index for index, wire in enumerate(wires) if not wire.is_insulated]
    # Cutting rows out of the inverse is Kron's reduction.
    z = np.linalg.inv(np.linalg.inv(z[np.ix_(carrying, carrying)])[:count, :count]).astype(complex)
    capacitance = np.linalg.inv(np.log(images / (apart + radii)) / (2 * math.pi * EPSILON0_F_PER_M))
    return TowerConstants(z, 1000 * omega * capacitance[:count, :count])


def _carson_integral(across_m: Real, to_image_m: Real, soil_per_m2: float) -> Complex:
    """∫ exp(-H λ) cos(x λ) / (λ + √(λ² + j ωμ0/ρ)) dλ from 0 to ∞, summed over even steps of ln λ."""
    steps, step = np.linspace(math.log(1e-11), math.log(40 / to_image_m.min()), 6000, retstep=True)
    wavenumber = np.exp(steps)
    weights = step * wavenumber / (wavenumber + np.sqrt(wavenumber**2 + 1j * soil_per_m2))
    decay = np.exp(-to_image_m[..., None] * wavenumber) * np.cos(across_m[..., None] * wavenumber)
    return np.asarray(decay @ weights)
