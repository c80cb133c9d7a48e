"""Prints the table of docs/speed.md. Run it through scripts/bench, on an otherwise idle machine."""

import argparse
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

import large_method
import whole_daemon
from measure import Row
from simulated import solver_problems

BUILD = Path(__file__).resolve().parents[2] / "build"


def rows(options: argparse.Namespace, scratch: Path) -> Iterator[Row]:
    program, bench = options.build / "coelute", options.build / "solver_bench"
    if options.only in (None, "peers"):
        sys.path += [str(options.pymcr), str(options.tensorly)]
        import peers
        yield from peers.solver_rows(bench, solver_problems(options.problems), scratch)
        yield peers.study_row(program, options.study, scratch)
        yield peers.reading_row(bench, scratch)
        yield peers.kernel_row(bench)
    if options.only in (None, "daemon"):
        yield from whole_daemon.latency_rows(program, scratch)
        yield from whole_daemon.scaling_rows(program, scratch)
        yield whole_daemon.streaming_row(program, scratch)
    if options.only in (None, "large"):
        yield from large_method.rows(program, scratch)


def main() -> None:
    parser = argparse.ArgumentParser(prog="scripts/bench", description=__doc__)
    parser.add_argument("--pymcr", type=Path, help="a checkout of usnistgov/pyMCR")
    parser.add_argument("--tensorly", type=Path, help="a checkout of tensorly/tensorly")
    parser.add_argument("--problems", type=Path, help="a folder of other solver problems")
    parser.add_argument("--study", type=Path, help="another method.json and its two sequences")
    parser.add_argument("--only", choices=["peers", "daemon", "large"])
    parser.add_argument("--build", type=Path, default=BUILD, help="where the programs are")
    options = parser.parse_args()
    if options.only in (None, "peers") and not (options.pymcr and options.tensorly):
        parser.error("give --pymcr and --tensorly, or --only daemon, or --only large")
    print("| work | measured | aim | |\n|---|---|---|---|")
    with tempfile.TemporaryDirectory() as scratch:
        for row in rows(options, Path(scratch)):
            print(row, flush=True)


if __name__ == "__main__":
    main()
