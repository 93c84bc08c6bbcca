"""Draw the README's picture, docs/images/layout.png: `python docs/make_pictures.py`."""

from pathlib import Path

import propjax as pj
from propjax.report.canvas import png
from propjax.report.figures import three_view

climb = pj.Condition(CL=0.8, climb_angle="free")
png(three_view(pj.load("example:twin-boom"), climb), Path(__file__).parent / "images" / "layout.png")
