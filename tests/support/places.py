import os
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
RAILWEB = [sys.executable, str(ROOT / "manage.py")]
RECORDINGS = Path(os.environ.get("RAILWEB_TEST_DATA") or ROOT.parent / "shared" / "data").resolve()
# Run on PostgreSQL and an outside Redis, with two web processes and two sets of workers.
SCALED = bool(os.environ.get("RAILWEB_TEST_SCALED"))
