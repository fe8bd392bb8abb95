"""The search for many dampers, against all modes of the model and against the thorough search."""
import h5py
import numpy as np
import pytest
import scipy.linalg
from pytest import approx

from support.frames import (QUAKE, Frame, dampers_of, exact_ratios, own_damping, three_modes,
                            two_percent)
from support.loaded_jobs import evaluate, position_vector, run
from support.models import write_model

COUNT = 24


@pytest.fixture(scope="module")
def frame():
    frame = Frame(8, 3)
    frame.omega, frame.shapes = frame.all_modes()
    frame.geometry = frame.diagonals(COUNT)
    frame.coupling = frame.shapes.T @ frame.geometry
    return frame


def job(frame, folder, kind="modal", ratio=0.08, **device):
    write_model(folder / "model.h5", frame.stiffness, frame.mass, frame.labels)
    return dict(
        dampers=dampers_of(frame.geometry, **device),
        internal_damping=two_percent(kind, frame.omega), objective={
            "type": "total_viscosity", "bands": [{**three_modes(frame.omega), "ratio": ratio}]
        })


def was_followed(result):
    return result["fallbacks"] == 0 and result["solver"]["chain"] + result["solver"]["dense"] <= 3


@pytest.mark.parametrize("kind", ["modal", "rayleigh"])
@pytest.mark.parametrize("support", [np.inf, 3e8])
def test_the_design_just_meets_its_demand_on_all_modes(frame, tmp_path, kind, support):
    keys = job(frame, tmp_path, kind,
               **({} if np.isinf(support) else {"support_stiffness": support}))
    result = run(tmp_path, **keys)
    assert result["status"] == "optimal" and result["verification"]["confirmed"] and was_followed(
        result)
    assert result["modes"]["residual_vectors"] < 3 * COUNT

    def least(viscosities):
        return exact_ratios(frame.omega, frame.coupling, keys["internal_damping"], viscosities,
                            support).min()

    viscosities = np.array(result["viscosities"])
    assert least(viscosities) == approx(0.08, rel=1e-5)
    # No shift of a part of the largest damper to another one gains anything.
    for j in range(0, COUNT, 4):
        moved = viscosities.copy()
        moved[j] += 0.05 * viscosities.max()
        moved[np.argmax(viscosities)] -= 0.05 * viscosities.max()
        assert least(moved) <= least(viscosities) * (1 + 1e-6)
    with h5py.File(result["output"]) as file:
        assert len(file["damping/eigenvalues"]) >= 2 * len(file["damping/system/frequency"])


@pytest.mark.release_only
def test_the_thorough_search_finds_no_better_design(frame, tmp_path):
    keys = job(frame, tmp_path, "rayleigh")
    thorough = run(tmp_path, optimizer={"starts": 2}, **keys)
    assert not was_followed(thorough)
    assert run(tmp_path, **keys)["objective"] == approx(thorough["objective"], rel=2e-5)


def test_a_budget_a_variation_and_the_sensitivities(frame, tmp_path):
    keys = job(frame, tmp_path, "rayleigh")
    least = run(tmp_path, **keys)["objective"]
    keys.update(objective={"type": "damping_ratio", "bands": [three_modes(frame.omega)]},
                budget=least)
    result = run(tmp_path, **keys)
    assert result["objective"] == approx(0.08, rel=1e-5) and was_followed(result)
    j = int(np.argmax(result["viscosities"]))
    for key, factor in ("objective_low", 0.85), ("objective_high", 1.15):
        changed = list(result["viscosities"])
        changed[j] *= factor
        exact = evaluate(tmp_path, changed, **keys)["objective"]
        assert exact == approx(
            exact_ratios(frame.omega, frame.coupling, keys["internal_damping"], changed).min(),
            rel=1e-5)
        assert result["sensitivity"][key][j] == approx(exact, rel=5e-3)
    warm = run(tmp_path, variations=[{"name": "warm", "viscosity_factor": 0.8}], **keys)
    assert warm["objective_variation"] == "warm" and was_followed(warm)
    assert warm["objective"] == approx(
        run(tmp_path, **{**keys, "budget": 0.8 * least})["objective"], rel=1e-3)


def test_dampers_that_are_too_small_are_all_at_their_bound(frame, tmp_path):
    result = run(tmp_path, expect=3, **job(frame, tmp_path, max=1e5))
    assert result["viscosities"] == [1e5] * COUNT and was_followed(result)
    assert result["attainable"][0].startswith("at most")


@pytest.mark.release_only
def test_drift_limits(frame, tmp_path):
    keys = job(frame, tmp_path, "rayleigh")
    keys.update(loads=[{"type": "random", "ground": "x", "psd": 0.01, "from": 1, "to": 40}],
                responses=[{"quantity": "displacement", **position} for position in frame.drifts()])
    first = run(tmp_path, **keys)
    limit = max(own["value"] for own in first["responses"])
    keys.update(objective={"type": "total_viscosity"},
                responses=[{**own, "limit": limit} for own in keys["responses"]])
    result = run(tmp_path, **keys)
    assert result["status"] == "optimal" and result["objective"] < first["objective"]
    assert max(own["value"] for own in result["responses"]) == approx(limit, rel=1e-5)


