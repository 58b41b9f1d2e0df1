"""The curves of the swing foot and of a statically moved trunk (Prenner 3.3.1)."""

from walker_description.spatial import clamp


def quintic(progress: float) -> float:
    """Go from 0 to 1 with neither speed nor acceleration at the ends (eq. 3.6)."""
    s = clamp(progress, 0.0, 1.0)
    return s**3 * (10 + s * (6 * s - 15))


def quintic_motion(
    start: complex, end: complex, progress: float, duration: float
) -> tuple[complex, complex, complex]:
    """Return position, velocity and acceleration on a quintic from rest to rest."""
    s, way = progress, end - start
    return (
        start + way * quintic(s),
        way * 30 * (s * (1 - s)) ** 2 / duration,
        way * 60 * s * (1 - s) * (1 - 2 * s) / duration**2,
    )


def cubic(progress: float) -> float:
    """Go from 0 to 1 with no speed at the ends."""
    s = clamp(progress, 0.0, 1.0)
    return s * s * (3 - 2 * s)


def arch(progress: float) -> float:
    """The cubic spline through 0, 1 and 0 that starts and ends level."""
    return cubic(1 - abs(2 * progress - 1))
