"""Symmetrical components. The last axis holds A, B, C or zero, positive, negative."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

Complex = NDArray[np.complex128]
Real = NDArray[np.float64]

ZERO, POSITIVE, NEGATIVE = 0, 1, 2
SEQUENCES = ("zero", "positive", "negative")

A = np.exp(2j * np.pi / 3)
PHASE_FROM_SEQUENCE = np.array([[1, 1, 1], [1, A**2, A], [1, A, A**2]])
SEQUENCE_FROM_PHASE = PHASE_FROM_SEQUENCE.conj() / 3


def to_sequence(phases: ArrayLike) -> Complex:
    """Zero, positive and negative sequence, referred to phase A, for ABC rotation."""
    return np.asarray(phases) @ SEQUENCE_FROM_PHASE


def to_phase(sequences: ArrayLike) -> Complex:
    return np.asarray(sequences) @ PHASE_FROM_SEQUENCE


def balanced_matrix(positive: complex, zero: complex) -> Complex:
    """The 3x3 phase matrix of a transposed element with these sequence values."""
    return positive * np.eye(3, dtype=complex) + (zero - positive) / 3
