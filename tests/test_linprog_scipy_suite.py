"""SciPy's own tests of ``linprog``, pointed at gpulp's."""

from functools import partial

import pytest

from gpulp.linprog import linprog

suite = pytest.importorskip("scipy.optimize.tests.test_linprog")


class Common(suite.LinprogCommonTests):
    # There are no callbacks, and no method ignores integrality.
    test_callback = None
    test_integrality_without_highs = None

    @pytest.fixture(autouse=True)
    def point_at_gpulp(self, monkeypatch):
        self.options = {"presolve": False}
        ours = partial(linprog, engine=self.engine, device=self.device)
        monkeypatch.setattr(suite, "linprog", ours)


class TestAuto(Common):
    method, engine, device = "highs", "auto", None


class TestFusedDual(Common):
    method, engine, device = "highs-ds", "fused", None


class TestArrayDual(Common):
    method, engine, device = "highs-ds", "array", None


class TestInteriorPoint(Common):
    method, engine, device = "highs-ipm", "array", None


@pytest.mark.usefixtures("cupy")
class TestInteriorPointOnCupy(Common):
    method, engine, device = "highs-ipm", "array", "cuda"
