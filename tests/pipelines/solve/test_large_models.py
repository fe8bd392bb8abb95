"""A damping ratio on a model that is large enough for patches, against the sum over all modes."""
import json

import numpy as np
import pytest
import scipy.sparse

from support.models import write_model
from support.program import summary

# Unit masses in rows and columns, on unit springs to their neighbours and to the walls.
SHAPE = (120, 170)
DAMPER = (37, 61)
RATIO, VISCOSITY = 0.02, 20.0


def newton_step(eigenvalue):
    """To the nearest root of 1 + λ v H(λ)."""
    angles = [np.pi * np.arange(1, n + 1) / (n + 1) for n in SHAPE]
    omega = np.sqrt(np.add.outer(*(4 * np.sin(angle / 2) ** 2 for angle in angles)))
    weights = np.outer(*(2 * np.sin(angle * (at + 1)) ** 2 / (len(angle) + 1)
                         for angle, at in zip(angles, DAMPER)))
    divisor = eigenvalue**2 + 2 * RATIO * omega * eigenvalue + omega**2
    value = np.sum(weights / divisor)
    slope = -2 * np.sum(weights * (eigenvalue + RATIO * omega) / divisor**2)
    return (1 / VISCOSITY + eigenvalue * value) / (value + eigenvalue * slope)


@pytest.mark.parametrize("tolerance, deepens", [(1e-4, False), (1e-10, True)])
def test_a_tight_tolerance_takes_deeper_patches_and_no_more_modes(tmp_path, tolerance, deepens):
    chains = [scipy.sparse.diags([-1.0, 2.0, -1.0], [-1, 0, 1], (n, n)) for n in SHAPE]
    write_model(tmp_path / "membrane.h5", scipy.sparse.kronsum(*chains[::-1]),
                scipy.sparse.identity(np.prod(SHAPE)))
    spec = tmp_path / "membrane.yaml"
    spec.write_text(json.dumps({
        "version": 1, "model": "membrane.h5", "frequency_unit": "rad/s",
        "internal_damping": {"type": "modal", "ratio": RATIO},
        "dampers": [{"dof": int(np.ravel_multi_index(DAMPER, SHAPE)) + 1}],
        "objective": {"type": "damping_ratio", "bands": [{"from": 0.02, "to": 0.06}]},
        "verification": {"tolerance": tolerance}}))
    result = summary("evaluate", spec, "--viscosities", VISCOSITY)
    assert result["verification"]["confirmed"]
    assert result["modes"]["count"] == 20
    assert (result["modes"]["residual_vectors"] > 8) == deepens
    checked = [complex(*row["reduced"]) for row in result["verification"]["eigenvalues"]]
    assert len(checked) >= 3
    assert max(abs(newton_step(value) / value.real) for value in checked) < tolerance
