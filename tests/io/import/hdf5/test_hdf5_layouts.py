"""Each HDF5 layout gives the model that went into it, or a clear refusal."""
import json
import re

import h5py
import numpy as np
import pytest
import scipy.sparse

from support.exports import DOFS, K, M
from support.importing import CAPPED
from support.models import read_columns, read_imported, write_model, write_sparse
from support.program import ROOT, dampopt, refusal, summary


def compressed(matrix, base=0, kind="i8"):
    columns = scipy.sparse.csc_matrix(matrix)
    return (columns.indptr + base).astype(kind), (columns.indices + base).astype(kind), columns.data


def triplets(matrix, base=0):
    entries = scipy.sparse.coo_matrix(matrix)
    return entries.row + base, entries.col + base, entries.data


def group_of(file, name, names, arrays, **attributes):
    group = file.create_group(name)
    group.update(zip(names.split(), arrays))
    group.attrs.update(attributes)
    return group


def scipy_group(file, name, arrays, **attributes):
    return group_of(file, name, "indptr indices data", arrays, **attributes)


def untidy(file, name, matrix):
    """Each entry in two halves, the rows descending, and a stored zero."""
    columns = [[(5, 0.0)] + [(i, column[i] / 2) for i in np.flatnonzero(column)[::-1]] * 2
               for column in matrix.T]
    rows, values = zip(*sum(columns, []))
    scipy_group(file, name, (np.cumsum([0, *map(len, columns)]), rows, values))


def with_zeros(triangle):
    """Stores every entry of a triangle, zero or not."""
    def write(file, name, matrix):
        pattern = scipy.sparse.csc_matrix(triangle(np.ones_like(matrix)))
        entries = pattern.tocoo()
        scipy_group(file, name, (pattern.indptr, pattern.indices, matrix[entries.row, entries.col]))
    return write


def matlab(file, name, matrix):
    pointers, rows, values = compressed(matrix, kind="u8")
    group_of(file, name, "jc ir data", (pointers, np.append(rows, rows[:1]), np.append(values, 9)),
             MATLAB_class=np.bytes_("double"), MATLAB_sparse=np.uint64(len(matrix)))


def jld(file, name, matrix):
    arrays = [file.create_dataset(f"_refs/{name}{k}", data=array).ref
              for k, array in enumerate(compressed(matrix, 1))]
    file[name] = np.array((6, 6, *arrays), [("m", "i8"), ("n", "i8"), *(
        (member, h5py.ref_dtype) for member in ("colptr", "rowval", "nzval"))])


def binsparse(file, name, names, arrays, form, values="float64", **more):
    group_of(file, name, names, arrays, binsparse=json.dumps({"binsparse": {
        "version": "0.1", "format": form, "shape": [6, 6], "data_types": {"values": values},
        **more}}))


LAYOUTS = {
    "lower": lambda file, name, a: write_sparse(file, name, np.tril(a)),
    "rows, gzip": lambda file, name, a: write_sparse(
        file, name, scipy.sparse.csr_matrix(np.tril(a), dtype="f4"), compression="gzip",
        shuffle=True),
    "narrow, no shape": lambda file, name, a: scipy_group(file, name, compressed(a, kind="u1")),
    "from 1, big-endian": lambda file, name, a: scipy_group(file, name, compressed(a, 1, ">i2"),
                                                            h5sparse_shape=[6, 6]),
    "reals as indices": lambda file, name, a: scipy_group(file, name, compressed(a, kind="f8")),
    "untidy": untidy,
    "lower with zeros": with_zeros(np.tril),
    "upper with zeros": with_zeros(np.triu),
    "coo": lambda file, name, a: group_of(file, name, "row col data shape", (*triplets(a), [6, 6])),
    "dense": lambda file, name, a: file.create_dataset(name, data=a),
    "dense upper": lambda file, name, a: file.create_dataset(name, data=np.triu(a), dtype="f4"),
    "matlab": matlab,
    "julia triplets": lambda file, name, a: group_of(file, name, "I J V nrows ncols matrix_type",
                                                     (*triplets(a, 1), 6, 6, 1)),
    "julia dense": lambda file, name, a: group_of(file, name, "matrix matrix_type", (a, 0)),
    "julia columns": lambda file, name, a: group_of(file, name, "colptr rowval nzval m n",
                                                    (*compressed(a, 1), 6, 6)),
    "jld": jld,
    "binsparse csr": lambda file, name, a: binsparse(
        file, name, "pointers_to_1 indices_1 values", compressed(np.triu(a), kind="u8"), "CSR",
        structure="symmetric_lower"),
    "binsparse coo": lambda file, name, a: binsparse(file, name, "indices_0 indices_1 values",
                                                     triplets(a), "COO"),
}


