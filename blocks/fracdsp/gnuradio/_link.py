"""Lets GNU Radio's own Python import fracdsp from the venv that holds it.

`fracdsp grc install` copies this file into that Python's user site, and `fracdsp grc uninstall` removes it.
It does nothing until a program imports fracdsp. Then it adds the venv's folders to the end of the path,
so that the system's NumPy, which GNU Radio is built against, still comes first.
"""

import os
import sys


class _Finder:
    @staticmethod
    def find_spec(name: str, path: object = None, target: object = None) -> object:
        if name != "fracdsp":
            return None
        import json
        from importlib.machinery import PathFinder

        with open(os.path.splitext(__file__)[0] + ".json", encoding="utf-8") as file:
            record = json.load(file)
        # Other venvs made with --system-site-packages see the user site too, and are not ours to change.
        if sys.prefix != record["prefix"]:
            return None
        sys.path += [folder for folder in record["paths"] if folder not in sys.path]
        return PathFinder.find_spec(name, record["paths"])


sys.meta_path.append(_Finder)  # type: ignore[arg-type]
