"""A plot as part of a page."""

import io

from matplotlib import rc_context
from matplotlib.figure import Figure


def svg(figure: Figure) -> str:
    figure.axes[0].grid(alpha=0.3)
    text = io.StringIO()
    with rc_context({"svg.fonttype": "none", "path.simplify_threshold": 0.5}):
        figure.savefig(text, format="svg", metadata={"Date": None})
    return "<svg" + text.getvalue().partition("<svg")[2]
