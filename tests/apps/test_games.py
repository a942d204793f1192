import numpy as np
import pytest
from numpy.testing import assert_allclose

from gpulp import Status
from gpulp.apps import matrix_game
from tests.apps.references import by_highs
from tests.support.data import load_json


def assert_equilibrium(payoff, game, tolerance=1e-9):
    assert np.all(game.status == Status.OPTIMAL)
    for strategy in (game.row_strategy, game.column_strategy):
        assert strategy.min() >= 0
        assert_allclose(strategy.sum(axis=-1), 1)
    secured = (game.row_strategy[..., None] * payoff).sum(axis=-2).min(axis=-1)
    conceded = (game.column_strategy[..., None, :] * payoff).sum(axis=-1).max(axis=-1)
    assert_allclose(secured, game.value, atol=tolerance, rtol=0)
    assert_allclose(conceded, game.value, atol=tolerance, rtol=0)


def test_textbook_games():
    for case in load_json("textbook_applications.json")["matrix_games"]:
        game = matrix_game(case["payoff_to_row"])
        assert game.value == pytest.approx(case["value"], abs=1e-12)
        assert_equilibrium(np.array(case["payoff_to_row"]), game)
        for side in ("row_strategy", "column_strategy"):
            if case[f"{side}_unique"]:
                assert_allclose(getattr(game, side), case[side], atol=1e-12)


@pytest.mark.parametrize("shape", [(1, 1), (1, 4), (5, 1), (2, 2), (7, 4), (4, 20)])
def test_values_agree_with_highs_on_tied_payoffs(shape):
    payoff = np.random.default_rng(0).integers(-3, 4, (2, 15, *shape))
    m, n = shape
    A = np.zeros((2, 15, n + 1, m + 1))
    A[..., :n, :m], A[..., :n, m], A[..., n, :m] = payoff.swapaxes(-1, -2), -1, 1
    rows = np.r_[np.zeros(n), 1], np.r_[np.full(n, np.inf), 1]
    _, value = by_highs(np.eye(m + 1)[m], A, *rows, np.r_[np.zeros(m), -np.inf], maximize=True)
    game = matrix_game(payoff)
    assert_allclose(game.value, value, atol=1e-9)
    assert_equilibrium(payoff, game)


@pytest.mark.parametrize(("factor", "shift"), [(1e-30, 0), (1e30, 0), (1, 1e12), (1, -1e12)])
def test_strategies_ignore_the_units_of_payoff(factor, shift):
    payoff = np.random.default_rng(1).integers(-999, 999, (50, 6, 5)).astype(float)
    plain, game = matrix_game(payoff), matrix_game(payoff * factor + shift)
    assert_allclose(game.row_strategy, plain.row_strategy, atol=1e-10)
    assert_allclose(game.value, plain.value * factor + shift, rtol=1e-10 if not shift else 1e-15)


@pytest.mark.parametrize("penalty", [1e6, 1e12])
def test_a_ruinous_move_does_not_drown_the_others(penalty):
    payoff = np.random.default_rng(2).normal(size=(100, 5, 5))
    padded = np.pad(payoff, ((0, 0), (0, 1), (0, 1)))
    padded[:, -1, :-1], padded[:, :-1, -1] = -penalty, penalty
    assert_allclose(matrix_game(padded).value, matrix_game(payoff).value, atol=1e-8)


def test_a_saddle_point_missed_by_a_rounding():
    payoff = np.array([[0.1 + 0.2, 0.3, 5], [0.3, 0.1 + 0.2, 7], [-4, -9, 1]])
    assert_equilibrium(payoff, matrix_game(payoff))
