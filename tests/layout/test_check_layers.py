"""Runs scripts/check-layers on a small tree, to show that each kind of breach is caught."""

import subprocess
import tempfile
import unittest
from pathlib import Path

SCRIPT = Path(__file__).resolve().parents[2] / "scripts/check-layers"
TABLE = """| `processing/signal` | Signals | |
| `daemon/store` | SQLite | {} |
| `daemon/report` | Reports | `store` |
"""


def source(namespace, *includes):
    return "".join(f"#include {each}\n" for each in includes) + f"namespace {namespace} {{\n}}\n"


SOUND = {
    "docs/architecture.md": TABLE.format(""),
    "processing/signal/noise.hpp": source("coelute::signal", "<vector>"),
    "daemon/store/sets.hpp": source("coelute::store", '"processing/signal/noise.hpp"'),
    "daemon/report/page.hpp": source("coelute::report", '"daemon/store/sets.hpp"'),
}


def check(changes):
    with tempfile.TemporaryDirectory() as root:
        for name, text in {**SOUND, **changes}.items():
            Path(root, name).parent.mkdir(parents=True, exist_ok=True)
            Path(root, name).write_text(text)
        return subprocess.run([SCRIPT], cwd=root, capture_output=True, text=True)


class CheckLayers(unittest.TestCase):
    def test_a_sound_tree_passes(self):
        done = check({})
        self.assertEqual((done.returncode, done.stderr), (0, ""))

    def test_each_breach_is_named(self):
        for name, text, message in (
            ("daemon/store/sets.cpp", source("coelute::store", '"daemon/report/page.hpp"'),
             "sets.cpp:1: daemon/store may not use daemon/report/page.hpp"),
            ("processing/signal/a.cpp", source("coelute::signal", '"daemon/store/sets.hpp"'),
             "may not use daemon/store/sets.hpp"),
            ("processing/signal/a.cpp", source("coelute::signal", "<fstream>"), "is pure"),
            ("daemon/store/sets.cpp", source("coelute"), "in the namespace coelute::store"),
            ("daemon/extra/a.cpp", source("coelute::extra"), "not in the table"),
            ("docs/architecture.md", TABLE.format("`report`"), "not above it"),
        ):
            with self.subTest(message):
                done = check({name: text})
                self.assertEqual(done.returncode, 1)
                self.assertIn(message, done.stderr)
