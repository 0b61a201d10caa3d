"""Time and memory of reading large files: python benchmarks/reading.py [KIND:ROWS ...]

KIND is `history` (plain CSV), `erp` (semicolons, dotted dates with times, decimal commas, movement types, padded
numbers) or `demand`.

Each file is made up, and is read in a process of its own. Needs Linux, for the peak memory.
"""

import re
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from pyarrow import csv

import sparewise

PARTS = 50_000
USUAL = ["history:1250000", "history:5000000", "erp:1250000", "erp:5000000", "demand:1700000"]


def write_case(folder: Path, kind: str, rows: int) -> None:
    rng = np.random.default_rng(0)

    def drawn(values: list[str], shares: list[float] | None = None) -> pa.Array:
        return pa.array(values).take(rng.choice(len(values), rows, p=shares))

    def save(name: str, columns: dict[str, object], delimiter: str = ",") -> None:
        options = csv.WriteOptions(delimiter=delimiter, quoting_style="none")
        csv.write_csv(pa.table(columns), folder / f"{name}.csv", options)

    parts = [str(100_000 + number) for number in range(PARTS)]
    days = (np.datetime64("2021-01-01") + np.arange(1800)).tolist()
    save("parts", {"part": parts, "price": rng.uniform(1, 900, PARTS).round(2), "lead_time_days": [30] * PARTS})
    if kind == "demand":
        customers = pc.cast(np.arange(rows) // PARTS, pa.string())
        rates = rng.lognormal(-3, 1, rows).round(6)
        names = pa.array(parts).take(np.arange(rows) % PARTS)
        save("demand", {"part": names, "customer": customers, "orders_per_year": rates})
    elif kind == "history":
        lines = {"date": drawn([str(day) for day in days]), "part": drawn(parts)}
        save("history", lines | {"customer": drawn(list("ABCDEFGH")), "quantity": rng.integers(1, 9, rows)})
    else:
        lines = {"Material": drawn([part.zfill(18) for part in parts]), "Plant": drawn(["P100", "P200", "P300"])}
        lines |= {"MvT": drawn(["261", "201", "262", "101"], [0.6, 0.3, 0.02, 0.08]), "BUn": drawn(["EA"])}
        clock = [f"{minute // 60:02}:{minute % 60:02}" for minute in range(1440)]
        moments = pc.binary_join_element_wise(drawn([f"{day:%d.%m.%Y}" for day in days]), drawn(clock), " ")
        lines |= {"Pstng Date": moments}
        save("history", lines | {"Quantity": drawn(["1,000-", "4,000-", "1.100,000-"])}, ";")


def measure(folder: str) -> None:
    read_case = sparewise.read_case
    wall, cpu = time.perf_counter(), time.process_time()
    case = read_case(folder)
    wall, cpu, start = time.perf_counter() - wall, time.process_time() - cpu, time.process_time()
    peak = int(re.findall(r"VmHWM:\s*(\d+)", Path("/proc/self/status").read_text())[0]) * 1024 / 1e9
    case.replace(settings={"holding_rate": 0.3})
    print(f"{wall:8.2f} {cpu:7.2f} {peak:8.2f} {time.process_time() - start:15.2f}")


def main(jobs: list[str]) -> None:
    print("file            rows   wall s   CPU s  peak GB  replace, CPU s")
    for kind, rows in (job.split(":") for job in jobs):
        with tempfile.TemporaryDirectory() as folder:
            write_case(Path(folder), kind, int(rows))
            print(f"{kind:<8}{int(rows):>12,}", end=" ", flush=True)
            subprocess.run([sys.executable, __file__, "--measure", folder], check=True)


if __name__ == "__main__":
    if sys.argv[1:2] == ["--measure"]:
        measure(sys.argv[2])
    else:
        main(sys.argv[1:] or USUAL)
