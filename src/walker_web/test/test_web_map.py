import base64

import numpy as np
import pytest
from web_rig import Server

from walker_description import load_terrain

pytestmark = pytest.mark.slow


def dots(picture):
    kinds = np.frombuffer(base64.b64decode(picture["kinds"]), np.uint8)
    heights = np.frombuffer(base64.b64decode(picture["heights"]), "<i2") * picture["unit"]
    rows, columns = np.divmod(np.flatnonzero(kinds), picture["columns"])
    places = (columns + 1j * rows) * picture["cell"] * np.exp(1j * picture["yaw"])
    return np.column_stack((places.real, places.imag, heights)) + picture["corner"]


@pytest.mark.usefixtures("compiled_planner")
def test_the_page_shows_the_map_walks_on_it_and_names_a_camera_fault(open_tab, tmp_path):
    settings = "--set", "explore=true", "--set", "frame_timeout=10"
    with Server(tmp_path, "akrobat", "--terrain", "wall", *settings) as server:
        tab = open_tab(server)
        tab.until("live.map")
        x, _, z = dots(tab.read("live.map")).T
        assert np.median(z) == pytest.approx(0, abs=0.01)
        assert z.max() > 0.1
        assert x[z > 0.1] == pytest.approx(load_terrain("wall").blocks[0].x[0], abs=0.06)
        tab.until("live.frame.goal", lambda: tab.ask_for((0.3, 0)))
        tab.until("!live.frame.goal")
        assert tab.read("live.frame.task") == "arrived"
        assert tab.read("live.frame.moment.position")[:2] == pytest.approx([0.3, 0], abs=0.06)
        tab.set("camera.dropout", 1)
        tab.sees("the frame is blank")
        tab.until("!live.map")
