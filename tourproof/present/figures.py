"""Making and saving a matplotlib figure, without pyplot and so without a screen."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from importlib.util import find_spec
from typing import Any

from tourproof.errors import missing_extra
from tourproof.files import FilePath, replacing
from tourproof.present.saving import require_ending

PLOT_ENDINGS = (".png", ".svg", ".pdf")
# Okabe and Ito's palette, without the red that marks lateness.
COLOURS = ("#0072b2", "#009e73", "#e69f00", "#cc79a7", "#56b4e9", "#6b4c9a", "#8c6d31", "#000000")
LATE, GREY, BREAK = "#d62728", "#c8cdd3", "#4d7c0f"


def require_plottable(path: FilePath) -> str:
    if find_spec("matplotlib") is None:
        raise missing_extra("plotting", "plot")
    return require_ending(path, PLOT_ENDINGS)


@contextmanager
def figure_for(path: FilePath, width: float, height: float) -> Iterator[Any]:
    ending = require_plottable(path)
    import matplotlib
    from matplotlib.figure import Figure

    # A name such as $x$ is text, not mathematics.
    style: Any = {
        "text.parse_math": False,
        "text.usetex": False,
        "font.size": 9,
        "svg.fonttype": "none",
    }
    with matplotlib.rc_context(style), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph")
        figure = Figure(figsize=(width, height), layout="constrained")
        yield figure
        with replacing(path) as scratch:
            figure.savefig(scratch, format=ending[1:], dpi=130)
