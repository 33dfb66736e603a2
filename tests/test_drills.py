"""Drills, mock exams and papers. Every answer is found again here, with nothing from the package."""

import re
from dataclasses import replace
from functools import cache
from inspect import signature
from math import exp, log, sqrt

import numpy as np
import pytest
from scipy.integrate import quad, solve_ivp
from scipy.optimize import brentq
from scipy.stats import norm

import lcsym as lc
from lcsym.symbols import i
from lcsym.teaching.cli import main
from lcsym.teaching.collection import notebooks_folder
from lcsym.teaching.commands import paper
from lcsym.teaching.drills.topics import TOPICS
from lcsym.teaching.drills.working import Calculation

SEEDS = range(40)
KINDS = [kind for kinds in lc.drill_topics().values() for kind in kinds]
v, FOR_LIFE = 1 / 1.05, 110


def mu(x):
    return 0.00022 + 2.7e-6 * 1.124**x


def p(x, t=1):
    return np.exp(-0.00022 * t - 2.7e-6 * 1.124**x * (1.124**t - 1) / log(1.124))


@cache
def p_select(x, t):
    early = min(t, 2)
    return exp(-quad(lambda s: 0.9 ** (2 - s) * mu(x + s), 0, early)[0]) * p(x + early, t - early)


def a(x, n=FOR_LIFE, start=0, p=p):
    return sum(v**k * p(x, k) for k in range(start, n))


def A(x, n=FOR_LIFE, start=0, p=p):
    return sum(v ** (k + 1) * (p(x, k) - p(x, k + 1)) for k in range(start, n))


def E(x, n):
    return v**n * p(x, n)


def spread(x, outcome):
    k = np.arange(FOR_LIFE)
    chances, values = p(x, k) - p(x, k + 1), outcome(k)
    return sqrt(chances @ (values - chances @ values) ** 2)


def root(f):
    return brentq(f, -1e7, 1e7, xtol=1e-10)


def rolled_up(x, t, S, P, fund=0):
    for age in range(x, x + t):
        fund = ((fund + P) / v - (1 - p(age)) * S) / p(age)
    return fund


@cache
def sickness(x, start, t=None):
    """The chances of being healthy and sick, then the annuities in each and the death benefit."""

    def slopes(t, y):
        falling = 4e-4 + 3.4674e-6 * exp(0.138155 * (x + t))
        dying = 5e-4 + 7.5858e-5 * exp(0.087498 * (x + t))
        net = falling * (y[0] - 0.1 * y[1])
        paid = v**t * np.array([y[0], y[1], dying * (y[0] + y[1])])
        return [-net - dying * y[0], net - dying * y[1], *paid]

    span = 0, t or 135 - x
    return solve_ivp(slopes, span, np.eye(5)[start], "LSODA", rtol=1e-10, atol=1e-13).y[:, -1]


def leaving(x, start, end, force):
    """The chance that a member aged x, well under 60, leaves by one cause between two times."""

    def density(t):
        years = [
            np.clip(x + t, *band) - np.clip(x, *band) for band in ((0, 35), (35, 45), (45, 60))
        ]
        return exp(-np.dot([0.1, 0.05, 0.02], years) - 0.001 * t) * p(x, t) * force(x + t)

    return sum(quad(density, t, t + 1)[0] for t in range(start, end))


def withdrawing(age):
    return 0.1 if age < 35 else 0.05 if age < 45 else 0.02


def risk_sets(N, c, d_1, d_2):
    times = [1] * d_1 + [2] * c + [3] * d_2 + [9] * (N - d_1 - c - d_2)
    return np.array([times.count(t) / sum(z >= t for z in times) for t in (1, 3)])


def accrued(u, n, salary, alpha):
    return n * alpha * salary * a(65 - u, start=u)


def account(A_0, P, f, q, c, j, at_risk):
    return root(lambda end: (A_0 + P - f * P - q * at_risk(end) / (1 + j)) * (1 + c) - end)


