"""Tables of text, as instruments and spreadsheets write them."""

from .reader import read
from .writer import write

__all__ = ["read", "write"]
