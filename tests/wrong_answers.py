"""A typical slip for each exercise in code: what it changes in the solution, and words of the check's reply."""

SLIPS = {
    (1, 3): ("inside.sum()", "200", "each average run over those nodes"),
    (2, 2): ("paths[1:] * paths[:-1] < 0", "(paths[1:] > 0) & (paths[:-1] < 0)", "both directions"),
    (3, 3): (" + rng.normal(0, 0.1, (len(imagined), 7))", "", "the spread is not"),
    (4, 2): ("rng.chisquare(17 - 2)", "(17 - 2)", "the scale is uncertain"),
    (4, 3): ("densities, log_taus", "densities, np.exp(log_taus)", "Is your variable log"),
    (5, 2): ("system(x), x, np.full(len(x), 1 / len(x))", "eta, nodes, weights", "smaller squared residuals"),
    (5, 3): (
        "project(simulator, (1 - share)",
        "(lambda *problem: descend(*problem, target))(simulator, (1 - share)",
        "the fit can be perfect",
    ),
    (6, 2): ("np.log([(0.05, 3)])", "[(0.05, 3)]", "Can your search reach it"),
    (6, 3): ("simulator(nodes, theta)", "simulator(nodes, draws.mean(axis=0))", "its own θ"),
    (7, 2): ("5 * nodes * np.cos(5 * target * nodes)", "B[0]", "moves θ farther"),
    (8, 2): ("range(8)", "range(1)", "all nine searches"),
    (8, 3): ("[-500:]", "", "Which iterates"),
    (9, 2): ("pull, curve", "pull, ridge", "an old curve"),
    (9, 3): (
        "rough @ gp_posterior(x, y, points, 0.25, 1, 0.2)[1]",
        "rough * gp_posterior(x, y, points, 0.25, 1, 0.2)[1].diagonal()",
        "all pairs count",
    ),
    (10, 2): (", alpha=alpha", "", "does not reach the prior"),
    (11, 1): (
        "np.polyfit(draws[:, 0], draws[:, 1], 1)[0]",
        "1 / np.polyfit(draws[:, 1], draws[:, 0], 1)[0]",
        "Which rate",
    ),
    (11, 2): ("np.exp(nodes)", "np.exp(-nodes)", "late times"),
    (11, 3): ("np.sqrt(", "(", "sds at all"),
    (12, 2): ("n=n, ", "", "does not reach the measurements"),
    (12, 3): ("np.full(4, np.median(draws))", "[2.9, 0.1, 2.9, 0.1]", "has not halved"),
    (13, 1): (
        "lowest_points(thetas[allowed], losses[:, allowed])",
        "np.maximum(lowest_points(thetas, losses), lowest)",
        "fit better at another",
    ),
    (13, 2): ("loss(surfaces, path", "loss(surfaces.mean(axis=0, keepdims=True), path", "Nothing varies"),
}
