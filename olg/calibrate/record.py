"""Keeps each figure's source, and the rules that touched it."""

from dataclasses import dataclass, field


@dataclass
class Record:
    """One state's provenance as it builds up. Keys are `section.key` or `reported.name`."""

    sources: dict[str, str] = field(default_factory=dict)
    adjustments: dict[str, list[str]] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)

    def adjust(self, key: str, text: str) -> None:
        """Note, once, that a fallback, outlier rule or extrapolation touched a figure."""
        if text not in self.adjustments.setdefault(key, []):
            self.adjustments[key].append(text)

    def doubt(self, key: str, text: str) -> None:
        """Caution that the data do not settle a figure."""
        self.notes.append(f"{key} is in doubt: {text}")
