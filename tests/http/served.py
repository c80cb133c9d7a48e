"""A daemon on a copy of the demo's database, for each test class."""

import unittest

from support.daemon import Daemon, coelute, demo_files, temporary_folder


class Served(unittest.TestCase):
    @classmethod
    def setUpClass(cls):
        cls.folder = demo_files(temporary_folder(cls.addClassCleanup))
        cls.database = cls.folder / "results.db"
        cls.reviewer = cls.token("Zoë", "reviewer")
        cls.reader = cls.token("lims", "reader")
        cls.daemon = Daemon("serve", "--db", cls.database)
        cls.addClassCleanup(cls.daemon.stop)

    @classmethod
    def token(cls, name, role):
        return coelute("token", "add", "--db", cls.database, "--role", role, name).stdout.strip()

    def review(self, ids, verdict="rejected", reason="vial cracked", **options):
        options.setdefault("token", self.reviewer)
        body = {"result_ids": ids, "verdict": verdict, "reason": reason}
        return self.daemon.request("/api/v1/reviews", body, **options)

    def assert_refused(self, answer, status, words=""):
        self.assertEqual(answer.status, status, answer.body)
        self.assertIn(words, answer.json()["error"])
