"""Writes tails.csv with mpmath: python3 tails.py > tails.csv

Each line has a family, link, shape, y, n and eta, then the log density, log CDF and log survival,
each followed by its first two derivatives in eta.
"""
from mpmath import mp, mpf, exp, log, log1p, expm1, loggamma, gamma, gammainc, betainc, ncdf, pi, sin, inf, nstr

mp.dps = 90


def logs(log_density, lower, upper):
    return log_density, log(lower) if lower < upper else log1p(-upper), log(upper) if upper < lower else log1p(-lower)


def gamma_tails(a, x):
    return gammainc(a, 0, x, regularized=True), gammainc(a, x, inf, regularized=True)


def normal(z, log_jacobian):
    return logs(-z * z / 2 - log(2 * pi) / 2 + log_jacobian, ncdf(z), ncdf(-z))


def tweedie(s, y, mean):
    """At the power 1.5, where each amount is exponential."""
    count, x = 2 * mean**0.5 / s, 2 * y / (s * mean**0.5)
    if y == 0:
        return logs(-count, exp(-count), -expm1(-count))
    density, lower, upper = 0, exp(-count), 0
    for j in range(1, 1200):
        p, (below, above) = exp(j * log(count) - count - loggamma(j + 1)), gamma_tails(j, x)
        density, lower, upper = density + p * exp(j * log(x) - x - loggamma(j)) / y, lower + p * below, upper + p * above
    return logs(log(density), lower, upper)


def evaluate(family, link, s, y, n, eta):
    mean = eta if link == "mean" else exp(eta)
    if family == "tweedie":
        return tweedie(s, y, mean)
    if family == "beta":
        a, b = s * mean / (1 + mean), s / (1 + mean)
        density = (a - 1) * log(y) + (b - 1) * log1p(-y) + loggamma(s) - loggamma(a) - loggamma(b)
        return logs(density, betainc(a, b, 0, y, regularized=True), betainc(b, a, 0, 1 - y, regularized=True))
    if family == "ordinal":  # with one threshold, at 0
        return evaluate("bernoulli", link, s, y - 1, n, eta)
    if family == "negbinomial1":
        return evaluate("negbinomial", link, mean / s, y, n, eta)
    if family == "loglogistic" and link == "log(median)":
        x = (y / mean) ** s
        return logs(log(s * x / y / (1 + x) ** 2), x / (1 + x), 1 / (1 + x))
    if family == "gamma":
        x = y / (mean * s)
        return logs(log(x) / s - x - loggamma(1 / s) - log(y), *gamma_tails(1 / s, x))
    if family in ("weibull", "exponential"):
        x = (y * gamma(1 + 1 / s) / mean) ** s
        return logs(log(s * x / y) - x, -expm1(-x), exp(-x))
    if family == "lognormal":
        return normal((log(y) - eta + s * s / 2) / s, -log(s * y))
    if family == "loglogistic":
        x = (y * pi / (s * sin(pi / s) * mean)) ** s
        return logs(log(s * x / y / (1 + x) ** 2), x / (1 + x), 1 / (1 + x))
    if family == "gaussian":
        return normal((y - mean) / s, -log(s))
    if family == "poisson":
        return logs(y * eta - mean - loggamma(y + 1), *reversed(gamma_tails(y + 1, mean)))
    if family == "negbinomial":
        p, q = mean / (mean + s), s / (mean + s)
        density = loggamma(y + s) - loggamma(s) - loggamma(y + 1) + y * log(p) + s * log(q)
        return logs(density, betainc(s, y + 1, 0, q, regularized=True), betainc(y + 1, s, 0, p, regularized=True))
    p, q = {
        "logit(p)": (1 / (1 + exp(-eta)), 1 / (1 + exp(eta))),
        "probit(p)": (ncdf(eta), ncdf(-eta)),
        "cloglog(p)": (-expm1(-mean), exp(-mean)),
    }[link]
    mass = [mp.binomial(n, k) * p**k * q ** (n - k) for k in range(int(n) + 1)]
    density = log1p(-p) * n if y == 0 and p < q else log(mass[int(y)])
    return logs(density, sum(mass[: int(y) + 1]), sum(mass[int(y) + 1 :]))


LOG = "log(mean)"
CASES = [
    ("gamma", LOG, [0.002, 0.7, 20], [3], 1, [-25, -2, 0.9, 1.09, 1.3, 5, 40]),
    ("gamma", LOG, [1e-5], [1], 1, [-0.05, -0.001, 0.001, 0.05]),
    ("weibull", LOG, [0.3, 25], [3], 1, [-4, 1, 1.6, 35]),
    ("exponential", LOG, [1], [3], 1, [-30, 1, 10, 11, 800]),
    ("lognormal", LOG, [0.05, 3], [3], 1, [-300, 0.45, 1, 1.69, 300]),
    ("loglogistic", LOG, [1.001, 30], [3], 1, [-40, 1, 40]),
    ("gaussian", "mean", [2], [-1], 1, [-1e5, -26, -24, 0, 17, 80]),
    ("gaussian", LOG, [2], [5], 1, [-20, 1, 6]),
    ("poisson", LOG, [0], [0, 7, 2000], 1, [-30, 2, 7.6, 12]),
    ("negbinomial", LOG, [0.05, 3, 1e6], [0, 40], 1, [-25, 1, 3.7, 7]),
    ("negbinomial", LOG, [0.3, 2.5], [30000], 1, [5, 8, 10, 14]),
    ("loglogistic", "log(median)", [0.4], [3], 1, [-40, 1.2, 40]),
    ("negbinomial1", LOG, [1e-5, 0.5, 30], [0, 5, 40], 1, [-6, 1, 4.5]),
    ("beta", "logit(mean)", [0.5, 40], [1e-9, 0.4, 0.999], 1, [-6, 0.1, 6]),
    ("tweedie", LOG, [2], [0, 0.01, 400], 1, [-8, 1, 7]),
    ("tweedie", LOG, [0.005], [1], 1, [-0.3, 0.02, 0.4]),
    ("ordinal", "probit(p)", [0], [1], 1, [-9, 0.3, 30]),
    ("bernoulli", "probit(p)", [0], [0], 1, [-9, 0.3, 50]),
    ("binomial", "logit(p)", [0], [0, 60, 199], 200, [-30, -0.8, 3, 30]),
    ("binomial", "probit(p)", [0], [4], 12, [-15, -0.4, 15]),
    ("binomial", "cloglog(p)", [0], [4], 12, [-40, -1, 4]),
]
for family, link, shapes, ys, n, etas in CASES:
    for s in shapes:
        for y in ys:
            for eta in etas:
                h = mpf(10) ** -25
                at = [evaluate(family, link, mpf(s), mpf(y), mpf(n), mpf(eta) + k * h) for k in (-1, 0, 1)]
                jets = [x for a, b, c in zip(*at) for x in (b, (c - a) / (2 * h), (a - 2 * b + c) / h**2)]
                print(family, link, s, y, n, eta, *(nstr(x, 14) if abs(x) > 1e-300 else 0 for x in jets), sep=",")
