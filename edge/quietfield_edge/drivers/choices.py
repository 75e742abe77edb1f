"""What each sensor can be set to. A board unloads this once its sensors have started."""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

# Each sensor's settings: the default, then the allowed values (a tuple) or whole numbers (a range).
# For `inputs`, a list of names in the order of the chip's channels, the range is of its length.
# A chip that has `inputs` is a converter, and any other a magnetometer.
SETTINGS: "dict[str, dict[str, tuple[Any, Any]]]" = {
    "ads131m04": {
        "inputs": (("NS", "EW"), range(1, 5)),
        "rate_hz": (250, (250, 500, 1000)),
        "gain": (1, (1, 2, 4, 8, 16, 32, 64, 128)),
    },
    # The fluxgate's scale at the converter's terminals, after any divider.
    "ads1263": {"nt_per_volt": (28_000, range(1, 400_001))},
    "lemi025": {},
    "rm3100": {"cycle_count": (200, (50, 100, 200))},
}


def check(chip: str, settings: "dict[str, Any]") -> "dict[str, Any]":
    """The settings with their defaults filled in. A ValueError says what is wrong and what is allowed."""
    if chip not in SETTINGS:
        raise ValueError(f"there is no driver for {chip!r}. Use one of {', '.join(sorted(SETTINGS))}.")
    known = SETTINGS[chip]
    for key in settings:
        if key not in known:
            raise ValueError(f"{chip} has no setting {key!r}. It has: {', '.join(sorted(known)) or 'none'}.")
    complete = {}
    for key, (default, allowed) in known.items():
        value = complete[key] = settings.get(key, default)
        if key == "inputs":
            if not _are_names(value) or len(value) not in allowed:
                raise ValueError(f"{chip}: inputs must be a list of 1 to {allowed[-1]} different names.")
        elif type(value) is not int or not _among(value, allowed):
            if isinstance(allowed, tuple):
                remedy = "one of " + ", ".join(str(each) for each in allowed)
            else:
                remedy = f"a whole number from {allowed[0]} to {allowed[-1]}"
            raise ValueError(f"{chip}: {key} is {value!r}. Use {remedy}.")
    return complete


def _among(value: int, allowed: "tuple[int, ...] | range") -> bool:
    # MicroPython's `in` walks a range from its start.
    return value in allowed if isinstance(allowed, tuple) else allowed[0] <= value <= allowed[-1]


def _are_names(value: object) -> bool:
    return (
        isinstance(value, (list, tuple))
        and all(isinstance(name, str) and 1 <= len(name) <= 64 for name in value)
        and len(set(value)) == len(value)
    )
