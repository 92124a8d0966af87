"""A made-up town to try DepotSiter on."""

from .files import demo_sources, write_demo
from .questions import DEMO_VANS, asked

__all__ = ["DEMO_VANS", "asked", "demo_sources", "write_demo"]
