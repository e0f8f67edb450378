"""`./run bench faults [COUNT] [SEED]`: faults in mid-stream, beside an undisturbed twin."""

import collections
import statistics
import sys
import tempfile
from pathlib import Path

from railweb.terminal.output import print_table, say
from tests.faults.harness import COMPARED, UNSET, Harness


def main(count=300, seed=0):
    recoveries_s = collections.defaultdict(list)
    with tempfile.TemporaryDirectory() as folder, Harness(Path(folder), seed) as harness:
        for number, (kind, took_s) in enumerate(harness.strike(count), 1):
            say(f"{number}: {kind}, back in {took_s:.1f} s")
            recoveries_s[kind].append(took_s)
        sent, calm, troubled = harness.finish()
        counted = harness.troubled.counts()
        worst_s, dated = harness.troubled.worst_date_s(harness.start_s)
    print_table(
        ["fault", "times", "back in: median, s", "longest, s"],
        (
            [kind, len(took_s), f"{statistics.median(took_s):.1f}", f"{max(took_s):.1f}"]
            for kind, took_s in sorted(recoveries_s.items())
        ),
    )
    print(f"\n{sent.total()} frames were sent, and {sum(counted.values())} took effect.")
    print(f"Of {sent[UNSET]} fixes by the box's clock, {dated} were dated within {worst_s:.3f} s.")
    print(
        f"Data stood still for at most {harness.lookout.unsaid_s:.1f} s with no item to say so.\n"
    )
    differing = {
        name: ((calm[name] - troubled[name]) + (troubled[name] - calm[name])).total()
        for name in COMPARED
    }
    print_table(
        ["table", "rows of the twin", "rows that differ"],
        ([name, calm[name].total(), differing[name]] for name in COMPARED),
    )
    sys.exit(counted != sent or dated != sent[UNSET] or any(differing.values()))


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
