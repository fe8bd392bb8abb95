"""A plane moment frame with diagonal dampers, in SI units, and its damped modes from SciPy."""
import numpy as np
import scipy.linalg
import scipy.sparse
import scipy.sparse.linalg

STOREY, BAY = 3.5, 7.0
YOUNG, STEEL, SLAB = 2.1e11, 7850.0, 3000.0
QUAKE = {
    "type": "random", "ground": "x", "psd": {
        "type": "clough_penzien", "intensity": 0.01, "frequency": 15, "ratio": 0.6,
        "filter_frequency": 1.5, "filter_ratio": 0.6
    }
}


def beam_matrices(along, area, inertia, line_mass):
    """K and M of a Bernoulli element between two nodes, each with x, y and a rotation."""
    length = np.hypot(*along)
    points, weights = np.polynomial.legendre.leggauss(4)
    t, weights = (points + 1) / 2, weights * length / 2
    zero = 0 * t
    axial = np.array([1 - t, zero, zero, t, zero, zero])
    strain = np.array([-1 + zero, zero, zero, 1 + zero, zero, zero]) / length
    lateral = np.array([
        zero, 1 - 3 * t**2 + 2 * t**3, length * t * (1 - t)**2, zero, 3 * t**2 - 2 * t**3,
        length * t**2 * (t - 1)
    ])
    curvature = np.array(
        [zero, 12 * t - 6, length * (6 * t - 4), zero, 6 - 12 * t, length *
         (6 * t - 2)]) / length**2
    c, s = np.divide(along, length)
    turn = np.kron(np.eye(2), [[c, s, 0], [-s, c, 0], [0, 0, 1]])

    def integral(shapes):
        return turn.T @ (shapes * weights) @ shapes.T @ turn

    return (YOUNG * (area * integral(strain) + inertia * integral(curvature)),
            line_mass * (integral(axial) + integral(lateral)))


class Frame:
    """Clamped at the ground, lighter towards the top, with a node in the middle of each member."""
    def __init__(self, storeys=24, bays=10):
        self.storeys, self.bays, self.numbers = storeys, bays, {}
        rows, columns, entries = [], [], []
        for floor in range(1, storeys + 1):
            scale = 1 - 0.6 * (floor - 1) / storeys
            column = beam_matrices((0, STOREY / 2), 0.06 * scale, 3e-3 * scale,
                                   STEEL * 0.06 * scale)
            girder = beam_matrices((BAY / 2, 0), 0.018, 1.6e-3 * scale, STEEL * 0.018 + SLAB)
            elements = [((line, y), (line, y + 0.5), column) for line in range(bays + 1)
                        for y in (floor - 1, floor - 0.5)]
            elements += [((x / 2, floor), (x / 2 + 0.5, floor), girder) for x in range(2 * bays)]
            for start, end, matrices in elements:
                dofs = np.r_[self.dofs(*start), self.dofs(*end)]
                i, j = np.nonzero(np.outer(dofs >= 0, dofs >= 0))
                rows.append(dofs[i])
                columns.append(dofs[j])
                entries.append([matrix[i, j] for matrix in matrices])
        self.stiffness, self.mass = (scipy.sparse.csc_matrix(
            (values, (np.hstack(rows), np.hstack(columns)))) for values in np.hstack(entries))
        self.size = self.stiffness.shape[0]
        self.labels = [(node + 1, component) for node in range(self.size // 3)
                       for component in (1, 2, 6)]

    def dofs(self, x, y):
        return np.full(3, -1) if y == 0 else 3 * self.numbers.setdefault(
            (x, y), len(self.numbers)) + np.arange(3)

    def diagonals(self, count):
        """G. They are spread over the storeys, and fill the middle bays first."""
        bays = np.argsort(abs(np.arange(self.bays) - (self.bays - 1) / 2), kind="stable")
        floors = list(1 + np.arange(count) * self.storeys // count)
        geometry = np.zeros((self.size, count))
        for j, floor in enumerate(floors):
            bay = bays[j - floors.index(floor)]
            for sign, node in (1, (bay + 1, floor)), (-1, (bay, floor - 1)):
                if node[1] > 0:
                    geometry[self.dofs(*node)[:2],
                             j] = sign * np.array([BAY, STOREY]) / np.hypot(BAY, STOREY)
        return geometry

    def drifts(self):
        """As positions of a spec."""
        sways = [int(self.dofs(0, floor)[0]) + 1 for floor in range(1, self.storeys + 1)]
        return [{"dof": sways[0]}] + [{"dofs": [upper, lower]}
                                      for lower, upper in zip(sways, sways[1:])]

    def modes(self, count, geometry=None):
        """Frequencies and shapes, with a static vector for each column of `geometry`."""
        factors = scipy.sparse.linalg.splu(self.stiffness)
        solve = scipy.sparse.linalg.LinearOperator(self.stiffness.shape, factors.solve)
        span = scipy.sparse.linalg.eigsh(self.stiffness, count, self.mass, sigma=0, OPinv=solve,
                                         v0=np.sin(1 + np.arange(self.size)))[1]
        if geometry is not None:
            span = scipy.linalg.qr(np.c_[span, factors.solve(geometry)], mode="economic")[0]
        squares, mix = scipy.linalg.eigh(span.T @ (self.stiffness @ span),
                                         span.T @ (self.mass @ span))
        return np.sqrt(squares), span @ mix

    def all_modes(self):
        squares, shapes = scipy.linalg.eigh(self.stiffness.toarray(), self.mass.toarray())
        return np.sqrt(squares), shapes


def dampers_of(geometry, **keys):
    return [{"dofs": (np.flatnonzero(g) + 1).tolist(), "coefficients": g[g != 0].tolist(), **keys}
            for g in geometry.T]


def two_percent(kind, omega):
    """The spec's internal damping: in every mode, or by Rayleigh in the first and the third."""
    beta = 0.04 / (omega[0] + omega[2])
    return ({"type": "modal", "ratio": 0.02} if kind == "modal" else
            {"type": "rayleigh", "alpha": beta * omega[0] * omega[2], "beta": beta})


def own_damping(law, omega):
    return 2 * law["ratio"] * omega if law[
        "type"] == "modal" else law["alpha"] + law["beta"] * omega**2


def three_modes(omega):
    return {"from": omega[0] / 2, "to": (omega[2] + omega[3]) / 2}


def exact_ratios(omega, coupling, law, viscosities, support=np.inf):
    """Of the three lowest modes, on all modes, by a fixed point as the dampers grow."""
    acting = np.flatnonzero(viscosities)
    g, v, c = coupling[:, acting], np.asarray(viscosities)[acting], own_damping(law, omega)
    ratios = []
    for mode in range(3):
        root = omega[mode] * (1j - 0.02)
        for share in [0.25, 0.5] + [1] * 16:
            others = 1 / (root**2 + c * root + omega**2)
            others[mode] = 0
            compliance = np.diag(1 / (share * root * v) + 1 / support) + g.T @ (others[:, None] * g)
            added = g[mode] @ np.linalg.solve(compliance, g[mode]) / root
            root = max(np.roots([1, c[mode] + added, omega[mode]**2]), key=np.imag)
        ratios.append(-root.real / abs(root))
    return np.array(ratios)
