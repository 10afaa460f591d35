"""The project's own files that tests read."""

from pathlib import Path

ROOT = Path(__file__).parents[2]
EXAMPLES = ROOT / "examples"
CONFIG = ROOT / "config"
DOCS = ROOT / "docs"
