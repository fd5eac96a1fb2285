"""Runs the benchmarks that are named, or all. `scripts/bench` sets up what they need."""

import signal
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path

from batch import defaults, engines, ensemble, model, whole_run, zones
from deployment import deployment
from history import backfill, ingest, larger_backfill
from live import live
from streaming import ages, new_day, other_stations, waiting
from swap import richards

BENCHMARKS: dict[str, Callable[[Path], None]] = {
    "model": model,
    "run": whole_run,
    "defaults": defaults,
    "ensemble": ensemble,
    "engines": engines,
    "zones": zones,
    "richards": richards,
    "ingest": ingest,
    "backfill": backfill,
    "larger-backfill": larger_backfill,
    "new-day": new_day,
    "ages": ages,
    "other-stations": other_stations,
    "waiting": waiting,
    "deployment": deployment,
    "live": live,
    "live-without-advice": lambda scratch: live(scratch, advises=False),
}

# A deployment takes hours, so it runs only by name.
names = sys.argv[1:] or [name for name in BENCHMARKS if name != "deployment"]
if not set(names) <= set(BENCHMARKS):
    raise SystemExit(f"The benchmarks are: {', '.join(BENCHMARKS)}")
# So that what it has started is stopped too.
signal.signal(signal.SIGTERM, lambda *_: sys.exit("stopped"))
for name in names:
    print(f"== {name}")
    # DSSAT needs a short path.
    with tempfile.TemporaryDirectory(prefix="b") as scratch:
        BENCHMARKS[name](Path(scratch))
