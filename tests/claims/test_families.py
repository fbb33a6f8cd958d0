"""What chapter 4 says, and the papers' formulas that it corrects."""

import numpy as np
import pytest
from scipy import integrate, optimize, special, stats

import copulahedge as ch
from copulahedge.copulas.archimedean import generator

U, V = 0.3, 0.6


def test_the_printed_gaussian_formulas_fail():
    rho = 0.5
    copula = ch.make_copula("gaussian", rho=rho)
    a, b = special.ndtri([U, V])

    def bivariate(s, t, sign=-1):
        form = (s * s - 2 * rho * s * t + t * t) / (2 * (1 - rho**2))
        return np.exp(sign * form) / (2 * np.pi * np.sqrt(1 - rho**2))

    assert integrate.dblquad(bivariate, -9, a, -9, b)[0] == pytest.approx(copula.cdf(U, V))
    assert integrate.dblquad(bivariate, -3, a, -3, b, args=(1,))[0] > 1  # draft (11)
    ours = np.exp(b**2 / 2 - (b - rho * a) ** 2 / (2 * (1 - rho**2))) / np.sqrt(1 - rho**2)
    assert ours == pytest.approx(bivariate(a, b) / stats.norm.pdf([a, b]).prod())
    assert ours == pytest.approx(copula.pdf(U, V))
    assert bivariate(U, V) != pytest.approx(ours, rel=0.5)  # draft (12)
    assert bivariate(a, b) != pytest.approx(ours, rel=0.5)  # notes (9)
    sample = stats.spearmanr(copula.sample(20_000)).statistic
    assert sample == pytest.approx(6 / np.pi * np.arcsin(rho / 2), abs=0.02)  # (14) has a minus

    def notes_14(t):
        return np.exp(-(a**2) / (2 * (1 - rho**2)) - 2 * rho * a * t + t * t) / (2 * np.pi * rho)

    assert integrate.quad(notes_14, -3, b)[0] / stats.norm.pdf(a) > 1


def test_the_t_density_needs_one_minus_rho_squared():
    rho, nu = 0.8, 4
    s, t = stats.t(nu).ppf([U, V])
    form, copula = s * s - 2 * rho * s * t + t * t, ch.make_copula("t", rho=rho, nu=nu)
    scale = 2 * np.pi * np.sqrt(1 - rho**2) * stats.t(nu).pdf([s, t]).prod()
    assert (1 + form / nu / (1 - rho**2)) ** -3 / scale == pytest.approx(copula.pdf(U, V))
    assert (1 + form / nu) ** -3 / scale != pytest.approx(copula.pdf(U, V), rel=0.3)


def test_franks_formulas():
    theta = 3.0
    copula = ch.make_copula("frank", theta=theta)
    printed = np.log1p(np.expm1(-theta * U) * np.expm1(-theta * V) / np.expm1(-theta)) / theta
    assert -printed == pytest.approx(copula.cdf(U, V))
    below = (np.exp(theta * np.array([1, U, V, U + V])) @ [1, -1, -1, 1]) ** 2
    assert theta * np.exp(theta * (U + V) * np.expm1(theta)) / below > 1e9 * copula.pdf(U, V)

    def debye(k, x):
        return k / x**k * integrate.quad(lambda t: t**k / np.expm1(t), 0, x)[0]

    tau, rho = ch.Copula.kendall_tau(copula), ch.Copula.spearman_rho(copula)  # by quadrature
    assert 1 - 4 * (1 - debye(1, theta)) / theta == pytest.approx(tau)
    assert 1 - 12 * (debye(1, theta) - debye(2, theta)) / theta == pytest.approx(rho)
    log = np.log(theta)
    assert 1 - 4 * debye(1, -log) / log < -1
    assert 1 - 12 * (debye(2, -log) - debye(1, log)) / log < -1


def test_the_textbook_frank_cdf_fails_from_38():
    def argument(theta):
        return 1 + (np.exp(-theta * 0.99) - 1) ** 2 / (np.exp(-theta) - 1)

    assert argument(30) > 0
    assert argument(38.5) == 0


@pytest.mark.parametrize("name", ["clayton", "gumbel", "frank"])
def test_the_limit_is_the_upper_bound(name):
    assert ch.make_copula(name, theta=1000).cdf(U, V) == pytest.approx(min(U, V))