def write_file(folder, fill, **options):
    with h5py.File(folder / "given.h5", "w", **options) as file:
        fill(file)
    return folder / "given.h5"


def converted(path, *options, stiffness="", mass=""):
    dampopt("import", "--stiffness", f"{path}{stiffness}", "--mass", f"{path}{mass}", "--output",
            path.with_name("model.h5"), *options)
    return read_imported(path.with_name("model.h5"))


def assert_pair(model, mass=M):
    assert np.array_equal(model["K"], K)
    assert np.array_equal(model["M"], mass)


@pytest.mark.parametrize("layout", LAYOUTS)
def test_layouts(tmp_path, layout):
    def fill(file):
        LAYOUTS[layout](file, "sys/Stiffness", K)
        LAYOUTS[layout](file, "sys/mass", M)
        file["sys/m"] = [[3.0]]

    assert_pair(converted(write_file(tmp_path, fill, userblock_size=512)))


def test_a_dense_matrix_may_leave_blocks_of_zeros_unwritten(tmp_path):
    def fill(file):
        file["K"] = K
        mass = file.create_dataset("M", (6, 6), "f8", chunks=(2, 2))
        for k in range(6):
            mass[k, k] = 2.5

    assert_pair(converted(write_file(tmp_path, fill)), 2.5 * np.eye(6))


def test_one_value_for_all_entries(tmp_path):
    def fill(file):
        file["K"] = K
        binsparse(file, "M", "indices_0 indices_1 values", (range(6), range(6), [2.5]), "COOC",
                  "iso[float64]")

    assert_pair(converted(write_file(tmp_path, fill)), 2.5 * np.eye(6))


def test_labels_and_coordinates_as_matlab_saves_a_struct(tmp_path):
    xyz = np.arange(9.0).reshape(3, 3)

    def fill(file):
        file.update({"s/K": K, "s/M": M, "s/nodes/id": [[300.0, 7, 12]], "s/nodes/xyz": xyz.T})
        file["s/nodes/xyz"].attrs["MATLAB_class"] = np.bytes_("double")
        file["s/dof/node"], file["s/dof/component"] = np.array(DOFS, float).T[:, None]

    model = converted(write_file(tmp_path, fill))
    assert model["dofs"] == DOFS
    assert model["nodes"] == dict(zip([300, 7, 12], xyz.tolist()))


def test_several_candidates_are_listed_and_can_be_named(tmp_path):
    path = write_file(tmp_path, lambda file: file.update(
        {"a/K": 2 * K, "b/K": K, "b/M": M, "b/loop": h5py.SoftLink("/")}))
    assert "/a/K (6 x 6), /b/K (6 x 6)" in refusal("modes", path, "--all")
    assert "/b/M (6 x 6)" in refusal("modes", path, "--all", "--stiffness", "KAA")
    assert_pair(converted(path, stiffness=":b/K"))
    assert "swapped" in refusal("modes", path, "--all", "--stiffness", "b/M", "--mass", "b/K")


@pytest.mark.parametrize("stiffness, mass", [("b/K", "b/M"), ("b/Stiffness", "b/Mass")])
def test_the_other_matrix_comes_from_the_same_group(tmp_path, stiffness, mass):
    path = write_file(tmp_path, lambda file: file.update(
        {"K": 2 * K, "M": 4 * M, stiffness: K, mass: M}))
    assert_pair(converted(path, stiffness=f":/{stiffness}"))
    assert_pair(converted(path, mass=f":{mass}"))


def test_a_pair_from_two_groups_is_pointed_out(tmp_path):
    path = write_file(tmp_path, lambda file: file.update({"a/K": K, "b/M": M, "a/m": [3.0, 4]}))
    assert "/a/K and /b/M are taken" in dampopt("modes", path, "--all").stderr
    assert not dampopt("modes", path, "--all", "--stiffness", "a/K", "--mass", "b/M").stderr


@pytest.mark.parametrize("stored, cause", [
    ({"M": np.ones(6)}, "/M: is a vector"), ({"M": np.ones((6, 1))}, "/M: must be square"),
    ({"M/data": np.ones((1, 6)), "M/offsets": [0]}, "/M: is stored by diagonals")])
