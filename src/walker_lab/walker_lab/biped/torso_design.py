"""Prenner's design of the torso loop (4.2.2), by the frequency response in the q domain."""

import cmath
import math
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from walker_description import WalkerError
from walker_description.spatial import Array

_CROSSOVER_TIMES_RISE = 1.2


class Transfer(NamedTuple):
    """A ratio of polynomials, highest power first."""

    numerator: Array
    denominator: Array

    def at(self, point: Any) -> Any:
        return np.polyval(self.numerator, point) / np.polyval(self.denominator, point)

    def then(self, other: "Transfer") -> "Transfer":
        return Transfer(*map(np.convolve, self, other))

    def substituted(self, above: tuple[float, float], below: tuple[float, float]) -> "Transfer":
        """Replace the variable by the ratio of two polynomials of the first degree."""
        order = len(self.denominator) - 1
        terms = []
        for power in range(order + 1):
            term = np.ones(1)
            for factor in [above] * power + [below] * (order - power):
                term = np.convolve(term, factor)
            terms.append(term)
        return Transfer(*(part[::-1] @ np.array(terms[: len(part)]) for part in self))


@dataclass(frozen=True)
class TorsoPlant:
    """From ankle pitch to torso pitch: gain (1 + lead s) / (1 + 2 damping s / w + s^2 / w^2)."""

    gain: float
    lead: float
    frequency: float
    damping: float

    @classmethod
    def parse(cls, text: str) -> "TorsoPlant":
        """Read 'B1 B0 / A2 A1 A0', the coefficients of s."""
        try:
            above, below = text.split("/")
            (b1, b0), (a2, a1, a0) = map(float, above.split()), map(float, below.split())
            frequency = math.sqrt(a0 / a2)
            plant = cls(b0 / a0, b1 / b0, frequency, a1 / a0 * frequency / 2)
            sizes = plant.gain, plant.frequency, plant.damping, abs(plant.lead) + 1
            if all(1e-4 < size < 1e4 for size in sizes):
                return plant
        except (ValueError, ZeroDivisionError):
            pass
        raise WalkerError(
            f"the plant cannot be '{text}'. Valid: 'B1 B0 / A2 A1 A0', stable and with a positive "
            "gain, as in '-0.125 1 / 0.02041 0.02857 1'"
        )

    def sampled(self, period: float) -> Transfer:
        """Return G(z) behind a zero-order hold (eq. 4.13)."""
        root = cmath.sqrt(self.damping**2 - 1) or 1e-5  # A double pole is split by a hair.
        poles = self.frequency * np.array((root - self.damping, -root - self.damping))
        residues = self.frequency**2 * (1 + self.lead * poles) / (poles * (poles - poles[::-1]))
        z = np.exp(poles * period)
        denominator = np.poly(z)
        numerator = denominator + residues @ [np.poly((1, other)) for other in z[::-1]]
        return Transfer(self.gain * numerator.real[1:], np.array(denominator.real, float))

    def response(self, inputs: Array, period: float) -> Array:
        return filtered(self.sampled(period), inputs)


def filtered(transfer: Transfer, inputs: Array) -> Array:
    """Run a G(z) over samples, from rest."""
    above, below = (part / transfer.denominator[0] for part in transfer)
    driven = np.convolve(inputs, np.pad(above, (len(below) - len(above), 0)))[: len(inputs)]
    feedback = below[:0:-1].tolist()
    outputs = [0.0] * len(feedback)
    for drive in driven.tolist():
        past = outputs[-len(feedback) :]
        outputs.append(drive - sum(a * y for a, y in zip(feedback, past, strict=True)))
    return np.array(outputs[len(feedback) :])


