"""Lets GNU Radio's own Python import fracdsp from the venv that holds it.

`fracdsp grc install` copies this file into that Python's user site, and `fracdsp grc uninstall` removes it.
It does nothing until a program imports fracdsp. Then it loads the system's NumPy, which GNU Radio is
built against, and puts the venv's folders before the system's, as they are inside the venv.
"""

import os
import sys


class _Finder:
    @staticmethod
    def find_spec(name: str, path: object = None, target: object = None) -> object:
        if name != "fracdsp":
            return None
        import contextlib
        import json
        import site
        from importlib.machinery import PathFinder

        # A package on the path wins, but not a mere folder of our name, such as a clone beside the flowgraph.
        if getattr(PathFinder.find_spec(name), "origin", None):
            return None
        with open(os.path.splitext(__file__)[0] + ".json", encoding="utf-8") as file:
            manifest = json.load(file)
        # Other venvs made with --system-site-packages see the user site too, and are not ours to change.
        if sys.prefix != manifest["prefix"]:
            return None
        for library in manifest["system_first"]:
            with contextlib.suppress(ImportError):
                __import__(library)
        system = site.getsitepackages()
        first = next((k for k, folder in enumerate(sys.path) if folder in system), len(sys.path))
        sys.path[first:first] = [folder for folder in manifest["paths"] if folder not in sys.path]
        return PathFinder.find_spec(name, manifest["paths"])


sys.meta_path.insert(0, _Finder)  # type: ignore[arg-type]
