"""The cursor feed, reviews, downloads and monitoring, against schema/openapi.json."""

import contextlib
import csv
import io
import json
import re
import shutil
import sqlite3
from urllib.parse import urlencode

from served import Served
from support.daemon import SOURCE, Daemon, temporary_folder, wait_for
from support.openapi import OPENAPI, check_against_openapi


class Feed(Served):
    def view(self):
        with contextlib.closing(sqlite3.connect(self.database)) as connection:
            connection.row_factory = sqlite3.Row
            rows = [dict(row) for row in connection.execute(
                "SELECT * FROM lims_results ORDER BY result_id")]
        as_json = ("flags", "flag_details", "extra")
        return [{**row, **{key: json.loads(row[key]) for key in as_json}} for row in rows]

    def pages(self, **query):
        after, more = 0, True
        while more:
            page = self.daemon.get("/api/v1/results?" + urlencode({"after": after, **query}))
            yield page["results"]
            after, more = page["next"], page["more"]

    def test_pages_of_any_size_add_up_to_the_view(self):
        view = self.view()
        self.assertGreater(len(view), 100)
        for limit in (1, 3, 7, 64, len(view), 10**9):
            pages = list(self.pages(limit=limit))
            self.assertEqual(sum(pages, []), view)
            self.assertLessEqual(max(map(len, pages)), limit)

    def test_a_page_ends_between_injections(self):
        for limit in (5, 7, 13):
            pages = list(self.pages(limit=limit))
            for page, following in zip(pages, pages[1:]):
                self.assertNotEqual(page[-1]["injection_id"], following[0]["injection_id"])

    def test_the_cursor_stays_put_at_the_end(self):
        last = self.view()[-1]["result_id"]
        self.assertEqual(self.daemon.get(f"/api/v1/results?after={last}"),
                         {"results": [], "next": last, "more": False})

    def test_each_filter_picks_what_the_view_would(self):
        view = self.view()
        model = next(row for row in view if row["status"] == "review")
        names = ("sequence", "instrument", "method", "sample", "analyte", "role", "status", "final",
                 "kind", "superseded")
        for chosen in [*([name] for name in names), names]:
            query = {name: model[name] for name in chosen}
            wanted = [row for row in view if query.items() <= row.items()]
            self.assertEqual(sum(self.pages(limit=50, **query), []), wanted, query)
        for query in ({"final": 0}, {"instrument": "x"}, {"method": "x"}, {"sample": "' OR 1 --"}):
            self.assertEqual(list(self.pages(**query)), [[]])

    def test_a_wrong_parameter_is_refused_and_not_ignored(self):
        for query in ("after=x", "after=-1", "after=1e3", "after=", "after=" + "9" * 30, "limit=0",
                      "status=fine", "final=yes", "staus=ok", "after=1&after=2", "sample=%zz"):
            self.assert_refused(self.daemon.request("/api/v1/results?" + query), 400)

    def test_every_documented_route_answers_as_documented(self):
        for path, operations in OPENAPI["paths"].items():
            if "get" in operations:
                answer = self.daemon.request(path.format(sequence_id=4, injection_id=1))
                self.assertEqual(answer.status, 200, path)
                check_against_openapi(path, "get", answer)
        self.assertEqual(list(OPENAPI["components"]["schemas"]["Result"]["properties"]),
                         list(self.daemon.results()[0]))
        routes = (SOURCE / "daemon" / "routes" / "router.cpp").read_text()
        for route in re.findall(r'"(/api/[^"]*)"', routes):
            self.assertIn(re.sub(r"(\w+)s/#", r"\1s/{\1_id}", route), OPENAPI["paths"])

    def test_sequences_are_paged_and_searched(self):
        first = self.daemon.get("/api/v1/sequences?limit=3")
        rest = self.daemon.get(f"/api/v1/sequences?before={first['sequences'][-1]['sequence_id']}")
        self.assertEqual((first["more"], rest["more"]), (True, False))
        self.assertCountEqual([one["name"] for one in first["sequences"] + rest["sequences"]],
                              {row["sequence"] for row in self.view()})
        found = self.daemon.get("/api/v1/sequences?search=TONIGHT")["sequences"]
        self.assertEqual([one["name"] for one in found], ["simulated-tonight"])

    def test_downloads_hold_the_sequence(self):
        rows = [row for row in self.view() if row["sequence_id"] == 1]
        table = self.daemon.request("/api/v1/sequences/1/results.csv")
        self.assertIn(rows[0]["sequence"] + ".csv", table.headers["Content-Disposition"])
        self.assertEqual(len(list(csv.DictReader(io.StringIO(table.body.decode())))), len(rows))
        report = self.daemon.request("/api/v1/sequences/1/report.html").body.decode()
        self.assertIn(rows[-1]["sample"], report)
        self.assert_refused(self.daemon.request("/api/v1/sequences/99/results.csv"), 404)