def test_an_unreadable_mass_does_not_give_way_to_another(tmp_path, stored, cause):
    path = write_file(tmp_path, lambda file: file.update({"K": K, "old/M": M, **stored}))
    for named in [], ["--mass", "M"]:
        assert cause in refusal("modes", path, "--all", *named)


@pytest.mark.parametrize("beside", ["dof", "nodes", "dependent", "dof nodes"])
def test_each_extra_may_lie_beside_k_or_at_the_root(tmp_path, beside):
    extras = {"dof/node": np.array(DOFS)[:, 0], "dof/component": np.array(DOFS)[:, 1],
              "nodes/id": [7], "nodes/xyz": [[1.0, 2, 3]],
              "dependent/node": [13, 13], "dependent/component": [1, 2]}
    motion = scipy.sparse.csc_matrix(([0.25, 1, 0.5], [1, 0, 1], [0, 0, 3, 3, 3, 3, 3]), (2, 6))

    def path_of(name):
        return f"sys/{name}" if name.split("/")[0] in beside else name

    def fill(file):
        file.update({"sys/K": K, "sys/M": M, **{path_of(name): extras[name] for name in extras}})
        write_sparse(file, path_of("dependent/motion"), motion)
        file.attrs["largest_node_id"] = 950

    model = converted(write_file(tmp_path, fill))
    assert (model["dofs"], model["nodes"], model["largest_node_id"]) == (DOFS, {7: [1, 2, 3]}, 950)
    with h5py.File(tmp_path / "model.h5") as file:
        assert list(read_columns(file["dependent/motion"]).data) == [1, 0.75]


@pytest.mark.parametrize("own", [{"b/nodes/id": [7], "b/nodes/xyz": [[1.0, 2, 3]]},
                                 {"b/dof/node": range(1, 7), "b/dof/component": [1] * 6}])
def test_the_extras_of_a_model_at_the_root_stay_with_it(tmp_path, own):
    path = write_file(tmp_path, lambda file: file.update({
        "stiffness": np.eye(2), "mass": np.eye(2), "dof/node": [1, 2], "dof/component": [1, 1],
        "dependent/node": [99], "b/K": K, "b/M": M, **own}))
    model = converted(path, stiffness=":b/K")
    assert_pair(model)
    assert ("dofs" in model) == ("b/dof/node" in own)


def edited_model(folder, edit):
    path = write_model(folder / "given.h5", K, M, DOFS, {7: [0, 0, 0], 12: [1, 0, 0]})
    with h5py.File(path, "r+") as file:
        edit(file)
    return path


def put(name, position, value):
    return lambda file: file[name].__setitem__(position, value)


def replace(name, value=None, **options):
    def edit(file):
        del file[name]
        if options:
            file.create_dataset(name, data=value, **options)
        elif value is not None:
            file[name] = value
    return edit


def half_written(file):
    values = file["K/data"][:]
    replace("K/data", shape=values.shape, dtype="f8", chunks=(4,), compression="gzip")(file)
    file["K/data"][:16] = values[:16]


REFUSALS = {
    "nan": (put("K/data", 3, np.nan), "given.h5:/K/data: the value at position 3 is NaN"),
    "dense inf": (replace("M", np.diag([1, 1, np.inf, 1, 1, 1])), r"/M: .*\[2, 2\] is infinite"),
    "asymmetry": (put("K/data", 1, -1024.1), "/K: is not symmetric"),
    "negative mass": (put("M/data", 0, -2), "/M: equation 1 .* has a negative mass"),
    "asymmetry beside a penalty": (
        lambda file: [put("K/data", k, value)(file) for k, value in ((-1, 1e20), (1, -512))],
        "/K: is not symmetric"),
    "negative beside a large mass": (replace("M", np.diag([1e13, 1, 1, 1, -1, 1])),
                                     "/M: equation 5 .* has a negative mass"),
    "indefinite mass": (replace("M", np.diag([1e15] + [1] * 5) + np.diag([0, 0, 0, 1.2, 0], 1)),
                        "given.h5: M is indefinite"),
    "odd version": (lambda file: file.attrs.update(format="dampopt model", format_version="2"),
                    "format_version"),
    "sizes": (replace("M", np.eye(5)), "6 x 6.* 5 x 5"),
    "not square": (replace("M", np.ones((6, 2))), "/M: must be square"),
    "index": (put("K/indices", 2, 6), "/K/indices: the index 6 at position 2 is out of range"),
    "wide index": (replace("K/indices", compressed(K)[1] + 2 ** 32), "index 4294967296"),
    "broken index": (replace("K/indices", compressed(K)[1] + 0.5), "whole numbers"),
    "pointers": (put("K/indptr", 2, 1), "/K/indptr: must not decrease"),
    "short": (replace("K/data", np.ones(4)), "/K/data: has 4 entries"),
    "unwritten": (replace("K/data", shape=(20,), dtype="f8"), "/K/data: all .* never written"),
    "unwritten labels": (replace("dof/component", shape=(6,), dtype="i8"), "never written"),
    "unwritten nodes": (replace("nodes/xyz", shape=(2, 3), dtype="f8"), "never written"),
    "half written": (half_written, "/K/data: some of its 20 values were never written"),
    "missing": (replace("K/indices"), '/K: "indices" is missing'),
    "complex": (replace("K", K + 0j), "/K: holds complex"),
    "text": (replace("K/data", ["a"] * 20), "must hold numbers"),
    "no mass": (replace("M"), r"no mass matrix.* /K \(6 x 6\)"),
    "lzf": (replace("K", np.eye(6), compression="lzf"), 'filter "lzf" .*gzip'),
    "labels": (replace("dof/node", [1, 2]), "/dof/node: has 2 entries"),
    "components from 0": (replace("dof/component", [0, 1] * 3), "Components count from 1"),
    "coordinates": (replace("nodes/xyz", np.ones((2, 2))), r"/nodes/xyz: .*\(2, 3\)"),
    "newer": (lambda file: file.attrs.update(format_version=3), "model format version 3.*upgrade"),
}


