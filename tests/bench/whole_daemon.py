"""Latency, scaling and memory of the real program, on simulated runs."""

import json
import os
import shutil
import socket
import sqlite3
import subprocess
import threading
import time
import urllib.request
from collections.abc import Callable, Iterator
from contextlib import ExitStack, closing, contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from measure import (Cost, Row, cost_of, cpu_time_of, plain_environment, resident_mb,
                     wait_until)
from simulated import Chromatograph

SETTLE_S = 0.2
IDLE_S = 20
STREAMS, STREAM_S, SCANS_PER_S = 50, 15, 20


def query(database: Path, sql: str) -> list[Any]:
    with closing(sqlite3.connect(f"file:{database}?mode=ro", uri=True)) as db:
        return db.execute(sql).fetchall()


def free_ports(count: int) -> list[int]:
    with ExitStack() as stack:
        held = [stack.enter_context(socket.create_server(("127.0.0.1", 0))) for _ in range(count)]
        return [server.getsockname()[1] for server in held]


@contextmanager
def serving(program: Path, folder: Path, inboxes: list[dict[str, Any]], port: int) -> Iterator[int]:
    """Yields the daemon's process id once it answers."""
    for inbox in inboxes:
        (folder / inbox["path"]).mkdir(parents=True)
    (folder / "config.json").write_text(json.dumps(
        {"database": "results.db", "listen": f"127.0.0.1:{port}", "inboxes": inboxes}))

    def answers() -> bool:
        with socket.socket() as probe:
            return probe.connect_ex(("127.0.0.1", port)) == 0

    with subprocess.Popen([program, "serve", "--config", folder / "config.json"],
                          stderr=subprocess.DEVNULL, env=plain_environment()) as daemon:
        try:
            wait_until(answers, 20)
            yield daemon.pid
        finally:
            daemon.terminate()


def latency_rows(program: Path, scratch: Path) -> Iterator[Row]:
    instrument, folder = Chromatograph(3000, 200, 10, 8), scratch / "latency"
    method = instrument.write_method(scratch / "large.json")
    inbox = {"path": "inbox", "method": str(method), "settle_s": SETTLE_S}
    with serving(program, folder, [inbox], free_ports(1)[0]) as pid:
        time.sleep(2)
        before = cpu_time_of(pid)
        time.sleep(IDLE_S)
        share, memory = 100 * (cpu_time_of(pid) - before) / IDLE_S, resident_mb(pid)
        yield Row("An idle daemon", f"{memory:.0f} MB, {share:.3f} % of a core",
                  "30 MB, 0.1 %", memory < 30 and share < 0.1)

        def delay(file: Path, level: float | None) -> float:
            file.write_text(instrument.run_text(level))
            start = time.monotonic()
            wait_until(lambda: query(folder / "results.db", "SELECT count(concentration) FROM "
                                     f"lims_results WHERE file = '{file.name}'")[0][0] == 10)
            return time.monotonic() - start - SETTLE_S

        levels: list[float | None] = [1, 2, 4, 7, 10, *[None] * 6]
        files = instrument.write_list(folder / "inbox/night", levels)
        for file, level in zip(files[:4], levels):
            file.write_text(instrument.run_text(level))
        time.sleep(5)
        yield Row("From the last of 5 standards (3000 x 200, 10 analytes) to a calibration",
                  f"{delay(files[4], 10):.2f} s beyond the settle time")
        slowest = max(delay(file, None) for file in files[5:10])
        yield Row("From such an unknown to its provisional rows, slowest of 5",
                  f"{slowest:.2f} s beyond the settle time", "1 s", slowest < 1)


def two_worker_row(work: str, folder: Path, run: Callable[[str, int], Cost]) -> Row:
    """`run` takes the name of a new database in `folder`, and the number of workers."""
    gains = [run(f"one-{i}.db", 1).wall_s / run(f"two-{i}.db", 2).wall_s for i in range(3)]
    numbers = "SELECT file, analyte, concentration, ci_low, lod FROM lims_results ORDER BY 1, 2"
    same = query(folder / "one-0.db", numbers) == query(folder / "two-0.db", numbers)
    gain = float(np.median(gains))
    return Row(f"Two workers against one, {work}, median of 3",
               f"{gain:.2f} times, {'identical' if same else 'DIFFERENT'} numbers", "1.8 times",
               same and gain >= 1.8)


