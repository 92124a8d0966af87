"""Everything DepotSiter refuses with. Each message is complete and fit to show to an analyst."""

from __future__ import annotations


class DepotSiterError(Exception):
    """Base of all refusals."""


class InputError(DepotSiterError, ValueError):
    """A layer or a setting cannot be used. The message names it, the cause and the way out."""


class OutputError(DepotSiterError):
    """A result could not be written. What was there before is intact."""


class MissingPackageError(DepotSiterError):
    """A feature needs a Python package that is not installed."""


class NoPlanError(DepotSiterError):
    """There is no plan that obeys the rules to hand over."""


class InfeasibleError(NoPlanError):
    """It is proven that no plan obeys the rules."""


class NoPlanFoundError(NoPlanError):
    """The search ended without a plan that obeys the rules, though one may exist."""


class CancelledError(DepotSiterError):
    """The run was cancelled before there was any plan."""


class PlanCheckError(DepotSiterError):
    """A plan breaks a rule of its problem. From a solver, that is a fault in DepotSiter."""
