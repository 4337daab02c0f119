"""Where the long checks leave their figures and plots."""

import json

from matplotlib.figure import Figure

from tests.support.models import ROOT

FOLDER = ROOT / "build/validation"


def record(name, figures):
    FOLDER.mkdir(parents=True, exist_ok=True)
    (FOLDER / f"{name}.json").write_text(json.dumps(figures, indent=1, default=float) + "\n")


def panels(rows, columns):
    figure = Figure(figsize=(2.6 * columns, 2.1 * rows), layout="constrained")
    return figure, figure.subplots(rows, columns, squeeze=False).ravel()


def save(name, figure):
    FOLDER.mkdir(parents=True, exist_ok=True)
    figure.savefig(FOLDER / f"{name}.png", dpi=80)
