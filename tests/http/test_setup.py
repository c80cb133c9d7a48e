"""Drafts of a method: what they may read and write, and what the inbox does with a saved one."""

import json
import signal
import unittest

from support.daemon import Daemon, coelute, temporary_folder, wait_for
from support.tablet_daemon import TabletDaemon, inbox_daemon
from support.tablets import METHOD, write_run, write_tablets, write_unlisted


class Draft:
    """As the set-up page drives it."""

    def __init__(self, daemon, token, **source):
        self.daemon, self.token = daemon, token
        self.id = daemon.request("/ui/drafts", source, token).json()["draft_id"]

    def post(self, step, body):
        return self.daemon.request(f"/ui/drafts/{self.id}/{step}", body, self.token)

    def rows(self):
        rows = self.post("list", {}).json()["rows"]
        for row in rows:
            if row["level"] is not None:
                row["known"] = {"aspirin": row["level"], "caffeine": row["level"]}
        return rows

    def save(self, method, **more):
        return self.post("save", {"rows": self.rows(), "method": method, "reason": "test", **more})


class WithoutMethod(unittest.TestCase):
    def setUp(self):
        self.folder = temporary_folder(self.addCleanup)
        self.runs = write_unlisted(self.folder / "inbox" / "tablets-1")
        self.daemon, self.token = inbox_daemon(self.folder, self.addCleanup)
        wait_for(lambda: self.waiting() == ["tablets-1"], "the folder to be seen")

    def waiting(self):
        return sum((one["waiting"] for one in self.daemon.get("/ui/setup")["instruments"]), [])

    def draft(self):
        return Draft(self.daemon, self.token, instrument="default", folder="tablets-1")

    def final(self, query):
        return wait_for(lambda: self.daemon.results(f"final=1&{query}"), query, patience_s=60)

    def test_a_trial_stores_nothing(self):
        draft = self.draft()
        trial = draft.post("trial", {"rows": draft.rows(), "method": METHOD}).json()
        self.assertEqual([round(row["concentration"], 1) for row in trial["results"]
                          if row["role"] == "unknown"], [4, 8])
        self.assertEqual(self.daemon.get("/ui/setup")["methods"], [])
        self.assertEqual(self.daemon.results(), [])
        wrong = draft.post("trial", {"rows": draft.rows(), "method": {**METHOD, "colour": 1}})
        self.assertIn("colour", wrong.json()["problem"])

    def test_a_saved_method_takes_the_folders_that_match_and_no_others(self):
        files = sorted(self.runs.iterdir())
        self.assertEqual(self.draft().save(METHOD, pattern="soil*").status, 422)
        self.assertEqual(self.draft().save(METHOD, pattern="tablets*").status, 200)
        tea = self.final("role=unknown&analyte=caffeine")
        self.assertEqual(sorted(self.runs.iterdir()), files)

        write_unlisted(self.folder / "inbox" / "soil-1")
        write_tablets(temporary := temporary_folder(self.addCleanup))
        (temporary / "inbox" / "tablets").rename(self.folder / "inbox" / "tablets-2")
        self.final("sequence=tablets-2")
        wait_for(lambda: self.waiting() == ["soil-1"], "the other folder to wait")
        self.assertIn("tablets*", coelute("check", "--config", self.folder / "coelute.json").stdout)

        # The drafted list is in the database alone, and holds through a restart.
        self.daemon.stop()
        write_run(self.folder / "inbox" / "tablets-2" / "plain.csv", 4, 9)
        self.daemon = Daemon("serve", "--config", self.folder / "coelute.json")
        self.addCleanup(self.daemon.stop)
        wait_for(lambda: self.daemon.results("sample=plain&status=review"), "the inbox to be read")
        self.assertEqual(self.final("sequence=tablets-1&role=unknown&analyte=caffeine"), tea)

    def test_only_a_waiting_folder_is_read_and_an_upload_stays_in_its_draft(self):
        for folder in ("..", "tablets-1/..", str(self.folder)):
            answer = self.daemon.request("/ui/drafts", {"instrument": "default", "folder": folder},
                                         self.token)
            self.assertEqual(answer.status, 404, folder)
        draft = Draft(self.daemon, self.token, folder="mine")
        for path in ("../stray.csv", "a/../../stray.csv", f"{self.folder}/stray.csv", ""):
            self.assertEqual(draft.post(f"files?path={path}", b"1,2\n").status, 422, path)
        self.assertEqual(self.draft().post("files?path=stray.csv", b"1,2\n").status, 422)
        self.assertEqual(list(self.folder.rglob("stray.csv")), [])


class StoredMethod(unittest.TestCase):
    def test_an_applied_version_stands_in_for_the_file_until_that_is_changed(self):
        lab = TabletDaemon(self.addCleanup)
        old = lab.row("plain", "aspirin")
        edited = {**METHOD, "report": {"significant_figures": 2}}
        answer = Draft(lab.daemon, lab.token, sequence_id=1).save(edited, pattern="")
        self.assertEqual(answer.status, 200, answer.body)
        self.assertEqual(lab.revised(old)["reported"], "4.0")

        def next_night(name):
            night = lab.folder / name
            night.mkdir()
            write_run(night / "a.csv", 7, 7)
            (night / "sequence.csv").write_text("file,sample,role\na.csv,a,unknown\n")
            night.rename(lab.folder / "inbox" / name)
            return lab.awaited("a", "aspirin", lambda row: row["final"], name)["reported"]
        self.assertEqual(next_night("second"), "7.0")

        (lab.folder / "method.json").write_text(
            json.dumps({**METHOD, "report": {"significant_figures": 1}}))
        lab.daemon.process.send_signal(signal.SIGHUP)
        wait_for(lambda: not lab.daemon.get("/ui/setup")["instruments"][0]["applied"], "the reload")
        self.assertEqual(next_night("third"), "7")
