"""The sparse solver against dense algebra and against the dense engine."""

import numpy as np
import pytest
from scipy.sparse import csr_array

from calib.errors import InputError
from calib.estimation.dense.components import Components, components
from calib.estimation.dense.leastsquares import Equation
from calib.estimation.dense.snooping import fit
from calib.estimation.sparse import normals as sparse
from calib.estimation.sparse.components import SparseLikelihood
from calib.estimation.sparse.normals import Normals, dissect, undetermined
from calib.estimation.sparse.snooping import snoop


def design_of(pairs, size):
    random = np.random.default_rng(1)
    design = np.vstack([np.zeros((len(pairs), size)), 0.3 * np.eye(size)])
    for row, pair in enumerate(pairs):
        design[row, list(pair)] = random.normal(size=2)
    return design


def lattice(side):
    cells = np.arange(side * side).reshape(side, side)
    across = zip(cells[:, :-1].ravel(), cells[:, 1:].ravel(), strict=True)
    return [*across, *zip(cells[:-1].ravel(), cells[1:].ravel(), strict=True)]


SHAPES = {
    "lattice": lattice(20),
    "star": [(0, each) for each in range(1, 400)],
    "chain": [(each, each + 1) for each in range(399)],
    "islands": [(each, each + 1) for each in range(399) if each % 130],
    "tangle": np.random.default_rng(2).integers(400, size=(1500, 2)).tolist(),
}


@pytest.mark.parametrize("shape", SHAPES)
def test_solutions_and_cofactors_are_those_of_the_full_inverse(shape):
    design = design_of(SHAPES[shape], 400)
    inverse = np.linalg.inv(design.T @ design)
    normals = Normals(csr_array(design))
    random = np.random.default_rng(3)
    loads = random.normal(size=400)
    assert normals.solve(loads) == pytest.approx(inverse @ loads)
    assert normals.redundancy == pytest.approx(1 - np.sum(design @ inverse * design, axis=1))
    assert normals.log_determinant == pytest.approx(-np.linalg.slogdet(inverse)[1])
    # Functions of unknowns that no observation links, some of none, and one of all.
    left, right = random.normal(size=(2, 200, 400)) * (random.random((2, 200, 400)) < 0.005)
    left[0] = 1
    found = normals.cofactors(csr_array(left), csr_array(right))
    assert found == pytest.approx(np.sum(left @ inverse * right, axis=1))


@pytest.mark.parametrize("shape", ["lattice", "star", "chain"])
def test_the_factor_stays_sparse(shape):
    assert dissect(csr_array(design_of(SHAPES[shape], 400))).entries < 400**2 / 3


def test_a_factor_beyond_the_limit_is_refused(monkeypatch):
    monkeypatch.setattr(sparse, "MOST_ENTRIES", 1000)
    with pytest.raises(InputError, match="closely knit"):
        dissect(csr_array(design_of(SHAPES["tangle"], 400)))


def test_undetermined_unknowns_are_found_whatever_the_weights():
    design = np.array([[1e6, 0, 0, 0], [1e-3, -1e-3, 0, 0], [0, 0, 1, -1], [0, 0, 2, -2]])
    assert undetermined(csr_array(design)).tolist() == [False, False, True, True]
    assert not undetermined(csr_array(np.vstack([design, [0, 1, 1, 0]]))).any()


def equations_of(design, observed):
    return [
        Equation(value, {f"u{i}": factor for i, factor in enumerate(row)})
        for row, value in zip(design, observed, strict=True)
    ]


@pytest.mark.parametrize("seed", range(12))
def test_snooping_agrees_with_adjusting_again(seed):
    random = np.random.default_rng(seed)
    design, observed = random.normal(size=(40, 14)), random.normal(size=40)
    observed[[3, 17, 30]] += [40, -16, 9]
    residuals = design @ np.linalg.lstsq(design, observed, rcond=None)[0] - observed
    found = snoop(Normals(csr_array(design)), residuals)
    expected = fit(equations_of(design, observed)).suspects
    assert 3 in found
    assert found.keys() == expected.keys()
    for row, suspect in found.items():
        assert suspect.statistic == pytest.approx(expected[row].statistic)
        assert suspect.limit == pytest.approx(expected[row].limit)
        assert suspect.blunder == pytest.approx(expected[row].blunder)


def test_variance_components_agree_with_the_dense_ones():
    random = np.random.default_rng(4)
    design, lengths = random.normal(size=(90, 12)), random.uniform(0, 3, 90)
    observed = random.normal(size=90) * np.hypot(1, lengths)
    patterns = {"a": np.ones(90), "b": lengths}
    expected = components(equations_of(design, observed), patterns, {"a": 0.01})
    rows = csr_array(design)
    squares = np.array(list(patterns.values())) ** 2
    likelihood = SparseLikelihood(rows, dissect(rows), observed, np.zeros(90), squares)
    found = Components(likelihood, list(patterns), np.ones(2), np.full(2, 1e-4))
    for name in patterns:
        assert found.deviation(name) == pytest.approx(expected.deviation(name), rel=1e-3)
        assert found.variance_std(name) == pytest.approx(expected.variance_std(name), rel=2e-3)