def put(S, K, T, r, sigma):
    drift, sd = (r - sigma**2 / 2) * T, sigma * sqrt(T)
    paid = quad(
        lambda z: (K - S * exp(drift + sd * z)) * exp(-z * z / 2), -12, (log(K / S) - drift) / sd
    )
    return exp(-r * T) * paid[0] / sqrt(2 * np.pi)


def replicated_put(S, K, r, u, d):
    holdings = np.linalg.solve(
        [[u * S, exp(r)], [d * S, exp(r)]], np.maximum([K - u * S, K - d * S], 0)
    )
    return holdings @ [S, 1]


def independent_rate(N, D, W):
    total = -log(1 - (D + W) / N)
    return 1 - exp(-D / quad(lambda t: N * exp(-total * t), 0, 1)[0])


def last_survivor_premium(x, gap, S):
    both = a(x, p=lambda x, t: p(x, t) * p(x + gap, t))
    return S * A(x, p=lambda x, t: 1 - (1 - p(x, t)) * (1 - p(x + gap, t))) / both


def immediate_endowment(x, n, S):
    within_year = quad(lambda s: v ** (s - 1), 0, 1)[0]
    return S * (within_year * A(x, n) + E(x, n))


def gross_premium(x, n, S, f, r, I):  # noqa: E741
    return root(lambda G: G * (1 - f) + G * (1 - r) * a(x, n, 1) - I - S * (A(x, n) + E(x, n)))


def zillmer_reserve(x, S, I):  # noqa: E741
    return rolled_up(x, 10, S, (S * (A(x, 20) + E(x, 20)) + I) / a(x, 20), -I)


def corridor_cost(A_0, P, f, q, c, j, gamma):
    return A_0 + P - f * P - account(A_0, P, f, q, c, j, lambda end: gamma * end - end) / (1 + c)


