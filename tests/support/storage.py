"""Run the analyses' sparse code on LPs that are small, and were written down dense."""

from functools import partial

import pytest
from scipy import sparse

import gpulp
from gpulp.analysis import matrices
from gpulp.analysis.basis import sparse as sparse_basis


def as_sparse(problem):
    """The same LPs with a sparse matrix, if they share one."""
    if problem.sparse_A is not None or problem.A.ndim > 2:
        return problem
    return problem.replace(A=sparse.csr_array(problem.A))._with_rounded(problem._rounded)


def treat_none_as_tiny(monkeypatch):
    """No sparse matrix gets a dense copy, and even a small dictionary comes in several blocks."""
    monkeypatch.setattr(matrices, "_TINY_ENTRIES", -1)
    monkeypatch.setattr(sparse_basis, "_BLOCK_BYTES", 1 << 9)


def analyse_as_sparse(monkeypatch):
    def on_sparse(analysis, problem, *arguments, **options):
        return analysis(as_sparse(problem), *arguments, **options)

    treat_none_as_tiny(monkeypatch)
    for name in ("ranging", "parametric", "iis"):
        monkeypatch.setattr(gpulp, name, partial(on_sparse, getattr(gpulp, name)))


def forbid_dense_copies(monkeypatch):
    def refuse(size, purpose):
        pytest.fail(f"a sparse matrix was made dense: {purpose}")

    # Whoever imported dense_form, it asks this first.
    monkeypatch.setattr("gpulp.model.sparse.require_memory", refuse)
