"""Clocks and processes for the speed benchmarks."""

import json
import os
import subprocess
import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any


@dataclass
class Row:
    """One line of the table. `holds` is None for a figure that has no aim."""
    work: str
    measured: str
    aim: str = ""
    holds: bool | None = None

    def __str__(self) -> str:
        verdict = {True: "met", False: "MISSED", None: ""}[self.holds]
        return f"| {self.work} | {self.measured} | {self.aim} | {verdict} |"


@dataclass
class Cost:
    cpu_s: float
    wall_s: float
    peak_mb: float


def plain_environment() -> dict[str, str]:
    """As users have it: without the allocator settings that favour the peers."""
    return {name: value for name, value in os.environ.items() if not name.startswith("MALLOC_")}


def cost_of(*command: str | Path) -> Cost:
    start = time.monotonic()
    # Through GNU time, since a child forked from here would start with this process's memory.
    done = subprocess.run(["/usr/bin/time", "-f", "%U %S %M", *command], text=True,
                          stdout=subprocess.DEVNULL, stderr=subprocess.PIPE,
                          env=plain_environment())
    if done.returncode != 0:
        raise RuntimeError(f"{command[0]} failed: {done.stderr[-500:]}")
    user, system, kilobytes = map(float, done.stderr.splitlines()[-1].split())
    return Cost(user + system, time.monotonic() - start, kilobytes / 1024)


def best_cpu_time(work: Callable[[], Any], repeats: int = 3) -> tuple[float, Any]:
    """The least CPU time of a few calls, and the last result."""
    times = []
    for _ in range(repeats):
        start = time.process_time()
        result = work()
        times.append(time.process_time() - start)
    return min(times), result


def json_lines(*command: str | Path) -> list[dict[str, float]]:
    output = subprocess.run(command, check=True, capture_output=True, text=True).stdout
    return [json.loads(line) for line in output.splitlines()]


def wait_until(condition: Callable[[], Any], limit_s: float = 120) -> None:
    deadline = time.monotonic() + limit_s
    while not condition():
        if time.monotonic() > deadline:
            raise TimeoutError("the daemon did not get there in time")
        time.sleep(0.01)


def cpu_time_of(pid: int) -> float:
    """Of all a running process's threads, in seconds."""
    tasks = Path(f"/proc/{pid}/task")
    return sum(int((tasks / tid / "schedstat").read_text().split()[0])
               for tid in os.listdir(tasks)) / 1e9


def resident_mb(pid: int) -> float:
    pages = int(Path(f"/proc/{pid}/statm").read_text().split()[1])
    return pages * os.sysconf("SC_PAGE_SIZE") / 2 ** 20