AGAIN = {
    "deferred death": lambda x, u, t: p(x, u) * (1 - p(x + u, t)),
    "fractional age": lambda x, s, t: 1 - np.divide(*np.interp([s + t, s], [0, 1], [1, p(x)])),
    "select death": lambda x, t: 1 - p_select(x, t),
    "gompertz survival": lambda x, t, B, c: exp(-quad(lambda age: B * c**age, x, x + t)[0]),
    "term cover": lambda x, n, S: S * A(x, n),
    "deferred cover": lambda x, u, S: S * A(x, start=u, p=p_select),
    "insurance spread": lambda x, S: spread(x, lambda k: S * v ** (k + 1)),
    "immediate endowment": immediate_endowment,
    "deferred annuity": lambda start, u, B: B * a(start - u, start=u),
    "annuity in arrear": lambda x, n, B: B * a(x, n + 1, 1),
    # Woolhouse's two terms are exact if the discounted chance of payment is linear in each year.
    "monthly annuity": lambda x, n, B: (
        B * np.interp(np.arange(12 * n) / 12, range(n + 1), E(x, np.arange(n + 1))).sum()
    ),
    "guaranteed annuity": lambda x, n, B: B * a(x, p=lambda x, k: 1 if k < n else p(x, k)),
    "net premium": lambda x, n, S: S * A(x) / a(x, n),
    "select premium": lambda x, S: S * A(x, p=p_select) / a(x, p=p_select),
    "gross premium": gross_premium,
    "loss spread": lambda x, S: spread(
        x, lambda k: S * v ** (k + 1) - S * A(x) / a(x) * np.cumsum(v**k)
    ),
    "whole life reserve": lambda x, t, S: rolled_up(x, t, S, S * A(x) / a(x)),
    "zillmer reserve": zillmer_reserve,
    "reserve recursion": lambda x, S, V, P, e: root(
        lambda end: S * A(x, 1) + end * E(x, 1) + e - P - V
    ),
    "mortality profit": lambda x, S, V, N, D: N * (S - p(x) * S + p(x) * V) - D * S - (N - D) * V,
    "sick later": lambda x: sickness(x, 0, 20)[1],
    "income protection": lambda x, B, S: sickness(x, 0)[3:] @ [B, S] / sickness(x, 0)[2],
    "temporary sickness": lambda x, B: B * sickness(x, 0, 10)[3],
    "reserve when sick": lambda x, B, P: sickness(x, 1)[2:4] @ [-P, B],
    "competing forces": lambda a, b, t: quad(lambda s: exp(-a * s) * exp(-b * s) * a, 0, t)[0],
    "independent rate": independent_rate,
    "dependent rate": lambda a, b: quad(lambda t: a * (1 - t * b), 0, 1)[0],
    "leaving service": lambda x: leaving(x, 2, 4, withdrawing),
    "second death": lambda x, y, t: 1 - p(x, t) - p(y, t) + p(x, t) * p(y, t),
    "last survivor premium": last_survivor_premium,
    "reversionary pension": lambda x, B: B * a(x, p=lambda x, t: p(x, t) * (1 - p(x + 10, t))),
    "kaplan meier": lambda N, c, d_1, d_2: np.prod(1 - risk_sets(N, c, d_1, d_2)),
    "nelson aalen": lambda N, c, d_1, d_2: exp(-sum(risk_sets(N, c, d_1, d_2))),
    "intensity limit": lambda D, T_0: D / T_0 * (1 + 1.96 / sqrt(D)),
    "death in service": lambda x, S: (
        S * sum(v ** (t + 0.5) * leaving(x, t, t + 1, mu) for t in (0, 1))
    ),
    "replacement ratio": lambda n, alpha, g: (
        n * alpha * np.mean([1, 1 + g, (1 + g) ** 2]) / (1 + g) ** 2
    ),
    "projected liability": lambda u, n, S, alpha, g: accrued(u, n, S * (1 + g) ** u, alpha),
    "normal contribution": lambda u, n, S, alpha, g: (
        E(65 - u, 1) * accrued(u - 1, n + 1, S * (1 + g), alpha) - accrued(u, n, S, alpha)
    ),
    "emerging profit": lambda x, S, P, e, V_0, V_1, j: (
        (V_0 + P - e) * (1 + j) - V_1 - (1 - p(x)) * (S - V_1)
    ),
    "net present value": lambda x, r, E, Pr_1, Pr_2, Pr_3: (
        (Pr_1 + p(x) * (Pr_2 + p(x + 1) * Pr_3 / (1 + r)) / (1 + r)) / (1 + r) - E
    ),
    "zeroisation": lambda x, j, C_1, L_2, L_3: (
        C_1 - p(x) * L_2 / (1 + j) - p(x, 2) * L_3 / (1 + j) ** 2
    ),
    "type b account": lambda A_0, P, f, q, c, j, B: account(A_0, P, f, q, c, j, lambda end: B),
    "type a account": lambda A_0, P, f, q, c, j, S: account(
        A_0, P, f, q, c, j, lambda end: S - end
    ),
    "corridor cost": corridor_cost,
    "binomial put": replicated_put,
    "put from call": lambda S, K, r, c, T: put(S, K, T, r, implied(S, K, T, r, c)),
    "black scholes put": put,
    "maturity guarantee": lambda x, P, m, r, sigma: (
        p(x, 10) * put(P * (1 - m) ** 10, P, 10, r, sigma)
    ),
}


def implied(S, K, T, r, call):
    def price(sigma):
        drift, sd = (r - sigma**2 / 2) * T, sigma * sqrt(T)
        paid = quad(
            lambda z: (S * exp(drift + sd * z) - K) * exp(-z * z / 2), (log(K / S) - drift) / sd, 12
        )
        return exp(-r * T) * paid[0] / sqrt(2 * np.pi)

    return brentq(lambda sigma: price(sigma) - call, 0.05, 0.6)


@cache
def questions(kind):
    return [lc.drill(kind, seed) for seed in SEEDS]


def on_inputs(function, question):
    return function(*(question.problem.inputs[name] for name in signature(function).parameters))


def test_there_are_forty_types_over_thirteen_topics():
    assert len(set(KINDS)) == len(KINDS) >= 40
    assert set(AGAIN) == set(KINDS)
    assert len(TOPICS) == 13
    for topic, kinds in lc.drill_topics().items():
        assert {lc.drill(topic, seed).kind for seed in range(len(kinds))} == set(kinds)


