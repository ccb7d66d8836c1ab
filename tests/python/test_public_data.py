import csv
import gzip
import json

import cuabip
import numpy as np
import pytest
import scipy.sparse as sp

from bench.conic_files import read_cbf, read_sdpa
from bench.problem import read_with_highs

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
# docs/formats.md gives the choices behind these.
DIFFERENT_BY_CHOICE = {
    "cuopt-good-mps-fixed-two-objectives-objname.mps": ["cost"],  # OBJNAME
}


def references(data, name, most_bytes=np.inf):
    rows = csv.DictReader((data / name / "reference.csv").read_text().splitlines())
    return [
        (data / name / row["file"], row) for row in rows if (data / name / row["file"]).stat().st_size <= most_bytes
    ]


def differences(ours, theirs):
    sign = -1 if ours.maximize else 1
    pairs = {
        name: (getattr(ours, name), getattr(theirs, name))
        for name in ("column_lower", "column_upper", "row_lower", "row_upper")
    }
    pairs |= {
        "cost": (sign * ours.cost, theirs.cost),
        "constant": (sign * ours.constant, theirs.constant),
        "sense": (sign, theirs.sign),
    }
    if ours.A.shape != theirs.matrix.shape:
        return ["shape"]
    empty = sp.csc_array((ours.cost.size, ours.cost.size))
    pairs["A"] = ((ours.A - theirs.matrix).data, 0)
    pairs["P"] = (
        ((empty if ours.P is None else sign * ours.P) - (empty if theirs.quadratic is None else theirs.quadratic)).data,
        0,
    )
    return [name for name, (left, right) in pairs.items() if not np.allclose(left, right, rtol=1e-15, atol=1e-12)]


@pytest.mark.parametrize("name", ["formats", "netlib", "netlib-infeasible", "maros-meszaros", "lp-large"])
def test_models_are_read_as_highs_reads_them(data, name):
    found = {}
    for path, row in references(data, name):
        ours = cuabip.read(path, relax_integers=True)
        try:
            found[row["name"]] = differences(ours, read_with_highs(path))
        except ValueError:
            continue
    assert found
    assert found == {key: DIFFERENT_BY_CHOICE.get(key, []) for key in found}


@pytest.mark.parametrize(("name", "reader"), [("cblib", read_cbf), ("exp-power", read_cbf), ("sdplib", read_sdpa)])
def test_conic_models_are_read_as_the_checker_reads_them(data, name, reader):
    for path, _ in references(data, name, 300_000):
        assert differences(cuabip.read(path, relax_integers=True), reader(path)) == [], path


@pytest.mark.parametrize(
    ("name", "most_bytes", "eps"),
    [
        ("formats", np.inf, 1e-8),
        ("maros-meszaros", 8_000, 1e-7),
        ("cblib", 90_000, 1e-6),
        ("sdplib", 4_000, 1e-6),
        ("exp-power", 20_000, 1e-6),
    ],
)
def test_reference_values(data, name, most_bytes, eps):
    for path, row in references(data, name, most_bytes):
        if row["status"] and not row["name"].startswith("hinf"):
            result = cuabip.solve(path, eps=eps, iteration_limit=5000, threads=1, relax_integers=True)
            assert result.status == row["status"], path
            if row["objective"]:
                assert result.objective == pytest.approx(float(row["objective"]), rel=100 * eps, abs=100 * eps), path


@pytest.mark.parametrize("name", ["housing_scale", "heart_scale", "breast-cancer", "phishing", "a9a"])
def test_lasso_and_svm_agree_with_scikit_learn(data, sh, tmp_path, name):
    from sklearn import datasets, linear_model, svm

    lines = gzip.decompress((data / f"libsvm/{name}.libsvm.gz").read_bytes()).splitlines(keepends=True)
    (tmp_path / "data").write_bytes(b"".join(lines[:1500]))
    samples, labels = datasets.load_svmlight_file(tmp_path / "data")
    samples = samples.toarray()
    if name == "breast-cancer":  # its first feature is a seven-digit id, on which scikit-learn's SVM does not converge
        samples = samples[:, 1:]
        datasets.dump_svmlight_file(samples, labels, str(tmp_path / "data"), zero_based=False)
    fit = linear_model.Lasso(5 / (2 * labels.size), fit_intercept=False, tol=1e-10, max_iter=10**6, precompute=True)
    weights = fit.fit(samples, labels).coef_
    expected = {"lasso": ((samples @ weights - labels) ** 2).sum() + 5 * abs(weights).sum()}
    if name != "housing_scale":
        fit = svm.SVC(C=1 / 5, kernel="linear", tol=1e-6).fit(samples, labels)
        margins = np.where(labels == labels.max(), 1, -1) * fit.decision_function(samples)
        expected["svm"] = (1 - margins).clip(0).sum() + 2.5 * (fit.coef_**2).sum()
    for command, objective in expected.items():
        for options in ("", "--form socp", "--general"):
            report = json.loads(
                sh(f"cuabip {command} data --lambda 5 {options} --threads 1 --test data --json -").stdout
            )
            assert (report["objective"], report["fit_objective"]) == pytest.approx((objective, objective), rel=1e-4)


def test_plants_that_cannot_start_leave_a_verified_optimum(data):
    """Chains of forcing rows give multipliers of 1e38, some of which cancel."""
    with pytest.warns(UserWarning, match="relaxed"):
        problem = cuabip.read(data / "lp-hard/irish-electricity.mps.gz", relax_integers=True)
    result = cuabip.solve(problem, threads=1, iteration_limit=1000, exact_zeros=False)
    assert (result.status, result.objective) == ("optimal", pytest.approx(2546254.56, rel=2e-6))
