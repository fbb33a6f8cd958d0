"""The picture of a vine's first tree."""

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd

from copulahedge.plots.vine import first_tree
from copulahedge.portfolio.elliptical import JointGaussian
from copulahedge.portfolio.families import fit_joint


def test_a_branching_tree_shows_each_asset_and_edge_once():
    loadings = np.array([0.99, 0.8, 0.75, 0.7, 0.65])
    star = JointGaussian(np.outer(loadings, loadings) + np.diag(1 - loadings**2))
    u = pd.DataFrame(star.sample(800), columns=list("mabcd"))
    fig = first_tree(fit_joint("vine", u, families=["gaussian"]).copula)
    ax = fig.axes[0]
    places = {
        text.get_text(): text.get_position() for text in ax.texts if len(text.get_text()) == 1
    }
    plt.close(fig)
    assert len(set(places.values())) == 5
    drawn = {frozenset(map(tuple, line.get_xydata())) for line in ax.lines}
    assert drawn == {frozenset([places["m"], places[name]]) for name in "abcd"}
