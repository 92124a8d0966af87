"""The least total cost, under the rules that each center can keep by itself, and the count."""

from .parameters import CostParameters
from .parts import refine, solve_exactly
from .turns import allocate, search_only, solve

__all__ = ["CostParameters", "allocate", "refine", "search_only", "solve", "solve_exactly"]
