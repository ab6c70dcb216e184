"""A fingerprint changes with all code that a script can reach, and with nothing else."""

import pytest

from varhound.core.fingerprint import Source

FILES = {
    "scripts/step.py": "from job import start\nfrom tool import work\nstart()\nwork.run()\n",
    "scripts/job.py": "def start():\n    return 'started'\n",
    "tool/__init__.py": "",
    "tool/work.py": '''"""A docstring."""
from math import floor
from tool.parts import Box, Hook, TABLE
LOW, HIGH = 1, 2
UNUSED = 'idle constant'
LIMITS = {}
LIMITS['key'] = 'set on import'
def run():
    """Another docstring."""
    from .pages.draw import draw
    return floor(Box().size() + HIGH), TABLE, Hook, draw(f"{LOW:>3}")  # a comment
def other():
    return 'idle function'
''',
    "tool/parts.py": """from dataclasses import dataclass
TABLE = []
@TABLE.append
def entered():
    return 'registered'
@dataclass
class Box:
    width: str = 'field'
    def __post_init__(self):
        self.depth = 'dunder'
    def size(self):
        return self.inner() + getattr(self, 'by_name')()
    def inner(self):
        return 'through self'
    def by_name(self):
        return 'through getattr'
    def shown(self):
        return 'through a template'
    def spare(self):
        return 'idle method'
class Hook(dict):
    def get(self):
        return 'called by a library'
""",
    "tool/pages/__init__.py": "",
    "tool/pages/draw.py": "def draw(text):\n    return 'imported late'\n",
    "tool/pages/templates/page.html": "<p>{{ box.shown() }}</p>",
    "tool/apart.py": "def run():\n    return 'idle module'\n",
}


def fingerprint(root, old="", new=""):
    assert any(old in text for text in FILES.values())
    for name, text in FILES.items():
        (root / name).parent.mkdir(parents=True, exist_ok=True)
        (root / name).write_text(text.replace(old, new))
    return Source(root / "tool", root / "scripts").fingerprint("step")


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("start()\nwork.run()", "work.run()\nstart()"),
        ("1, 2", "1, 3"),
        ("1, 2", "1, 2.0"),
        (">3", ">4"),
        ("+ HIGH", "- HIGH"),
        ("from math", "from numpy"),
        ("<p>", "<p >"),
        *[(text, "changed") for text in ("started", "set on import", "registered", "field", "dunder", "imported late")],
        *[(text, "changed") for text in ("through self", "through getattr", "through a template", "by a library")],
    ],
)
def test_a_change_within_reach_counts(tmp_path, old, new):
    assert fingerprint(tmp_path / "before") != fingerprint(tmp_path / "after", old, new)


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("\n", "\r\n\n"),
        ("Box().size()", "Box( ).size(  )"),
        *[(text, "changed") for text in ("docstring", "a comment", "idle constant", "idle function")],
        *[(text, "changed") for text in ("idle method", "idle module")],
    ],
)
def test_no_other_does(tmp_path, old, new):
    assert fingerprint(tmp_path / "before") == fingerprint(tmp_path / "after", old, new)
