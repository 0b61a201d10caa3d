"""Makes the outlines of countries that the report's map draws.

    npm pack world-atlas@2.0.2 && tar xzf world-atlas-2.0.2.tgz
    python tools/make_land.py package

The data are Natural Earth's countries at 1:50 million (public domain), in Mike Bostock's TopoJSON edition.
"""

import json
import sys
from pathlib import Path

import numpy as np

TARGET = Path(__file__).parents[1] / "src/sparewise/reporting/assets/land.json"
STEPS_PER_DEGREE = 25
TOLERANCE, SMALLEST_ISLAND = 0.05, 0.25
"""In degrees."""


def simplified(line):
    """Douglas and Peucker's method."""
    if len(line) < 3:
        return line
    chord, offsets = line[-1] - line[0], line - line[0]
    length = np.hypot(*chord)
    away = np.abs(chord[0] * offsets[:, 1] - chord[1] * offsets[:, 0]) / length if length else np.hypot(*offsets.T)
    far = away.argmax()
    if away[far] < TOLERANCE:
        return line[[0, -1]]
    return np.vstack([simplified(line[: far + 1])[:-1], simplified(line[far:])])


def outlines(atlas):
    """Borders are simplified before they are joined to rings, so that neighbours still fit."""
    scale, shift = atlas["transform"]["scale"], atlas["transform"]["translate"]
    arcs = [simplified(np.cumsum(arc, axis=0) * scale + shift) for arc in atlas["arcs"]]
    for country in atlas["objects"]["countries"]["geometries"]:
        if country["properties"]["name"] == "Antarctica":
            continue
        for polygon in country["arcs"] if country["type"] == "MultiPolygon" else [country["arcs"]]:
            ring = np.vstack([arcs[arc][1:] if arc >= 0 else arcs[~arc][-2::-1] for arc in polygon[0]])
            ring[:, 0] = np.unwrap(ring[:, 0], period=360)
            if len(ring) > 2 and np.ptp(ring, axis=0).max() > SMALLEST_ISLAND:
                yield np.diff(np.round(ring * STEPS_PER_DEGREE).astype(int), axis=0, prepend=0).ravel().tolist()


def main(package):
    land = {
        "credit": "Made with Natural Earth (public domain), from the package world-atlas, by tools/make_land.py.",
        "licence_of_world_atlas": " ".join((package / "LICENSE").read_text().split()),
        "about": "Each ring lists steps east and north in turn, starting from longitude 0 and latitude 0.",
        "steps_per_degree": STEPS_PER_DEGREE,
        "rings": list(outlines(json.loads((package / "countries-50m.json").read_text()))),
    }
    TARGET.write_text(json.dumps(land, separators=(",", ":")) + "\n")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
