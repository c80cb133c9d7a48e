#!/usr/bin/env python3
"""Times every page's request, over HTTP, on a database of a million simulated results.

The demo's last night, with its faults left unreviewed, is copied until there are enough. The
newest copy is widened to 88 injections of 40 analytes. Exits with 1 if a median is over 100 ms.
"""

import argparse
import contextlib
import json
import sqlite3
import statistics
import sys
import tempfile
import time
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parents[1]))
from support.daemon import Daemon, demo_files  # noqa: E402

LIMIT_MS = 100
INSTRUMENTS = 4
STRIDE = 1000  # Between the keys of one copy's injections and the next's.


def copy_rows(database, table, source, **changed):
    """Inserts the rows `t` of `source` again, with some columns changed."""
    columns = [row[1] for row in database.execute(f"PRAGMA table_info({table})")]
    values = ", ".join(changed.get(name, f"t.{name}") for name in columns)
    database.execute(f"INSERT INTO {table} SELECT {values} FROM {source}")


def count_up(database, last):
    database.execute("DROP TABLE IF EXISTS copies")
    database.execute("CREATE TEMP TABLE copies AS WITH RECURSIVE c(n) AS "
                     f"(SELECT 1 UNION ALL SELECT n + 1 FROM c LIMIT {last}) SELECT n FROM c")


def snapshot_results(database, sequence):
    database.execute("DROP TABLE IF EXISTS night")
    database.execute("CREATE TEMP TABLE night AS SELECT r.* FROM current_results "
                     f"JOIN results r USING (result_id) WHERE sequence_id = {sequence}")


def make_current(database):
    database.execute(
        "INSERT INTO current_results SELECT result_id, sequence_id, injection_id, analyte, r.role, "
        "status, cause, status <> 'ok', status <> 'ok' AND r.role = 'unknown' "
        "FROM results r JOIN injections USING (injection_id) "
        "WHERE result_id > (SELECT max(result_id) FROM current_results)")


def multiply(database, wanted):
    """Returns the key of the last copy."""
    (night, size), = database.execute(
        "SELECT sequence_id, count(*) FROM current_results GROUP BY 1 ORDER BY 1 DESC LIMIT 1")
    copies = -(-wanted // size)
    count_up(database, copies)
    snapshot_results(database, night)
    of_night = "copies CROSS JOIN {} t WHERE t.sequence_id = " + str(night)
    key, injection = f"{night} + n", f"t.injection_id + n * {STRIDE}"
    copy_rows(database, "sequences", of_night.format("sequences"), sequence_id=key,
              name="'copy-' || n", instrument=f"'lc-' || (n % {INSTRUMENTS})",
              acquired_at="strftime('%Y-%m-%dT%H:%M:%SZ', t.acquired_at, n || ' hours')")
    copy_rows(database, "calibration_sets", of_night.format("calibration_sets"), set_id="NULL",
              sequence_id=key)
    copy_rows(database, "injections", of_night.format("injections"), injection_id=injection,
              sequence_id=key)
    copy_rows(database, "results", "copies CROSS JOIN night t", result_id="NULL",
              injection_id=injection)
    make_current(database)
    return night + copies


def widen(database, sequence):
    """Four times the injections, and eight times the analytes."""
    snapshot_results(database, sequence)
    count_up(database, 3)
    copy_rows(database, "injections",
              f"copies CROSS JOIN injections t WHERE sequence_id = {sequence}",
              injection_id="t.injection_id + n * 100", file="n || t.file",
              position="t.position + n * 100")
    count_up(database, 31)
    copy_rows(database, "results", "copies CROSS JOIN night t", result_id="NULL",
              injection_id="t.injection_id + n % 4 * 100",
              analyte="iif(n < 4, t.analyte, t.analyte || (n / 4))")
    make_current(database)


def requests(daemon, wide, stored):
    result = daemon.results(f"after={stored // 2}&role=unknown")[0]["result_id"]
    run = daemon.get(f"/ui/results/{result}")["file_id"]
    return {
        "every page: poll": "/ui/session",
        "overview": "/ui/overview",
        "overview: chromatogram": f"/ui/runs/{run}/trace",
        "sequences": "/api/v1/sequences",
        "sequences: search, no hit": "/api/v1/sequences?search=nothing",
        "sequence": f"/ui/sequences/{wide // 2}",
        "sequence, widened": f"/ui/sequences/{wide}",
        "result": f"/ui/results/{result}",
        "result: map": f"/ui/runs/{run}/map",
        "calibration": "/ui/calibration",
        "control charts": "/ui/controls",
        "method set-up": "/ui/setup",
        "repeats": "/api/v1/repeats",
        "samples: search, no hit": "/ui/samples?search=nothing",
        "feed: 1000 rows": f"/api/v1/results?after={stored // 2}",
        "feed: one sequence": "/api/v1/results?sequence=copy-7",
        "metrics": "/metrics",
    }


def time_requests(daemon, paths, repeats):
    print(f"{'request':28}{'first ms':>10}{'median ms':>11}{'kB':>7}")
    medians = []
    for name, path in paths.items():
        times = []
        for _ in range(repeats):
            start = time.perf_counter()
            answer = daemon.request(path)
            times.append(1000 * (time.perf_counter() - start))
            assert answer.status == 200, (path, answer.body)
        medians.append(statistics.median(times))
        print(f"{name:28}{times[0]:10.1f}{medians[-1]:11.1f}{len(answer.body) / 1000:7.0f}")
    return max(medians)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--results", type=int, default=1_000_000)
    parser.add_argument("--repeats", type=int, default=21)
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as name:
        folder = demo_files(Path(name))
        with contextlib.closing(sqlite3.connect(folder / "results.db")) as database, database:
            wide = multiply(database, arguments.results)
            widen(database, wide)
            (stored, queued), = database.execute(
                "SELECT count(*), sum(queued) FROM current_results")
        print(f"{stored} results in {wide} sequences, of which {queued} await review")
        inboxes = [{"path": f"lc-{i}", "instrument": f"lc-{i}", "method": "method.json"}
                   for i in range(INSTRUMENTS)]
        for inbox in inboxes:
            (folder / inbox["path"]).mkdir()
        (folder / "bench.json").write_text(
            json.dumps({"database": "results.db", "inboxes": inboxes}))
        daemon = Daemon("serve", "--config", folder / "bench.json")
        try:
            slowest = time_requests(daemon, requests(daemon, wide, stored), arguments.repeats)
        finally:
            daemon.stop()
    return int(slowest > LIMIT_MS)


if __name__ == "__main__":
    sys.exit(main())
