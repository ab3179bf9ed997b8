"""SigMF pairs and archives.

The sigmf library parses the datatype, and validates and writes the metadata. The samples
are streamed here: its readers load a compressed archive whole and take later captures' headers for samples.
"""

from .paths import written_files
from .reader import read
from .writer import write

__all__ = ["read", "write", "written_files"]