@pytest.mark.parametrize("kind", KINDS)
def test_the_answer_agrees_with_an_independent_calculation(kind):
    for question in questions(kind):
        assert question.answer == pytest.approx(on_inputs(AGAIN[kind], question), rel=1e-7)
    assert len({question.answer for question in questions(kind)}) >= 10


@pytest.mark.parametrize("kind", KINDS)
def test_it_can_be_worked_from_the_question_and_the_rounded_tables(kind):
    for question in questions(kind):
        hand = Calculation(question.problem.steps, read=lambda _, z: round(z.value, z.places))
        assert question.check(float(f"{hand.value:.4g}"))
        loosest = 0.04 if question.topic == "options" else 0.01
        assert question.tolerance < loosest * abs(question.answer)
        for given in hand.givens.keys() - {i}:
            forms = (format(given, style).lstrip("0") for style in ("", "%", "$"))
            assert any(form in question.problem.text for form in forms)
        for symbol, entry in hand.entries.items():
            assert is_printed(str(symbol), entry.table), symbol
            if entry.table not in ("normal table", "interest functions"):
                assert f" {entry.value:,.{entry.places}f} |" in printed_tables(), symbol


@cache
def printed_tables():
    return (notebooks_folder() / "revision/tables.ipynb").read_text("utf-8")


def is_printed(symbol, table):
    columns, first, last = {
        "ultimate table": (r"(?:[lqäA]|\^2 A|(?:5|10|20)E)_(\d+)|[äA]_\{(\d+):[12]0\|\}", 20, 100),
        "select table": (r"(?:[läA]|[12]0E)_\[(\d+)\]", 20, 80),
        "joint life table": (r"[äA]_\{(\d+):(\d+)\}", 50, 80),
        "sickness-death table": (r"(?:ā\^[01][01]|Ā\^0[12]|10p\^[01][01])_(\d+)", 50, 80),
        "service table": (r"[lwd]_(\d+)", 20, 59),
        "interest functions": (r"v|d|delta", 0, 0),
        "normal table": (r"Φ\(-d_[12]\)", 0, 0),
    }[table]
    match = re.fullmatch(columns, symbol)
    ages = [int(age) for age in match.groups() if age] if match else [-1]
    return all(first <= age <= last for age in ages) and np.ptp(ages or [0]) in (0, 10)


@pytest.mark.parametrize("kind", KINDS)
def test_a_slip_is_named_only_when_it_can_be_told_from_the_answer(kind):
    named = dict.fromkeys(questions(kind)[0].problem.slips, 0)
    for question in questions(kind):
        for name, band in question.slips.items():
            assert abs(band.value - question.answer) > band.tolerance + question.tolerance
            reply = question.check(float(f"{band.value:.4g}"))
            assert not reply and name in reply.slips
            assert f"{question.answer:.4g}" not in repr(reply)
            named[name] += 1
    assert len(named) >= 2
    assert min(named.values()) >= 0.75 * len(SEEDS), named


def from_rounded_distances(S, K, T, r, sigma):
    d1 = round((log(S / K) + (r + sigma**2 / 2) * T) / (sigma * sqrt(T)), 2)
    d2 = round(d1 - sigma * sqrt(T), 2)
    return K * exp(-r * T) * round(norm.cdf(-d2), 4) - S * round(norm.cdf(-d1), 4)


OTHER_ROUTES = {
    "term cover": lambda x, n, S: S * (round(A(x, n) + E(x, n), 5) - round(E(x, n), 5)),
    "whole life reserve": lambda x, t, S: S * (1 - round(a(x + t), 4) / round(a(x), 4)),
    "select premium": lambda x, S: S * (1 / round(a(x, p=p_select), 4) - 0.04762),
    "loss spread": lambda x, S: (
        (
            S
            * sqrt(
                round(spread(x, lambda k: v ** (k + 1)) ** 2 + A(x) ** 2, 5) - round(A(x), 5) ** 2
            )
        )
        / (1 - round(A(x), 5))
    ),
    "black scholes put": from_rounded_distances,
    "maturity guarantee": lambda x, P, m, r, sigma: (
        p(x, 10) * from_rounded_distances(P * (1 - m) ** 10, P, 10, r, sigma)
    ),
}


