"""Tunables, each declared once with type, unit, bounds, default and description.

A default and its bounds may be multiples of one of the robot's own measures (`per`), which
is how a robot without a profile gets values of the right size. Stored values are always SI.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import lru_cache
from operator import attrgetter
from typing import Any, Literal, Self, get_args

from pydantic import BaseModel, ConfigDict, Field, ValidationError, create_model

from .aliases import TUNABLES
from .errors import WalkerError, unknown

GRAVITY = 9.81
_MAX_STRIDE_STRETCH = 1.3
"""A trunk on two feet tips at a pendulum's pace, however slow the motors. At 1.5, some fall."""
_STRIDE_LAGS, _MAX_LAG_STRETCH = 7.6, 1.7
"""A stride of fewer of a servo's time constants makes the ground feedback unstable."""

Measure = Literal[
    "length",
    "height",
    "time",
    "rate",
    "speed",
    "foot_speed",
    "agility",
    "stride_time",
    "lift",
    "torque",
    "inertia",
]


@dataclass(frozen=True)
class Scale:
    """The measures that defaults are multiples of. Times and speeds follow Froude's law."""

    length: float
    """Hip to foot along the leg, in m."""
    height: float
    """Base link above the ground when standing, in m."""
    mass: float
    joint_speed: float
    """The slowest leg joint's limit, in rad/s."""
    servo_lag: float = 0.0
    """The time constant of the servo that the profile names, if it names one, in s."""

    @property
    def time(self) -> float:
        """The time constant of a pendulum as long as the leg, in s."""
        return float((self.length / GRAVITY) ** 0.5)

    @property
    def rate(self) -> float:
        """One over `time`, in 1/s."""
        return 1 / self.time

    @property
    def speed(self) -> float:
        """The speed at Froude number 1, in m/s."""
        return self.length / self.time

    @property
    def foot_speed(self) -> float:
        """What a swinging foot can keep up, in m/s: bound by size or by the motors."""
        return min(self.speed, 0.5 * self.joint_speed * self.length)

    @property
    def agility(self) -> float:
        """An acceleration in m/s2: gravity's, unless the motors are too slow for that."""
        return self.foot_speed / self.time

    @property
    def stride_time(self) -> float:
        """`time`, or longer on slow motors, in s. With `lift`, a step keeps within their speed."""
        for_speed = min((self.speed / self.foot_speed) ** 0.5, _MAX_STRIDE_STRETCH)
        for_lag = min(_STRIDE_LAGS * self.servo_lag / self.time, _MAX_LAG_STRETCH)
        return float(self.time * max(for_speed, for_lag))

    @property
    def lift(self) -> float:
        """`length`, or less on slow motors, in m."""
        return self.length * (self.foot_speed / self.speed) ** 0.5

    @property
    def torque(self) -> float:
        """Weight times leg length, in N m."""
        return self.mass * GRAVITY * self.length

    @property
    def inertia(self) -> float:
        """Mass times leg length squared, in kg m2."""
        return self.mass * self.length**2


def tunable(
    default: float, low: float, high: float, unit: str, text: str, per: Measure | None = None
) -> Any:
    """Declare a number. With `per`, default and bounds are multiples of that measure."""
    extra: dict[str, Any] = {"unit": unit, "low": low, "high": high, "per": per}
    return Field(default, description=text, json_schema_extra=extra)


def option(default: bool | str, text: str) -> Any:
    """Declare a switch, or a choice among the words of a `Literal`."""
    return Field(default, description=text)


@dataclass(frozen=True)
class Declaration:
    """One tunable, as the command line, the tuner and the reference see it."""

    name: str
    type: Any
    default: Any
    description: str
    unit: str = ""
    low: float | None = None
    high: float | None = None
    per: Measure | None = None

    @property
    def valid(self) -> str:
        """The values that it takes, in words."""
        if self.low is not None:
            return f"{self.low:g} to {self.high:g} {self.unit}".strip()
        return ", ".join(get_args(self.type)) or "true, false"


class Parameters(BaseModel):
    """A group of tunables. Subclass it, and get an instance for a robot from `resolve`."""

    model_config = ConfigDict(
        extra="forbid",
        frozen=True,
        allow_inf_nan=False,
        alias_generator=lambda name: TUNABLES.get(name, name),
        populate_by_name=True,
    )

    @classmethod
    def __pydantic_init_subclass__(cls, **options: Any) -> None:
        for name in cls.model_fields.keys() & TUNABLES.keys():
            setattr(cls, TUNABLES[name], property(attrgetter(name)))

    @classmethod
    def present_name(cls, name: str) -> str:
        """Return the name that a tunable has today, given that or a former one."""
        renamed = (present for present in cls.model_fields if TUNABLES.get(present) == name)
        return name if name in cls.model_fields else next(renamed, name)

    @classmethod
    def declarations(cls, scale: Scale | None = None) -> dict[str, Declaration]:
        """Describe each tunable: in SI for a robot of this scale, or else as declared."""
        found = {}
        for name, field in cls.model_fields.items():
            extra: dict[str, Any] = dict(field.json_schema_extra or {})  # type: ignore[arg-type]
            default = field.default
            if scale and extra.get("per"):
                factor = getattr(scale, extra.pop("per"))
                default *= factor
                # Rounded, so that a bound can be typed as it is printed.
                extra |= {end: float(f"{extra[end] * factor:.3g}") for end in ("low", "high")}
                default = min(max(default, extra["low"]), extra["high"])
            text = field.description or ""
            found[name] = Declaration(name, field.annotation, default, text, **extra)
        return found

    @classmethod
    def resolve(cls, scale: Scale, values: Mapping[str, Any], group: str) -> Self:
        """Check `values` against the bounds for this scale, and fill in the defaults."""
        values = {cls.present_name(name): value for name, value in values.items()}
        try:
            checked = _bounded(cls, scale).model_validate(values)
        except ValidationError as error:
            name = str(error.errors()[0]["loc"][0])
            declared = cls.declarations(scale)
            if name not in declared:
                raise WalkerError(unknown(f"{group} parameter", name, declared)) from None
            raise WalkerError(
                f"{group}.{name} cannot be '{values[name]}'. Valid: {declared[name].valid}"
            ) from None
        return cls.model_construct(**checked.model_dump())

    @classmethod
    def with_defaults(cls, **defaults: Any) -> type[Self]:
        """Return the same group with other defaults, given in the declared multiples."""
        fields: dict[str, Any] = {}
        for given, default in defaults.items():
            name = cls.present_name(given)
            old = cls.model_fields[name]
            new = Field(
                default, description=old.description, json_schema_extra=old.json_schema_extra
            )
            fields[name] = (old.annotation, new)
        return create_model(cls.__name__, __base__=cls, **fields)


@lru_cache(maxsize=256)
def _bounded(group: type[Parameters], scale: Scale) -> type[Parameters]:
    fields: dict[str, Any] = {
        name: (entry.type, Field(entry.default, ge=entry.low, le=entry.high))
        for name, entry in group.declarations(scale).items()
    }
    return create_model(group.__name__, __base__=Parameters, **fields)
