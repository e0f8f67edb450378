"""`./run bench scaled_faults [COUNT] [SEED]`: `faults`, on PostgreSQL and an outside broker."""

import os
import runpy

if __name__ == "__main__":
    os.environ["RAILWEB_TEST_SCALED"] = "1"
    runpy.run_module("tests.benchmarks.faults", run_name="__main__")
