"""What the reader tells the user, and the corrections that it offers."""

from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, field

from bjns_core.errors import InputError, quoted

_MOST_SINGLE_REMEDIES = 3


@dataclass(frozen=True)
class Remedy:
    """A correction that one click makes: `value` goes to the `option` of `read_study`. A tuple adds to it."""

    label: str
    option: str
    value: str | int | bool | tuple[str, ...]


def as_metadata(names: Sequence[str]) -> list[Remedy]:
    return _for_each("as_metadata", "metadata", names)


def as_measured(names: Sequence[str]) -> list[Remedy]:
    return _for_each("measurements", "measured", names)


def as_missing(texts: Sequence[str]) -> Remedy:
    return Remedy(f"Read {quoted(texts, 3)} as missing", "missing", tuple(texts))


def with_orientation(orientation: str) -> Remedy:
    return Remedy(f"Read with {orientation.replace('-', ' ')}", "orientation", orientation)


def _for_each(option: str, role: str, names: Sequence[str]) -> list[Remedy]:
    names = list(dict.fromkeys(names))
    if len(names) > _MOST_SINGLE_REMEDIES:
        return [Remedy(f"Read all {len(names):,} as {role}", option, tuple(names))]
    return [Remedy(f"Read '{name}' as {role}", option, (name,)) for name in names]


class Unsettled(InputError):
    """A refusal that one of the `remedies` may settle."""

    def __init__(self, message: str, *remedies: Remedy) -> None:
        super().__init__(message)
        self.remedies = remedies


@dataclass
class Remarks:
    """What the reader did (notes) and what the user should check (warnings), with the remedies by warning.

    `recognised` holds the names in corrections that stood for something other than a row or column.
    """

    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    remedies: dict[str, tuple[Remedy, ...]] = field(default_factory=dict)
    recognised: set[str] = field(default_factory=set)

    def doubt(self, warning: str, *remedies: Remedy) -> None:
        self.warnings.append(warning)
        self.remedies[warning] = remedies

    def not_yet_doubted(self, names: Iterable[str], settled: Collection[str]) -> list[str]:
        """The names that no warning has quoted, and that the user has not `settled`."""
        told = " ".join(self.warnings)
        return [name for name in names if name not in settled and f"'{name}'" not in told]

    def add(self, other: "Remarks") -> None:
        self.notes += other.notes
        self.warnings += other.warnings
        self.remedies |= other.remedies
        self.recognised |= other.recognised
