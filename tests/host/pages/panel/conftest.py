import itertools
import threading

import pytest

from aed_host._pages.panel.server import PanelServer
from aed_host._pages.panel.session import Session


@pytest.fixture
def server():
    """A panel whose clock moves 0.4 s at each request, however busy the computer is."""
    with PanelServer(Session(), 0, itertools.count(0, 0.4).__next__) as panel:
        threading.Thread(target=panel.serve_forever, args=(0.02,), daemon=True).start()
        yield panel
        panel.shutdown()
