"""Whole default runs with many dampers on a frame, beside one SLSQP search in SciPy.

The script works on 20 modes and a static vector for each damper, with exact gradients. Its time is
that of the modes and the search; dampopt's is that of the whole process. A judge with all modes
gives each design's worth: the least damping ratio for a budget, and for a target the reciprocal of
the total viscosity. What a design misses or exceeds of a target there is charged at its price.
"""
import json
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import scipy.linalg
import scipy.optimize

from solid_jobs import measure_dampopt
from support.frames import (QUAKE, Frame, dampers_of, exact_ratios, own_damping, three_modes,
                            two_percent)
from support.models import write_model

TARGET = 0.1


def ratios_and_slopes(omega, coupling, law, viscosities):
    n = len(omega)
    damping = np.diag(own_damping(law, omega)) + (coupling * viscosities) @ coupling.T
    roots, states = scipy.linalg.eig(
        np.block([[0 * damping, np.diag(omega)], [-np.diag(omega), -damping]]))
    wanted = sorted(np.flatnonzero(2 * roots.imag > abs(roots)), key=lambda k: abs(roots[k]))[:3]
    roots, shapes = roots[wanted], states[n:, wanted]
    relative = -(coupling.T @ shapes)**2 / np.sum(shapes *
                                                  (2 * roots * shapes + damping @ shapes), axis=0)
    return -roots.real / abs(roots), (relative.imag * roots.imag / abs(roots)).T


def script(frame, geometry, kind, budget):
    """The viscosities, the evaluations and the CPU seconds."""
    began = time.process_time()
    omega, shapes = frame.modes(20, geometry)
    coupling, law, r = shapes.T @ geometry, two_percent(kind, omega), geometry.shape[1]
    unit = budget / r if budget else 0.16 * omega[0] / np.sum(coupling[0]**2)
    known = {}

    def shares(x):
        if x[:r].tobytes() not in known:
            values, slopes = ratios_and_slopes(omega, coupling, law, unit * x[:r])
            known[x[:r].tobytes()] = values / TARGET, slopes * unit / TARGET
        return known[x[:r].tobytes()]

    if budget:
        start, cost = np.r_[np.ones(r), shares(np.ones(r))[0].min()], np.r_[np.zeros(r), -r]
        demands = {
            "type": "ineq", "fun": lambda x: np.r_[shares(x)[0] - x[r], r - x[:r].sum()],
            "jac": lambda x: np.block([[shares(x)[1], -np.ones((3, 1))], [-np.ones(r), 0]])
        }
    else:
        start = cost = np.ones(r)
        demands = {"type": "ineq", "fun": lambda x: shares(x)[0] - 1, "jac": lambda x: shares(x)[1]}
    found = scipy.optimize.minimize(lambda x: cost @ x, start, jac=lambda x: cost, method="SLSQP",
                                    constraints=demands, bounds=[(0, None)] * len(start),
                                    options={"ftol": 1e-6 * r, "maxiter": 300})
    return unit * found.x[:r].clip(0), len(known), time.process_time() - began


def run(folder, repeats, **keys):
    spec = Path(folder, "frame.yaml")
    spec.write_text(json.dumps({"model": "frame.h5", "frequency_unit": "rad/s", **keys}))
    result, cost = min((measure_dampopt("run", spec) for _ in range(repeats)),
                       key=lambda own: own[1].seconds)
    assert result["verification"]["confirmed"] and result["fallbacks"] == 0, result["reason"]
    return result, cost


def least_viscosity(omega):
    return {"type": "total_viscosity", "bands": [{**three_modes(omega), "ratio": TARGET}]}


def prices(frame, geometry, law, optimum):
    """The viscosity that one more unit of each mode's ratio takes: the Lagrange multipliers."""
    omega, shapes = frame.modes(20, geometry)
    ratios, slopes = ratios_and_slopes(omega, shapes.T @ geometry, law, optimum)
    deciding = slopes[:, optimum > 0].T * (ratios < 1.01 * TARGET)
    return scipy.optimize.nnls(deciding, np.ones(len(deciding)))[0]