def quake_covariances(frame, law, viscosities):
    """Those of all modal displacements and of their velocities, by Lyapunov's equation."""
    psd, omega, n = QUAKE["psd"], frame.omega, frame.size
    soil, high = (np.array(
        [psd[key + "frequency"]**2, 2 * psd[key + "ratio"] * psd[key + "frequency"]])
                  for key in ("", "filter_"))
    state = np.zeros((2 * n + 4, 2 * n + 4))
    state[:2 * n, :2 * n] = np.block([[np.zeros((n, n)), np.diag(omega)],
                                      [
                                          -np.diag(omega), -np.diag(own_damping(law, omega)) -
                                          (frame.coupling * viscosities) @ frame.coupling.T
                                      ]])
    state[-4:, -4:] = [[0, 1, 0, 0], [*-soil, 0, 0], [0, 0, 0, 1], [*soil, *-high]]
    sway = np.arange(n) % 3 == 0
    state[n:2 * n, -4:] = np.outer(-frame.shapes.T @ (frame.mass @ sway), state[-1, -4:])
    noise = np.zeros_like(state)
    noise[-3, -3] = np.pi * psd["intensity"]
    whole = scipy.linalg.solve_continuous_lyapunov(state, -noise)
    return whole[:n, :n] / np.outer(omega, omega), whole[n:2 * n, n:2 * n]


def quake_job(frame, folder, kind):
    """With limits a tenth below the largest drift that the design for three modes has."""
    keys = job(frame, folder, kind)
    keys.update(loads=[QUAKE],
                responses=[{"quantity": "displacement", **position} for position in frame.drifts()])
    limit = 0.9 * max(own["value"] for own in run(folder, **keys)["responses"])
    return {
        **keys, "objective": {"type": "total_viscosity"},
        "responses": [{**own, "limit": limit} for own in keys["responses"]]
    }, limit


@pytest.mark.parametrize("kind",
                         [pytest.param("modal", marks=pytest.mark.release_only), "rayleigh"])
def test_drifts_and_forces_in_an_earthquake_hold_on_all_modes(frame, tmp_path, kind):
    keys, limit = quake_job(frame, tmp_path, kind)
    result = run(tmp_path, **keys)
    assert result["status"] == "optimal" and result["verification"]["confirmed"]
    assert result["fallbacks"] == 0 and result["solver"]["dense"] <= 5 < result["evaluations"]
    viscosities = np.array(result["viscosities"])
    motion, velocity = quake_covariances(frame, keys["internal_damping"], viscosities)
    outputs = np.array([position_vector(own, frame.size) for own in frame.drifts()]) @ frame.shapes
    drifts = np.sqrt(np.diag(outputs @ motion @ outputs.T))
    assert [own["value"] for own in result["responses"]] == approx(drifts, rel=1e-4)
    assert drifts.max() == approx(limit, rel=1e-5)
    forces = viscosities * np.sqrt(np.diag(frame.coupling.T @ velocity @ frame.coupling))
    assert [own["force"] for own in result["devices"]] == approx(forces, rel=1e-4)


@pytest.mark.release_only
@pytest.mark.parametrize("share", [0.85, 0.99])
def test_a_limit_that_the_bare_frame_nearly_meets_takes_little_viscosity(frame, tmp_path, share):
    keys, _ = quake_job(frame, tmp_path, "rayleigh")
    limit = share * max(own["bare"] for own in run(tmp_path, **keys)["responses"])
    keys.update(responses=[{**own, "limit": limit} for own in keys["responses"]])
    result = run(tmp_path, **keys)
    assert result["status"] == "optimal" and result["viscosities"].count(0) > COUNT / 2
    assert max(own["value"] for own in result["responses"]) == approx(limit, rel=1e-5)


@pytest.mark.release_only
def test_the_least_drift_for_a_budget_is_the_limit_that_costs_as_much(frame, tmp_path):
    keys, limit = quake_job(frame, tmp_path, "rayleigh")
    keys.update(variations=[{"name": "warm", "viscosity_factor": 0.8}])
    budget = run(tmp_path, **keys)["objective"]
    names = [f"storey {k}" for k in range(len(keys["responses"]))]
    keys.update(
        budget=budget, objective={"type": "response", "of": names},
        responses=[{"name": name, "quantity": "displacement", **position}
                   for name, position in zip(names, frame.drifts())])
    result = run(tmp_path, **keys)
    assert result["objective"] == approx(limit, rel=1e-5) and result["solver"]["dense"] <= 5
    j = int(np.argmax(result["viscosities"]))
    changed = list(result["viscosities"])
    changed[j] *= 0.85
    assert result["sensitivity"]["objective_low"][j] == approx(
        evaluate(tmp_path, changed, **keys)["objective"], rel=5e-3)


@pytest.mark.release_only
def test_a_harmonic_limit_holds_on_all_modes(frame, tmp_path):
    keys, roof = job(frame, tmp_path, "rayleigh"), {"dof": frame.drifts()[-1]["dofs"][0]}
    sweep = np.linspace(0.5, 1.5, 2001) * frame.omega[0]
    keys.update(
        loads=[{
            "type": "harmonic", "forces": [{**roof, "amplitude": 1e4}], "from": sweep[0],
            "to": sweep[-1]
        }], responses=[{"quantity": "displacement", **roof}])
    limit = run(tmp_path, **keys)["responses"][0]["value"]
    keys.update(objective={"type": "total_viscosity"},
                responses=[{**keys["responses"][0], "limit": limit}])
    result = run(tmp_path, **keys)
    assert result["verification"]["confirmed"]
    ports = np.c_[frame.shapes[roof["dof"] - 1], frame.coupling * np.sqrt(result["viscosities"])]
    amplitudes = []
    for s in 1j * sweep:
        own = s * s + s * own_damping(keys["internal_damping"], frame.omega) + frame.omega**2
        h = ports.T @ (ports / own[:, None])
        amplitudes.append(h[0, 0] -
                          h[0, 1:] @ np.linalg.solve(np.eye(COUNT) / s + h[1:, 1:], h[1:, 0]))
    assert 1e4 * max(map(abs, amplitudes)) == approx(limit, rel=2e-5)