def test_claytons_range_and_inverse_generator():
    def below_the_range(u, v):
        return max(u**2 + v**2 - 1, 0) ** 0.5  # θ = −2

    a, b = 0.75, 1.0
    assert below_the_range(b, b) - 2 * below_the_range(a, b) + below_the_range(a, a) < 0
    inverse = generator("clayton", 2).inverse
    slope = (inverse(1 + 1e-6) - inverse(1 - 1e-6)) / 2e-6
    assert slope == pytest.approx(-(3**-1.5))  # the notes' Table 1 has 2·3^−1.5


def test_mixture_parts_take_ranks_not_quantiles():
    mixture = ch.make_copula("mixture", rho=0.5, p=0.5)
    assert mixture.cdf(U, 1) == pytest.approx(U)
    with pytest.raises(ch.InputError):
        mixture.cdf(*special.ndtri([U, V]))


def test_placketts_theta_is_an_odds_ratio_and_not_a_concordance_ratio():
    copula = ch.make_copula("plackett", theta=17)
    u, v = np.random.default_rng(0).random((2, 50))
    c, tau = copula.cdf(u, v), copula.kendall_tau()
    assert c * (1 - u - v + c) / ((u - c) * (v - c)) == pytest.approx(17)
    assert (1 + tau) / (1 - tau) < 4


def test_kendalls_tau_does_not_mix():
    parts = [ch.make_copula("clayton", theta=20), ch.make_copula("gumbel", theta=1.2)]
    mean = 0.6 * parts[0].kendall_tau() + 0.4 * parts[1].kendall_tau()
    assert ch.mix_copulas(parts, [0.6, 0.4]).kendall_tau() < mean - 0.03


def test_at_five_percent_the_gaussian_copula_is_near_the_t():
    rho = optimize.brentq(lambda r: ch.make_copula("t", rho=r, nu=3).spearman_rho() - 0.75, 0, 0.9)
    gaussian = ch.make_copula("gaussian", rho=2 * np.sin(np.pi * 0.75 / 6))
    gap = ch.make_copula("t", rho=rho, nu=3).quantile_dependence(0.05)
    assert 0 < gap - gaussian.quantile_dependence(0.05) < 0.15


@pytest.mark.real_data
def test_the_stress_test():
    window = ch.load_pair("btc").loc[:"2021-05-20"].tail(300)
    margins = [ch.fit_margin("kde", window[leg]) for leg in ("spot", "future")]
    calm = ch.fit_copula("gaussian", window.spot, window.future).copula

    def stressed(share, beta=0):
        parts = [calm, ch.make_copula("frechet", alpha=0, beta=beta)]
        copula = ch.mix_copulas(parts, [1 - share, share])
        return ch.optimal_hedges(copula, *margins, ["variance", "es95", "es99"])

    none, one, five = stressed(0), stressed(0.01), stressed(0.05)
    assert one["es99"].risk > 2 * none["es99"].risk
    assert one["es99"].ratio == pytest.approx(none["es99"].ratio, abs=0.02)
    assert five["variance"].ratio == pytest.approx(0.95 * none["variance"].ratio, rel=1e-3)
    assert five["es99"].ratio < 0.75 < 0.92 < five["es95"].ratio
    mild, harsh = stressed(0.02)["es99"], stressed(0.02, beta=1)["es99"]
    assert harsh.ratio < mild.ratio
    assert harsh.risk > mild.risk


def test_the_chapters_cdfs_and_densities():
    u, v, theta, rho = 0.2, 0.65, 3.0, 0.6
    x, y = -np.log([u, v])
    clayton = (u**-theta + v**-theta - 1) ** (-1 / theta)
    a = (x**theta + y**theta) ** (1 / theta)
    e_u, e_v, e_1 = np.expm1(-theta * np.array([u, v, 1]))
    shape = (x * y) ** (theta - 1) * a ** (1 - 2 * theta) * (a + theta - 1)
    printed = {
        "clayton": (clayton, (1 + theta) * (u * v) ** (-theta - 1) * clayton ** (1 + 2 * theta)),
        "gumbel": (np.exp(-a), np.exp(-a) / (u * v) * shape),
        "frank": (
            -np.log1p(e_u * e_v / e_1) / theta,
            -theta * e_1 * np.exp(-theta * (u + v)) / (e_1 + e_u * e_v) ** 2,
        ),
    }
    for name, pair in printed.items():
        copula = ch.make_copula(name, theta=theta)
        assert (copula.cdf(u, v), copula.pdf(u, v)) == pytest.approx(pair)
    s, t = stats.norm.ppf([u, v])
    form = (s * s - 2 * rho * s * t + t * t) / (1 - rho**2)
    density = np.exp((s * s + t * t - form) / 2) / np.sqrt(1 - rho**2)
    assert ch.make_copula("gaussian", rho=rho).pdf(u, v) == pytest.approx(density)