def identify(ankle: Array, torso: Array, period: float) -> TorsoPlant:
    """Fit the plant to a response from rest, by least squares on the output.

    For given poles the rest is linear, so only the poles are searched, on ever finer grids.
    """
    if not np.ptp(ankle) or not np.ptp(torso):
        raise WalkerError("the response has no step in it: the ankle and the torso must both move")
    inputs = ankle - ankle[0]

    def fit(frequency: float, damping: float) -> tuple[float, TorsoPlant]:
        plain, led = (
            TorsoPlant(1, lead, frequency, damping).response(inputs, period) for lead in (0, 1)
        )
        basis = np.column_stack((plain, led - plain, np.ones(len(plain))))
        weights = np.linalg.lstsq(basis, torso, rcond=None)[0]
        gain, lead = float(weights[0]), float(weights[1] / weights[0])
        return float(np.var(basis @ weights - torso)), TorsoPlant(gain, lead, frequency, damping)

    centre, spans = np.log((8.0, 0.25)), np.log((8.0, 10.0))
    for size in (15, *[5] * 9):
        grid = np.exp(centre + np.linspace(-1, 1, size)[:, None] * spans).T.tolist()
        fits = (fit(frequency, damping) for frequency in grid[0] for damping in grid[1])
        miss, plant = min(fits, key=lambda found: found[0])
        centre, spans = np.log((plant.frequency, plant.damping)), spans * 2.4 / (size - 1)
    if plant.gain <= 0 or miss > 0.5 * np.var(torso):
        raise WalkerError("no second-order plant with a positive gain fits the response")
    return plant


@dataclass(frozen=True)
class TorsoDesign:
    """The transfer functions are in q, which is to a sampled loop what s is to a continuous one."""

    period: float
    plant: Transfer
    notch: Transfer
    crossover: float
    vi: float
    ti: float

    @property
    def controller(self) -> Transfer:
        return self.notch.then(Transfer(self.vi * np.array((self.ti, 1)), np.array((1.0, 0.0))))

    @property
    def open_loop(self) -> Transfer:
        return self.controller.then(self.plant)

    @property
    def closed_loop(self) -> Transfer:
        above, below = self.open_loop
        return Transfer(above, below + np.pad(above, (len(below) - len(above), 0)))

    @property
    def stable(self) -> bool:
        return bool((np.roots(self.closed_loop.denominator).real < 0).all())

    @property
    def notch_poles(self) -> tuple[float, float]:
        """The frequency and damping ratio of the resonance that the notch is placed on."""
        square, linear, one = self.plant.denominator.tolist()
        return math.sqrt(one / square), linear / (2 * math.sqrt(square * one))

    def in_z(self, transfer: Transfer) -> Transfer:
        return transfer.substituted((2 / self.period, -2 / self.period), (1, 1))

    def step_response(self, seconds: float) -> Array:
        return filtered(self.in_z(self.closed_loop), np.ones(round(seconds / self.period)))


def design(
    plant: TorsoPlant,
    period: float,
    rise_time: float,
    phase_margin: float = math.radians(60),
    notch_width: float = 6.0,
) -> TorsoDesign:
    """Put the notch on the plant's poles (eq. 4.16), and solve the PI (eq. 4.15)."""
    in_q = plant.sampled(period).substituted((period / 2, 1), (-period / 2, 1))
    poles = in_q.denominator / in_q.denominator[-1]
    notch = Transfer(poles * (1, 1 / notch_width, 1), poles * (1, notch_width, 1))
    crossover = _CROSSOVER_TIMES_RISE / rise_time
    q = 1j * crossover
    wanted = -cmath.rect(1, phase_margin) * q / complex(notch.at(q) * in_q.at(q))
    if wanted.real <= 0 or wanted.imag < 0:
        mend = "a longer" if wanted.real <= 0 else "a shorter"
        raise WalkerError(
            f"no PI gives a rise time of {rise_time:g} s with {math.degrees(phase_margin):g} "
            f"degrees of phase margin on this plant; ask for {mend} time, or another notch width"
        )
    vi = wanted.real
    return TorsoDesign(period, in_q, notch, crossover, vi, wanted.imag / (vi * crossover))