def scaling_rows(program: Path, scratch: Path) -> Iterator[Row]:
    small, dense = Chromatograph(300, 60, 4, 2), Chromatograph(3000, 60, 4, 20)
    method = small.write_method(scratch / "small.json")

    def run(database: str, folder: Path, workers: int = 1) -> Cost:
        return cost_of(program, "run", "--workers", str(workers), "--method", method,
                       "--db", scratch / database, folder)

    def growth(work: str, base: Cost, tenfold: Cost) -> Row:
        ratio = tenfold.cpu_s / base.cpu_s
        return Row(f"Ten times the {work}", f"{ratio:.1f} times the time", "12 times", ratio <= 12)

    hundred = small.write_sequence(scratch / "hundred", 6, 94)
    thousand = small.write_sequence(scratch / "thousand", 6, 994)
    os.sync()  # Or the disk would still be writing these files while the program waits for it.
    short = run("100.db", hundred)
    long = run("1000.db", thousand)
    yield two_worker_row("1000 injections of 300 x 60", scratch,
                         lambda database, workers: run(database, thousand, workers))
    yield growth("injections (100 to 1000)", short, long)
    yield growth("scans (300 to 3000)",
                 run("thin.db", small.write_sequence(scratch / "thin", 6, 24)),
                 run("dense.db", dense.write_sequence(scratch / "dense", 6, 24)))
    again = shutil.copytree(scratch / "thin", scratch / "again")
    yield growth("stored results (400 to 4000)", run("100.db", again), run("1000.db", again))
    yield Row("Peak memory, 1000 injections of 300 x 60", f"{long.peak_mb:.0f} MB", "300 MB",
              long.peak_mb < 300)


def stream_scans(port: int, acknowledged: list[int]) -> None:
    """Sends one run at the instrument's pace, and notes how many scans were acknowledged."""
    scans, values = STREAM_S * SCANS_PER_S, ",".join(["0.1234"] * 200)
    with socket.create_connection(("127.0.0.1", port), 60) as link, link.makefile("rw") as lines:
        channels = ",".join(map(str, range(200, 400)))
        print("hello version=1", "begin sequence name=live",
              f"begin run file=001 role=unknown channels={channels}",
              sep="\n", file=lines, flush=True)
        start = time.monotonic()
        for scan in range(1, scans + 1):
            time.sleep(max(0, start + scan / SCANS_PER_S - time.monotonic()))
            print(f"scan {scan} {scan / 1200:.5f} {values}", file=lines, flush=True)
        print(f"end run scans={scans}", file=lines, flush=True)
        last = 0
        while (reply := lines.readline()) and not reply.startswith(("ok end run", "error")):
            last = int(reply.split()[1]) if reply.startswith("ack") else last
        acknowledged.append(last)


def streaming_row(program: Path, scratch: Path) -> Row:
    folder, (http, *ports) = scratch / "streams", free_ports(STREAMS + 1)
    method = Chromatograph(300, 200, 4, 2).write_method(scratch / "live.json")
    inboxes = [{"instrument": f"lc-{i}", "path": f"lc-{i}", "method": str(method),
                "stream": {"listen": f"127.0.0.1:{port}"}} for i, port in enumerate(ports)]
    acknowledged: list[int] = []
    waits = []
    feed = f"http://127.0.0.1:{http}/api/v1/results?after=0&limit=100"
    direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    with serving(program, folder, inboxes, http):
        time.sleep(1)
        senders = [threading.Thread(target=stream_scans, args=(port, acknowledged))
                   for port in ports]
        for sender in senders:
            sender.start()
        while any(sender.is_alive() for sender in senders):
            start = time.monotonic()
            direct.open(feed, timeout=30).read()
            waits.append(1000 * (time.monotonic() - start))
            time.sleep(0.02)
    stored = sum(len(path.read_text().splitlines()) - 1
                 for path in folder.glob("lc-*/live/001.csv"))
    sent, slow = STREAMS * STREAM_S * SCANS_PER_S, float(np.percentile(waits, 99))
    return Row(f"{STREAMS} instruments streaming 200 channels at {SCANS_PER_S} scans/s",
               f"{stored} of {sent} scans stored; a poller's 99th percentile {slow:.0f} ms",
               "all; 50 ms", stored == sum(acknowledged) == sent and slow < 50)