class Reviews(Served):
    def test_a_verdict_reaches_the_feed_as_a_new_revision(self):
        for verdict, status in (("rejected", "rejected"), ("accepted", "ok")):
            cursor = self.daemon.get("/api/v1/results?limit=5000")["next"]
            before = self.daemon.results("status=review")[0]
            answer = self.review([before["result_id"]], verdict)
            check_against_openapi("/api/v1/reviews", "post", answer)
            after, = self.daemon.results(f"after={cursor}")
            self.assertEqual(answer.json(), {"result_ids": [after["result_id"]]})
            self.assertEqual(
                [after[key] for key in ("status", "revision", "reviewer", "review_reason")],
                [status, before["revision"] + 1, "Zoë", "vial cracked"])

    def test_one_stale_revision_stops_them_all(self):
        stale, other = (row["result_id"] for row in self.daemon.results("status=review")[:2])
        self.assertEqual(self.review([stale]).status, 200)
        before = self.daemon.results()
        self.assert_refused(self.review([other, stale], "accepted"), 409, "revised")
        self.assertEqual(self.daemon.results(), before)

    def test_an_incomplete_review_changes_nothing(self):
        before = self.daemon.results()
        ids = [before[0]["result_id"]]
        self.assert_refused(self.review(ids, reason=" "), 422, "reason")
        self.assert_refused(self.review(ids, reason=7), 400, "reason")
        self.assert_refused(self.review(ids, "maybe"), 400, "verdict")
        self.assert_refused(self.review([10**9]), 404)
        for wrong in ([], ["1"], [1.5], [-1], 1):
            self.assert_refused(self.review(wrong), 400, "result_ids")
        for body in (b"", b"{", b"[]", b'{"reviewer": "someone else"}', b"\xff", b"[" * 100000):
            self.assert_refused(self.daemon.request("/api/v1/reviews", body, self.reviewer), 400)
        self.assertEqual(self.daemon.results(), before)

    def test_an_excluded_standard_leaves_the_curve(self):
        standard = self.daemon.results("role=standard&sequence=simulated-night-1")[0]
        self.assertEqual(self.review([standard["result_id"]], "excluded").status, 200)

        def uses():
            points = self.daemon.get(f"/ui/results/{standard['result_id']}")["curve"]["points"]
            return [point["use"] for point in points if point["file"] == standard["file"]]
        wait_for(lambda: uses() == ["excluded"], "the curve to be drawn again")


class Monitoring(Served):
    def metrics(self, daemon):
        lines = daemon.request("/metrics").body.decode().splitlines()
        samples = [line.rsplit(" ", 1) for line in lines if not line.startswith("#")]
        return {name: float(value) for name, value in samples}

    def test_health_and_metrics_follow_the_pipeline_and_its_inbox(self):
        folder = temporary_folder(self.addCleanup)
        (folder / "inbox").mkdir()
        (folder / "coelute.json").write_text(json.dumps({"database": "results.db", "inboxes": [
            {"path": "inbox", "instrument": 'LC "1"', "method": str(self.folder / "method.json"),
             "poll_s": 0.1, "settle_s": 0.1}]}))
        daemon = Daemon("serve", "--config", folder / "coelute.json")
        self.addCleanup(daemon.stop)
        shutil.copytree(self.folder / "inbox" / "simulated-tonight", folder / "night")
        (folder / "night").rename(folder / "inbox" / "night")
        wait_for(lambda: self.metrics(daemon)["coelute_sequences_ended_total"], "the end")
        label = r'{instrument="LC \"1\""}'
        wait_for(lambda: self.metrics(daemon)["coelute_queue_depth" + label] == 0, "no queue")
        metrics = self.metrics(daemon)
        self.assertEqual(metrics["coelute_runs_stored_total" + label],
                         len({row["file"] for row in daemon.results()}))
        self.assertLess(metrics["coelute_last_run_age_seconds" + label], 600)
        self.assertGreater(metrics["coelute_latency_seconds_count"], 0)
        self.assertGreater(metrics['coelute_flags_total{flag="check_failed"}'], 0)
        self.assertEqual(metrics["coelute_review_queue_results"],
                         sum(row["status"] != "ok" for row in daemon.results()))

        (folder / "inbox").rename(folder / "gone")
        wait_for(lambda: daemon.request("/healthz").status == 503, "trouble")
        check_against_openapi("/healthz", "get", daemon.request("/healthz"))
        self.assertIn("inbox", daemon.get("/ui/overview")["troubles"][0]["subject"])
        self.assertEqual(self.metrics(daemon)["coelute_healthy"], 0)
        (folder / "gone").rename(folder / "inbox")
        wait_for(lambda: daemon.request("/healthz").status == 200, "recovery")
