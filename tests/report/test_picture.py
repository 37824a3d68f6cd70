import io

import matplotlib
import numpy as np
from matplotlib.image import imread
from report.sample_designs import cable_only, full

from owfdesign.report.picture import layout_png
from owfdesign.report.scene import Frame, cable_groups, depth_raster


def test_each_cable_type_is_drawn_on_the_map_in_its_colour():
    design = full()
    pixels = np.round(255 * imread(io.BytesIO(layout_png(design)))[..., :3])
    the_map = pixels[:, : pixels.shape[1] // 2]
    for group in cable_groups(design):
        assert (the_map == list(bytes.fromhex(group.colour[1:]))).all(axis=2).sum() > 100


def test_the_users_matplotlib_style_is_neither_used_nor_changed():
    plain = layout_png(cable_only())
    with matplotlib.rc_context({"figure.facecolor": "black", "text.usetex": True}):
        assert layout_png(cable_only()) == plain
        assert matplotlib.rcParams["text.usetex"]


def test_depth_is_sampled_north_first_and_blank_beyond_the_grid():
    grid = {"x_m": [0, 1000], "y_m": [0, 1000], "depth_m": [[10, 10], [30, 30]]}
    site = type(full().case.site)(water_depth_m=grid)
    depth = depth_raster(site, Frame(0, 0, 2000, 1000))
    assert depth[[0, -1], 0].round().tolist() == [30, 10]
    assert np.isnan(depth[:, -1]).all()
