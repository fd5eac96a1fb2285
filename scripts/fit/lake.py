"""A site's daily table, under given values and with parts of its soil unknown."""

import csv
import shutil
import subprocess
import tempfile
import tomllib
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import duckdb
import numpy as np
from sites import Site, Values

Daily = dict[str, Any]


def dotted(table: dict[str, Any], prefix: str = "") -> Iterator[tuple[str, float]]:
    for key, value in table.items():
        if isinstance(value, dict):
            yield from dotted(value, f"{prefix}{key}.")
        else:
            yield prefix + key, int(value) if isinstance(value, bool) else value


def forget(soils: Path, columns: set[str], needs: set[str]) -> None:
    """In each horizon that has what it `needs` to do without them."""
    with soils.open() as file:
        rows = list(csv.DictReader(file))
    for row in rows:
        if all(row.get(column) for column in needs):
            row.update(dict.fromkeys(columns & set(row), ""))
    with soils.open("w") as file:
        writer = csv.DictWriter(file, list(rows[0]))
        writer.writeheader()
        writer.writerows(rows)


def daily(site: Site, values: Values, unknown: tuple[set[str], set[str]] | None = None) -> Daily:
    """By column. `unknown` is what `forget` takes."""
    with tempfile.TemporaryDirectory() as scratch:
        farm, out = Path(shutil.copytree(site.folder, Path(scratch) / "farm")), Path(scratch) / "out"
        settings = farm / "lysim.toml"
        own = dict(dotted(tomllib.loads(settings.read_text()))) if settings.exists() else {}
        given = {name if name.startswith("crops.") else f"parameters.{name}": value for name, value in values.items()}
        settings.write_text("".join(f"{name} = {value}\n" for name, value in (own | given).items()))
        if unknown:
            forget(farm / "soils.csv", *unknown)
        subprocess.run([site.lysim, "run", farm, "--out", out, "--tables=daily"], check=True, capture_output=True)
        columns = (
            "field, date::text AS date, rain_mm + irrigation_mm AS watered_mm, COLUMNS('^(et|drainage|n_leached)_')"
        )
        table = duckdb.connect().execute(f"SELECT {columns} FROM '{out}/lake/daily/**/*.parquet'").fetchnumpy()
        return {name: np.asarray(column) for name, column in table.items()}