@pytest.mark.parametrize("kind", OTHER_ROUTES)
def test_another_route_through_the_rounded_tables_is_right_too(kind):
    for question in questions(kind):
        assert question.check(round(on_inputs(OTHER_ROUTES[kind], question), 2))


@pytest.mark.parametrize(
    ("kind", "wrong", "words"),
    [
        ("deferred annuity", lambda start, u, B: B * a(start - u, start=u + 1), "in arrear"),
        ("deferred annuity", lambda start, u, B: B * p(start - u, u) * a(start), "the discount"),
        ("select premium", lambda x, S: S * A(x) / a(x), "ultimate table"),
        ("insurance spread", lambda x, S: sqrt(S) * spread(x, lambda k: v ** (k + 1)), "square"),
        ("independent rate", lambda N, D: D / N, "dependent rate"),
    ],
)
def test_a_slip_made_by_hand_is_diagnosed(kind, wrong, words):
    for question in questions(kind)[:10]:
        assert words in repr(question.check(on_inputs(wrong, question)))


def test_a_slip_too_small_to_tell_is_not_named():
    question = lc.drill("net premium", 3)
    P = question.problem.steps[-1].name
    slips = {"slight": {P: P + 1.5 * question.tolerance}, "plain": {P: 2 * P}}
    question = replace(question, problem=replace(question.problem, slips=slips))
    assert list(question.slips) == ["plain"]
    assert not question.check(question.answer + 1.5 * question.tolerance).slips


@pytest.mark.parametrize("kind", KINDS)
def test_the_solution_has_the_answer_and_the_hint_does_not(kind):
    question = questions(kind)[0]
    printed = re.search(r"Answer\*\*: \$(.*?)\$", question.solution())[1]
    assert question.check(float(printed.replace("{,}", "")))
    assert printed not in question.hint() + repr(question)
    for text in (question.hint(), question.solution(), repr(question)):
        assert text.replace(r"\$", "").count("$") % 2 == 0


def keyed_in(tex):
    """What a calculator gives for a line of LaTeX figures."""
    words = {"{,}": "", r"\left": "", r"\right": "", r"\times": "*", "e^": "exp", "^": "**"}
    words |= {r"\frac": "divide", "}{": ",", "{": "(", "}": ")", "\\": ""}
    for old, new in words.items():
        tex = tex.replace(old, new)
    return eval(tex, {"divide": np.divide, "exp": exp, "log": log, "sqrt": sqrt})


@pytest.mark.parametrize("kind", KINDS)
def test_each_line_of_figures_gives_the_result_beside_it(kind):
    for question in questions(kind)[:8]:
        lines = re.findall(r"\[4pt\] &= (.*) = (.*)\\end", question.solution())
        assert len(lines) == len(question.problem.steps)
        for sums, result in lines:
            assert keyed_in(sums) == pytest.approx(keyed_in(result), rel=1e-4, abs=2e-6)


def test_any_answer_gets_a_reply():
    question = lc.drill("net premium", 3)
    assert question.check(...).verdict == "not attempted"
    assert question.check(question.answer + 2 * question.tolerance).verdict == "close"
    assert "scale" in repr(question.check(100 * question.answer))
    for answer in ("1,234", None, [1, 2], float("nan"), 1j, lc.whole_life(40), 0, -1e300):
        assert question.check(answer).verdict == "not yet"


def test_a_fresh_question_can_be_set_again():
    fresh = lc.drill("Two-lives")
    assert (
        repr(lc.drill("two lives", fresh.seed))
        == repr(lc.drill(fresh.kind, fresh.seed))
        == repr(fresh)
    )


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: lc.drill("anuities"), "Did you mean 'annuities'"),
        (lambda: lc.drill(3), "The topics are"),
        (lambda: lc.drill("options", seed=1.5), "whole number"),
        (lambda: lc.mock_exam([]), "at least one"),
        (lambda: lc.mock_exam(7), "no topic 7"),
        (lambda: lc.mock_exam("options", each=0), "from 1 to 20"),
        (lambda: lc.mock_exam("options").mark({3: 1.0}), "from 1 to 2"),
        (lambda: lc.mock_exam("options").mark([1.0]), "by question number"),
    ],
)
def test_bad_input_is_explained(call, words):
    with pytest.raises(ValueError, match=words):
        call()


