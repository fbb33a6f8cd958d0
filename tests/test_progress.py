"""Slow work shows that it is alive, quick work stays silent, and threads change no result."""

import threading

import numpy as np
import pytest

import copulahedge as ch
from copulahedge import _progress
from copulahedge.estimation import moments
from copulahedge.portfolio import vine
from copulahedge.portfolio.elliptical import JointStudent
from copulahedge.portfolio.families import fit_joint

X, Y = ch.make_copula("gaussian", rho=0.6).sample(60).T


@pytest.fixture
def terminal(capsys, monkeypatch):
    monkeypatch.setattr("sys.stderr.isatty", lambda: True)
    monkeypatch.delenv("COPULAHEDGE_PROGRESS", raising=False)
    return lambda: capsys.readouterr().err


@pytest.mark.parametrize("patience", [0, 1e3])
def test_a_bar_comes_only_after_a_wait(terminal, monkeypatch, patience):
    for module in (_progress, moments):
        monkeypatch.setattr(module, "PATIENCE", patience)
    monkeypatch.setattr("sys.stderr.isatty", lambda: True)
    ch.fit_copula("gaussian", X, Y, "smm").goodness_of_fit(19)
    shown = terminal()
    assert ["step" in shown, "resample" in shown] == [not patience] * 2


def test_a_wait_can_be_interrupted_and_passes_errors_on(monkeypatch):
    with pytest.raises(ZeroDivisionError):
        _progress.waiting(lambda: 1 / 0, "Dividing")

    def ctrl_c(*_, **__):
        raise KeyboardInterrupt

    released = threading.Event()
    monkeypatch.setattr(_progress, "wait", ctrl_c)
    with pytest.raises(KeyboardInterrupt):
        _progress.waiting(released.wait, "Waiting")
    released.set()


def test_a_vine_is_the_same_on_any_number_of_cores(monkeypatch):
    u, draws = JointStudent(0.5 + 0.5 * np.eye(3)).sample(150), []
    monkeypatch.setattr(vine, "_LARGE", 1000)
    for cores in (1, 3):
        monkeypatch.setattr(vine, "cpu_count", lambda n=cores: n)
        copula = fit_joint("vine", u).copula
        draws.append(copula.sample(500))
    np.testing.assert_array_equal(*draws)
    uniforms = np.random.default_rng(0).random((500, 3))
    np.testing.assert_allclose(copula.rosenblatt(draws[1]), uniforms, atol=1e-6)


@pytest.mark.parametrize("name", ["nig", "skew_t"])
def test_simulated_moments_of_a_mixture_come_close_to_the_exact_ones(name):
    fit = ch.fit_copula(name, X, Y).copula
    simulated = moments.simulated_moments(fit, 100_000, 0)
    np.testing.assert_allclose(simulated, moments.model_moments(fit), atol=0.02)
