"""A hook for MkDocs, which makes the README the site's first page."""

from pathlib import Path

from mkdocs.config.defaults import MkDocsConfig
from mkdocs.structure.files import File, Files

ROOT = Path(__file__).resolve().parents[1]


def on_files(files: Files, config: MkDocsConfig) -> Files:
    readme = (ROOT / "README.md").read_text(encoding="utf-8")
    page = readme.replace("](docs/", "](").replace("](COPYING)", "](COPYING.txt)")
    files.append(File.generated(config, "index.md", content=page))
    files.append(File.generated(config, "COPYING.txt", abs_src_path=str(ROOT / "COPYING")))
    return files
