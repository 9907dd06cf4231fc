"""Warnings come in two weights: alerts, and notes. Both travel in the same lists."""

from collections.abc import Iterable


class Alert(str):
    """A warning about something that can make a result or an order wrong."""


def about(subject: str, warning: str) -> str:
    """The warning with its subject in front, and its weight kept."""
    return type(warning)(f"{subject}: {warning}")


def alerts_in(warnings: Iterable[str]) -> list[str]:
    return [warning for warning in warnings if isinstance(warning, Alert)]


def notes_in(warnings: Iterable[str]) -> list[str]:
    return [warning for warning in warnings if not isinstance(warning, Alert)]