def against_the_script(folder, frame, counts, repeats):
    """Returns the least gain in worth."""
    gains = []
    omega, shapes = frame.all_modes()
    print("| Dampers | Damping | Objective | dampopt, s | Evaluations | Script, s | Evaluations "
          "| Speed-up | Design better by |\n|--:|---|---|--:|--:|--:|--:|--:|--:|")
    for count in counts:
        geometry = frame.diagonals(count)
        coupling = shapes.T @ geometry
        for kind in "rayleigh", "modal":
            law, budget = two_percent(kind, omega), None

            def worth(viscosities, optimum):
                if budget:
                    within = viscosities * min(1, budget / viscosities.sum())
                    return exact_ratios(omega, coupling, law, within).min()
                missed = TARGET - exact_ratios(omega, coupling, law, viscosities)
                return 1 / (viscosities.sum() + prices(frame, geometry, law, optimum) @ missed)

            for objective in least_viscosity(omega), {
                    "type": "damping_ratio", "bands": [three_modes(omega)]
            }:
                result, cost = run(folder, repeats, dampers=dampers_of(geometry),
                                   internal_damping=law, objective=objective,
                                   **({"budget": budget} if budget else {}))
                theirs, evaluations, seconds = min((script(frame, geometry, kind, budget)
                                                    for _ in range(repeats if count < 100 else 2)),
                                                   key=lambda own: own[2])
                ours = np.array(result["viscosities"])
                gain = worth(ours, ours) / worth(theirs, ours) - 1
                print(
                    f"| {count} | {kind} | `{objective['type']}` | {cost.seconds:.2f} "
                    f"| {result['evaluations']} | {seconds:.2f} | {evaluations} "
                    f"| {seconds / cost.seconds:.1f} | {gain:.0e} |", flush=True)
                gains.append(gain)
                budget = result["objective"]
    return min(gains)


def further_cases(folder, frame, count, large, repeats):
    omega = frame.modes(4)[0]
    geometry = frame.diagonals(count)
    drifts = [{"quantity": "displacement", **position} for position in frame.drifts()]
    print("\n| Case | CPU s | Over the first | Evaluations | MiB |\n|---|--:|--:|--:|--:|")

    def show(name, keys, first=None, repeats=repeats):
        result, cost = run(folder, repeats, **keys)
        print(
            f"| {name} | {cost.seconds:.2f} | {cost.seconds / (first or cost.seconds):.1f} "
            f"| {result['evaluations']} | {result['peak_memory_mib']['write']:.0f} |", flush=True)
        return cost.seconds

    for kind in "rayleigh", "modal":
        plain = dict(dampers=dampers_of(geometry), internal_damping=two_percent(kind, omega),
                     objective=least_viscosity(omega))
        first = show(f"{count} dashpots, {kind}", plain)
        show("On braces", {**plain, "dampers": dampers_of(geometry, support_stiffness=2e8)}, first)
        reached = run(folder, 1, **plain, loads=[QUAKE], responses=drifts)[0]["responses"]
        limit = 0.9 * max(own["value"] for own in reached)
        show(
            "Drift limits under a random ground motion", {
                **plain, "objective": {"type": "total_viscosity"}, "loads": [QUAKE],
                "responses": [{**own, "limit": limit} for own in drifts]
            }, first)
    frame, count = large
    write_model(Path(folder, "frame.h5"), frame.stiffness, frame.mass)
    omega = frame.modes(4)[0]
    show(
        f"{count} dashpots, {frame.size} DOFs",
        dict(dampers=dampers_of(frame.diagonals(count)), objective=least_viscosity(omega),
             internal_damping=two_percent("modal", omega)), first, 1)


def main():
    is_smoke = "--smoke" in sys.argv
    frame = Frame(9, 2) if is_smoke else Frame()
    with tempfile.TemporaryDirectory() as folder:
        write_model(Path(folder, "frame.h5"), frame.stiffness, frame.mass, frame.labels)
        gain = against_the_script(folder, frame, [18] if is_smoke else [24, 48, 96, 192],
                                  1 if is_smoke else 5)
        further_cases(folder, frame,
                      *((18, (frame, 17), 1) if is_smoke else (96, (Frame(50, 20), 1000), 5)))
    assert gain > -1e-4, f"a design is worth {-gain:.0e} less than the script's"


if __name__ == "__main__":
    main()
