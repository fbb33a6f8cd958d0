"""An explorer in a real kernel, moved by the messages that a browser would send."""

import os
import re

import pytest

pytest.importorskip("ipywidgets", reason="needs the extra 'book'")
manager = pytest.importorskip("jupyter_client.manager", reason="needs the extra 'book'")

CELL = """
from copulahedge.explorers import Slider, explore

def draw(ax, x):
    ax.plot([0, 1], [0, 1 / x])
    return f"The slope is {1 / x}."

explore(draw, "A line.", panels=1, x=Slider("Run", [0, 1, 2, 4], start=1))
"""


@pytest.fixture
def client(tmp_path):
    environment = os.environ | {"COPULAHEDGE_STATIC": "0", "IPYTHONDIR": str(tmp_path)}
    kernel, client = manager.start_new_kernel(startup_timeout=120, env=environment)
    yield client
    client.stop_channels()
    kernel.shutdown_kernel(now=True)


def replies(client, request):
    """The kernel's broadcasts in answer to one request, as (type, content)."""
    found = []
    while not found or found[-1][1].get("execution_state") != "idle":
        message = client.get_iopub_msg(timeout=120)
        if message["parent_header"].get("msg_id") == request:
            found.append((message["msg_type"], message["content"]))
    return found


def test_moving_a_slider_redraws_the_figure(client):
    opening = replies(client, client.execute(CELL))
    assert [content for kind, content in opening if kind in ("error", "stream")] == []
    [shown] = [content["data"] for kind, content in opening if kind == "display_data"]
    opened = {c["data"]["state"]["_model_name"]: c for kind, c in opening if kind == "comm_open"}
    box, slider, view = (opened[f"{name}Model"] for name in ("VBox", "SelectionSlider", "HTML"))
    assert shown["application/vnd.jupyter.widget-view+json"]["model_id"] == box["comm_id"]
    assert slider["data"]["state"]["description"] == "Run"

    def move(index):
        data = {"method": "update", "state": {"index": index}, "buffer_paths": []}
        message = client.session.msg("comm_msg", {"comm_id": slider["comm_id"], "data": data})
        client.shell_channel.send(message)
        answers = replies(client, message["header"]["msg_id"])
        [change] = [c for _, c in answers if c.get("comm_id") == view["comm_id"]]
        return change["data"]["state"]["value"]

    before, after = view["data"]["state"]["value"], move(3)
    assert "The slope is 1.0." in before
    assert "The slope is 0.25." in after
    assert re.search('src="(.*?)"', before)[1] != re.search('src="(.*?)"', after)[1]
    assert "ZeroDivisionError" in move(0)
    assert move(1) == before == shown["text/html"]


@pytest.mark.parametrize(
    "host",
    [
        "import sys; sys.modules['google.colab'] = sys",
        "from importlib import metadata; metadata.version = lambda name: '7.7.1'",
    ],
)
def test_frames_take_the_place_of_widgets_that_would_not_show(client, host):
    code = CELL.replace("[0, 1, 2, 4]", "[1, 2]").replace("\nexplore(", f"\n{host}\nexplore(")
    opening = replies(client, client.execute(code))
    [shown] = [content["data"] for kind, content in opening if kind == "display_data"]
    assert shown["text/html"].startswith('<div class="explorer')
    assert "comm_open" not in [kind for kind, _ in opening]