@pytest.mark.parametrize("case", REFUSALS)
def test_a_wrong_model_is_refused_with_place_and_cause(tmp_path, case):
    edit, expected = REFUSALS[case]
    done = dampopt("modes", edited_model(tmp_path, edit), "--all", expect=2)
    assert re.search(expected, done.stderr)
    assert done.stderr.count("\n") == 1


def test_files_that_are_no_model(tmp_path):
    whole = write_model(tmp_path / "whole.h5", K, M).read_bytes()
    for content, expected in [(whole[:-100], "truncated"), (b"", "is empty"),
                              (b"MATLAB 5.0 MAT-file" + bytes(200), "-v7.3"),
                              (b"1 1 1.0\n", "dampopt import")]:
        (tmp_path / "given.h5").write_bytes(content)
        assert expected in refusal("modes", tmp_path / "given.h5", "--all")
    for group, expected in ("results", "holds no matrices"), ("NASTRAN/RESULT", "CRDB_MTX"):
        assert expected in refusal("inspect", write_file(tmp_path, lambda f: f.create_group(group)))


def never_written(name, shape):
    return replace(name, shape=shape, dtype="f8", chunks=True)


def claiming(entries):
    def edit(file):
        replace("K/indptr", [0] * 6 + [entries])(file)
        never_written("K/indices", (entries,))(file)
    return edit


@pytest.mark.release_only
@pytest.mark.parametrize("edit", [
    claiming(10 ** 12), claiming(10 ** 9), never_written("K/data", (10 ** 12,)),
    never_written("nodes/id", (10 ** 12,)), never_written("dof/node", (10 ** 12,)),
    lambda file: [file[name].attrs.create("shape", [10 ** 12] * 2) for name in "KM"],
    lambda file: [never_written(name, (10 ** 6, 10 ** 6))(file) for name in "KM"],
    lambda file: [never_written(name, (30000, 30000))(file) for name in "KM"],
], ids=range(8))
def test_a_tiny_file_with_a_huge_claim_is_refused_under_a_memory_cap(tmp_path, edit):
    message = refusal("modes", edited_model(tmp_path, edit), "--all", **CAPPED)
    assert re.search("given.h5:/.*(30000|900000000|000000)", message)


def test_a_model_is_read_while_another_program_has_it_locked(tmp_path):
    path = write_model(tmp_path / "given.h5", K, M)
    with h5py.File(path, "r+"):
        assert summary("inspect", path)["model"]["equations"] == 6


def test_the_frozen_model_file_still_opens(tmp_path):
    frozen = ROOT / "tests" / "frozen" / "model_v1.h5"
    dampopt("import", "--stiffness", frozen, "--mass", frozen, "--output", tmp_path / "model.h5")
    then, now = read_imported(frozen), read_imported(tmp_path / "model.h5")
    for key in "K", "M", "dofs", "nodes", "largest_node_id", "largest_element_id":
        assert np.array_equal(then[key], now[key])
    model = summary("inspect", frozen)["model"]
    assert (model["equations"], model["dependent_dofs"]) == (10, 6)
    assert model["hash"] == "3b983c6782420801d22aeb53f266ab35"
