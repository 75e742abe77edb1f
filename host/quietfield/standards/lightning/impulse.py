"""Annex G: from power-frequency to impulse earth resistance."""

import math
from itertools import pairwise

FOUNDATION_REACH_M = 20  # G.4

# Figure G.1, as the commentary to GB 50057-2010, C.0.1 describes it. For each resistivity in Ω·m, a straight
# line runs from this (l/le, A) to (1, 1).
FIGURE_G1 = {500: (0.3, 1.5), 1000: (0.2, 2.0), 2000: (0.1, 3.0)}


def effective_length_m(resistivity_ohm_m: float) -> float:
    """Formula G.2."""
    return 2 * math.sqrt(resistivity_ohm_m)


def conversion_factor(resistivity_ohm_m: float, length_m: float) -> float | None:
    """A of Figure G.1, linear in resistivity between its lines. None where the lines do not reach."""
    ratio = round(length_m / effective_length_m(resistivity_ohm_m), 12)
    if ratio >= 1:
        return 1.0
    lines = {
        resistivity: 1 + (most - 1) * (1 - ratio) / (1 - start)
        for resistivity, (start, most) in FIGURE_G1.items()
        if ratio >= start
    }
    for low, high in pairwise(lines):
        if low <= resistivity_ohm_m <= high:
            return lines[low] + (lines[high] - lines[low]) * (resistivity_ohm_m - low) / (high - low)
    return next((factor for resistivity, factor in lines.items() if resistivity == resistivity_ohm_m), None)


def greatest_factor(resistivity_ohm_m: float, length_m: float) -> float | None:
    """A, or where its lines do not reach, that of the next more resistive soil at the same l/le."""
    for soil in (resistivity_ohm_m, *(each for each in FIGURE_G1 if each > resistivity_ohm_m)):
        if factor := conversion_factor(soil, length_m * math.sqrt(soil / resistivity_ohm_m)):
            return factor
    return None


def impulse_resistance_ohm(resistance_ohm: float, factor: float) -> float:
    """Formula G.1. `resistance_ohm` is that of the electrode as far as its effective length."""
    return resistance_ohm / factor