def test_an_exam_is_marked_by_topic_and_links_the_weak_ones():
    exam = lc.mock_exam(["annuities", "options"], seed=5, each=4)
    assert len({question.kind for question in exam.questions}) == 8
    result = exam.mark({number: exam.question(number).answer for number in (1, 2, 3, 5)})
    assert result.scores == {"annuities": (3, 4), "options": (1, 4)}
    assert "13_option_pricing.ipynb" in repr(result) and "05_annuities" not in repr(result)


@pytest.mark.parametrize("topic", TOPICS)
def test_each_topic_has_its_lesson(topic):
    assert (notebooks_folder() / f"{TOPICS[topic].lesson}.ipynb").is_file()


def test_papers_alike_differ_only_in_their_numbers():
    one, other = lc.mock_exam(seed=1), lc.mock_exam(seed=2, like=1)
    assert [z.kind for z in one.questions] == [z.kind for z in other.questions]
    assert (
        sum(y.answer != z.answer for y, z in zip(one.questions, other.questions, strict=True)) > 22
    )
    assert repr(one) == repr(lc.mock_exam(seed=1))


PAPER = ["paper", "--seed", "7", "--topics", "annuities", "two-lives"]


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return tmp_path


def test_the_paper_and_its_scheme_are_separate(folder):
    assert main(PAPER) == 0
    asked, scheme = (
        (folder / name).read_text("utf-8") for name in ("paper_7.md", "paper_7_scheme.md")
    )
    for question in lc.mock_exam(["annuities", "two lives"], 7).questions:
        assert question.problem.text in asked and question.solution() in scheme
    assert "Answer" not in asked


@pytest.mark.parametrize("name", ["paper_7.md", "paper_7_scheme.md"])
def test_neither_is_written_if_either_is_in_the_way(folder, capsys, name):
    (folder / name).write_text("mine")
    assert main(PAPER) == 1
    assert f"{name} already exists" in capsys.readouterr().err
    assert {path.name: path.read_text() for path in folder.iterdir()} == {name: "mine"}
    assert main([*PAPER, "--force"]) == 0
    assert [path.stat().st_size > 500 for path in folder.iterdir()] == [True, True]
    for path in folder.iterdir():
        path.unlink()
    (folder / name).mkdir()
    assert main([*PAPER, "--force"]) == 1
    assert [path.name for path in folder.iterdir()] == [name]


def test_a_class_gets_like_papers_and_progress(folder, capsys):
    (folder / "quiz_9_scheme.md").write_text("mine")
    assert main([*PAPER, "--students", "3", "--output", "quiz.md"]) == 1
    assert [path.name for path in folder.iterdir()] == ["quiz_9_scheme.md"]
    assert main([*PAPER, "--students", "2", "--output", "quiz.md"]) == 0
    assert [line[:5] for line in capsys.readouterr().out.splitlines()] == ["[1/2]", "[2/2]"]
    alike = lc.mock_exam(["annuities", "two lives"], seed=8, like=7)
    assert (folder / "quiz_8.md").read_text("utf-8") == f"{alike!r}\n"


@pytest.mark.parametrize(
    "options", ["--students 0", "--each 0", "--seed -1", "--topics x", "--output .", "--output a/b"]
)
def test_a_mistake_gets_one_line_and_no_file(folder, capsys, options):
    assert main([*PAPER, *options.split()]) == 1
    assert capsys.readouterr().err.count("\n") == 1
    assert not any(folder.iterdir())


def test_a_paper_that_cannot_be_written_leaves_no_scheme(folder, monkeypatch):
    write = paper.write_file

    def full_after_one(path, text, force):
        if any(folder.iterdir()):
            raise ValueError("The disk is full.")
        write(path, text, force)

    monkeypatch.setattr(paper, "write_file", full_after_one)
    assert main(PAPER) == 1
    assert not any(folder.iterdir())
