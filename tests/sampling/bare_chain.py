"""A chain of the kernel with chosen S, m and hyperparameters, and the same chain for the reference sweep."""

import numpy as np
import pandas as pd

from bjns_core.model.design import make_design
from bjns_core.model.groups import make_groups
from bjns_core.model.settings import Settings
from bjns_core.sampling import reference
from bjns_core.sampling.arrays import PANEL
from bjns_core.sampling.calibration import uncalibrated
from bjns_core.sampling.chain import Chain
from bjns_core.sampling.conditionals import FIXED
from bjns_core.sampling.target import apply_calibration, make_target, set_contrast

GO_ON = np.zeros(1, np.uint8)


def bare_chain(covariances, weights, *, sweeps, settings=None, contrast=None, **switches):
    """A chain on every subset of the groups, with nothing learned but the pairs. Also returns states × groups."""
    covariances = np.asarray(covariances)
    n_groups, p, _ = covariances.shape
    noise = pd.DataFrame(np.random.default_rng(0).normal(size=(5, p)))
    groups = make_groups({str(k): noise for k in range(n_groups)})
    design = make_design(groups)
    target = make_target(groups, design, settings or Settings())
    target = target._replace(**({"learn_odds": False, "learn_slab": False, "diagonals": FIXED} | switches))
    calibration = uncalibrated(groups)
    calibration.scale[:] = np.sqrt(np.diagonal(covariances, axis1=1, axis2=2))
    correlations = covariances / calibration.scale[:, None] / calibration.scale[:, :, None]
    panels = np.pad(correlations, ((0, 0), (0, 0), (0, -p % PANEL))).reshape(n_groups, p, -1, PANEL).swapaxes(1, 2)
    apply_calibration(target, panels.astype(np.float32), groups.sizes, calibration, np.zeros((n_groups, n_groups)))
    target.weight[:] = weights
    if contrast is not None:
        target = target._replace(contrast=np.zeros((n_groups, n_groups), np.float32))
        set_contrast(target, contrast)
    return Chain(target, 0, seed=1, sweeps=sweeps), design.membership


def step(chain):
    chain.advance(chain.sweeps + 1, keep=False, halt=GO_ON)


def for_reference(chain, membership):
    """The reference's model and draw: copies of where the chain stands."""
    return reference.model_of(chain.target, membership), reference.draw_of(chain.network, membership)
