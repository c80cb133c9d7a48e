"""The figures behind the dashboard's pages."""

import contextlib
import csv
import shutil
import sqlite3
import statistics
from urllib.parse import urlencode

from served import Served
from support.daemon import Daemon, coelute, temporary_folder


class PageData(Served):
    def test_the_queue_has_one_item_for_each_planted_fault(self):
        queue = self.daemon.get("/ui/overview")["queue"]
        items = {item["cause"]: item for item in queue["sequences"][0]["items"]}
        self.assertLessEqual({"check_failed", "internal_standard", "above_range"}, set(items))
        self.assertNotIn("bracket_failed", items)
        self.assertEqual([items[cause]["injections"] for cause in
                          ("internal_standard", "above_range")], [1, 1])
        self.assertGreater(items["check_failed"]["injections"], 1)
        self.assertEqual(items["check_failed"]["first"]["cause"], "check_failed")
        self.assertEqual(queue["results"],
                         sum(row["status"] != "ok" for row in self.daemon.results()))

    def test_trace_and_map_are_those_of_the_file(self):
        row = self.daemon.results("role=unknown")[0]
        result = self.daemon.get(f"/ui/results/{row['result_id']}")
        with open(self.folder / "inbox" / row["sequence"] / row["file"]) as file:
            _, *scans = csv.reader(file)
        scans = [[float(cell) for cell in scan] for scan in scans]
        trace = self.daemon.get(f"/ui/runs/{result['file_id']}/trace?channel=all")
        apex = max(scans, key=lambda scan: max(scan[1:]))
        self.assertAlmostEqual(max(trace["total"]) / max(apex[1:]), 1, places=3)
        window = urlencode({"from": apex[0] - 1e-6, "to": apex[0] + 0.1})
        cells = self.daemon.get(f"/ui/runs/{result['file_id']}/map?{window}")["cells"]
        for shown, measured in zip(cells, apex[1:]):
            self.assertAlmostEqual(shown, measured, delta=1e-4 * abs(measured))

    def test_sensitivity_follows_the_detector(self):
        folder = temporary_folder(self.addCleanup)
        for gain in (1, 1.5):
            night = shutil.copytree(self.folder / "inbox" / "simulated-night-1", folder / str(gain))
            for run in set(night.iterdir()) - {night / "sequence.csv"}:
                heading, *scans = csv.reader(run.read_text().splitlines())
                rows = [[time, *(gain * float(cell) for cell in cells)] for time, *cells in scans]
                with open(run, "w", newline="") as file:
                    csv.writer(file).writerows([heading, *rows])
            coelute("run", "--method", self.folder / "method.json", "--db", folder / "db", night)
        daemon = Daemon("serve", "--db", folder / "db")
        self.addCleanup(daemon.stop)
        sets = {one["name"]: one["sensitivity"] for one in daemon.get("/ui/calibration")["sets"]}
        self.assertAlmostEqual(sets["1.5"] / sets["1"], 1.5, places=2)


class ControlCharts(Served):
    def test_each_westgard_rule_is_marked(self):
        z = [0.5, -0.5, 3.5, -0.5, 2.5, 2.5, -2.5, 0.5, -1.5, -1.5, -1.5, -1.5]
        rules = ["", "", "1-3s", "", "1-2s", "2-2s", "R-4s", "", "", "", "", "4-1s"]
        # The baseline is all but the newest ten, so what leads up to them fixes mean and SD.
        values = [100 + 2 * (-1) ** i for i in range(200)] + [100 + 2 * one for one in z]
        with contextlib.closing(sqlite3.connect(self.database)) as database, database:
            self.chart_on_last_sequence(database, values)
        chart = self.daemon.get("/ui/controls")["charts"][-1]
        self.assertEqual(chart["kind"], "internal_standard")
        self.assertEqual([point["rule"] for point in chart["points"][-len(z):]], rules)
        self.assertAlmostEqual(chart["sd"], statistics.stdev(values[-200:-10]))

    @staticmethod
    def chart_on_last_sequence(database, values):
        """Appends an injection for each value, with only its internal standard's result."""
        database.execute(
            "CREATE TEMP TABLE model AS SELECT r.* FROM current_results JOIN results r "
            "USING (result_id) WHERE recovery_pct IS NOT NULL AND r.role = 'unknown' LIMIT 1")
        for i, value in enumerate(values):
            injection = database.execute(
                "INSERT INTO injections (sequence_id, file, listed, position, sample, role, "
                "factor, parent, known) SELECT max(sequence_id), ?, 1, ?, '', 'unknown', 1, '', "
                "'{}' FROM sequences", (f"added-{i}", 1000 + i)).lastrowid
            database.execute("UPDATE model SET result_id = NULL, injection_id = ?, "
                             "internal_standard_pct = ?", (injection, value))
            result = database.execute("INSERT INTO results SELECT * FROM model").lastrowid
            database.execute(
                "INSERT INTO current_results SELECT ?, sequence_id, injection_id, analyte, "
                "'unknown', 'ok', '', 0, 0 FROM model JOIN injections USING (injection_id)",
                (result,))
