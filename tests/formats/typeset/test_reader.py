"""Systems as authors type them, each against its equations written out in the plain syntax."""

import pytest
import sympy

from compartmental.errors import InputError
from compartmental.formats.trees import tree_text
from compartmental.formats.typeset.reader import read_typeset
from compartmental.model.expressions import read_expression, to_sympy

SIR = {"S": "-beta*S*I", "I": "beta*S*I - gamma*I"}
OPEN = {"S": "Lambda - beta*S*I - mu*S", "I": "beta*S*I - (gamma + mu)*I"}
STANDARD = {"S": "-beta*S*I/(S + I + R)", "I": "beta*S*I/(S + I + R) - gamma*I", "R": "gamma*I"}
S, I = r"\dot S = -\beta SI", r"\dot I = \beta SI - \gamma I"


def equations(text, **options):
    draft = read_typeset(text, **options)
    let = {sympy.Symbol(name): to_sympy(tree) for name, tree in draft.let.items()}
    result = {name: read_expression(tree_text(tree)) for name, tree in draft.equations.items()}
    for _ in let:
        result = {name: expr.xreplace(let) for name, expr in result.items()}
    return result


def assert_reads(text, expected, **options):
    found = equations(text, **options)
    assert list(found) == list(expected)
    for name, right in expected.items():
        assert sympy.expand(found[name] - read_expression(right)) == 0, f"{name}: {found[name]}"


def align(*rows):
    return "\\begin{align}\n" + " \\\\\n".join(rows) + "\n\\end{align}\n"


LAYOUTS = [
    rf"\begin{{eqnarray*}} {S}, \nonumber \\[1.5ex] {I}. \end{{eqnarray*}}",
    rf"\begin{{equation}}\begin{{cases}} {S}, & \\ {I}, & t > 0 \end{{cases}}\end{{equation}}",
    rf"\begin{{empheq}}[left={{\empheqlbrace\,}}]{{align}} {S} \\ {I} \end{{empheq}}",
    rf"\begin{{alignat}}{{2}} {S} &\quad& \text{{(susceptible)}} \\ {I} && \text{{infected}} \end{{alignat}}",
    rf"\begin{{IEEEeqnarray}}{{rCl}} {S} \IEEEnonumber \\ {I} \end{{IEEEeqnarray}}",
    rf"\begin{{numcases}}{{}} {S} \\ {I} \end{{numcases}}",
    rf"\[ (P) \quad \left\{{ \begin{{array}}{{@{{}}l}} {S} \\ \noalign{{\medskip}} {I} \end{{array}} \right. \]",
    rf"\[ \left\lbrace \begin{{matrix}} {S} \\ {I} \end{{matrix}} \right. \eqno(2.1) \]",
    rf"$$ \text{{SIR}} = \begin{{cases}} {S} \\ {I} \end{{cases}} $$",
    rf"$${S}, \qquad {I}$$",
    rf"$${S} \quad \text{{and}} \quad {I}.$$",
    r"\begin{align*} \dot S &= -\beta SI & \dot I &= \beta SI - \gamma I \end{align*}",
    rf"We have ${S}$ and ${I}$, with $S(0) > 0$.",
    rf"\({S}\)" + "\n\n" + rf"\({I}\)",
    f"$${S} \\quad \\dots (1)$$\n\n$${I} \\qquad (2b)$$",
    f"```math\n{S}\n```\n\n```math\n{I}\n```",
    f"> $$\n> {S} \\\\\n> {I}\n> $$",
    f"- ${S}$\n- ${I}$",
    f"A test costs $5 and a dose $10 in 20% of cases.\n\n$${S}$$\n$${I}$$",
    f"{S} \\\\\n{I}",
    f"{S}\n{I}",
    "\\frac{dS}{dt} &= -\\beta S I \\\\\n\\frac{dI}{dt} &= \\beta S I\n  - \\gamma I",
    align(rf"\text{{Susceptible:}} \quad & {S}", rf"\text{{Infected}} \quad & {I}"),
    align(S, r"\intertext{and for the infected}" + I),
    align(S, "% \\dot R = \\gamma I \\\\\n" + I + " % - \\mu I"),
    align(S, I) + "\\iffalse\n" + align(r"\dot S = 1 - S", r"\dot I = S") + "\\fi",
    align(S, I, r"S(0) = S_0 > 0, \quad I(0) = I_0 \geq 0"),
    align(S, r"\dot I = \beta SI -", r"&\quad - \gamma I"),
    align(S, r"\dot I = \beta S \times", r"&\quad \times I - \gamma I"),
    align(S, r"\dot I = I \left( \beta S \right.", r"&\qquad \left. {} - \gamma \right)"),
    align(S, r"\dot I = \beta SI - \gamma I", r"&= I(\beta S - \gamma)"),
    align(S + r" =: f_1(S, I)", r"\dot I = f_2(S, I) = \beta SI - \gamma I"),
    align(r"0 = \frac{dS}{dt} = -\beta SI", r"\frac{dI}{dt} = \beta SI - \gamma I = 0"),
    align(r"0 = \dot S + \beta SI", r"\dot I + \gamma I = \beta SI"),
    align(r"-\frac{dS}{dt} = \beta SI", r"\beta SI - \gamma I = \frac{dI}{dt}"),
    align(S, r"\frac{1}{I}\frac{dI}{dt} = \beta S - \gamma"),
    align(S, r"\dot I = -\dot S - \gamma I"),
    align(r"\frac{d}{dt} S(t) = -\beta S(t) I(t)", r"\frac{\mathrm d}{\mathrm dt}\,I = \beta SI - \gamma I"),
    align(r"{dS \over dt} = -\beta SI", r"\frac{{\rm d}I}{{\rm d}t} = \beta SI - \gamma I"),
    align(r"\frac{\text{d}S}{\text{d}t} = -\beta SI", r"\frac{\mathrm{dI}}{\mathrm{dt}} = \beta SI - \gamma I"),
    align(r"\frac{\partial S}{\partial t} = -\beta SI", r"\partial_t I = \beta SI - \gamma I"),
    align(r"\dv{S}{t} = -\beta SI", r"\odv{I}{t} = \beta SI - \gamma I"),
    align(r"dS/dt = -\beta SI", r"\mathrm{d}I(t)/\mathrm{d}t = \beta SI - \gamma I"),
    align(r"S^{\prime}(t) = -\beta S\left(t\right) I(t)", r"{I}' = \beta SI - \gamma I"),
    align(r"\frac{dS}{d\tau} = -\beta S(\tau) I(\tau)", r"\frac{dI}{d\tau} = \beta SI - \gamma I"),
    align(r"\overset{.}{S} = -\beta * S * I", r"\dot{I(t)} = \beta . S . I - \gamma \times I"),
    align(r"\frac{dS}{dt} = -βSI", r"\frac{dI}{dt} = beta SI − γ I"),
    align(r"\dot S = \textcolor{red}{-\beta SI}", r"\dot I = {\color{blue} \beta SI} \boxed{- \gamma I}"),
    align(r"\dot S = -\overbrace{\beta SI}^{\text{new}}", r"\dot I = \underbrace{\beta SI - \gamma I}_\text{net}"),
    r"\[\left\{ {\begin{array}{*{20}{l}} {\frac{{dS}}{{dt}} =  - \beta SI}\\"
    r"{\frac{{{\rm{d}}I}}{{{\rm{d}}t}} = {\beta}{S}{I} - \gamma I} \end{array}} \right.\]",
    r"\newcommand{\ddt}[1]{\frac{d#1}{dt}} \def\b{\beta} \let\g\gamma \newcommand*\inc[2][S]{\b #1 #2}"
    + align(r"\ddt S = -\inc{I}", r"\ddt{I} = \inc[S]{I} - \g I"),
    rf"\newcommand{{\be}}{{\begin{{eqnarray}}}} \def\ee{{\end{{eqnarray}}}} \be {S} \\ {I} \ee",
    "dS/dt = -βSI\ndI/dt = βSI - γI",
    "dS/dt = -beta*S*I   (1)\ndI/dt = beta*S*I - gamma*I   # infected",
    "S' = -beta S I, I' = beta S I - gamma I",
    "S′(t) = –βS(t)I(t)\nI′(t) = βS(t)I(t) – γI(t).",
    "Ṡ = −𝛽𝑆𝐼\nİ = 𝛽𝑆𝐼 − 𝛾𝐼",
    "The model:\n\n- dS/dt = -β·S·I\n- dI/dt = β×S×I - γI\n\nwhere:\n- β is the contact rate\n- γ: recovery",
    "1. dS/dt = -betaSI\n2. dI/dt = betaSI\n     - gammaI\nIt is simple.",
    "dS\ndt\n= −βSI,\n\ndI\ndt = βSI − γI,",
    "dSdt = -beta*S*I\ndIdt = beta*S*I - gamma*I",
    "dS <- -beta * S * I\ndI <- beta * S * I - gamma * I",
    "```\nd/dt S = -beta*S*I;\nd(I)/dt = beta*S*I - gamma*I;\n```",
    "dS/dt = -β S I   (susceptible people)\ndI/dt = β S I - γ I, where I is the number infected.",
    "**Susceptible**: dS/dt = -β*S*I\n**Infected**: dI/dt = β*S*I - γ*I\n\n- S susceptible\n- I infected",
    "d[S]/dt = -beta*[S]*[I]\nd[I]/dt = beta[S][I] - gamma[I]",
    align(S + r" \medskip", I + r"\ \ \ \ (3.a)"),
    f"$${S}$$\n\ndI/dt = βSI - γI",
]


@pytest.mark.parametrize("text", LAYOUTS)
def test_layout_does_not_change_the_equations(text):
    assert_reads(text, SIR)


@pytest.mark.parametrize(
    ("latex", "plain"),
    [
        (r"\mu(\mu+\gamma)S", "mu*(mu + gamma)*S"),
        (r"\beta_AS I - \beta_{hv}I + \beta_{vh} I", "beta_A*S*I - beta_hv*I + beta_vh*I"),
        (r"b - dS - d_1I", "b - d*S - d_1*I"),
        (r"\frac{dS}{dk + 1} + \frac{d I}{K}", "d*S/(d*k + 1) + d*I/K"),
        (r"r S\Bigl[1 - \frac{S+I}{K}\Bigr] - \big\{a + b\big\} S", "r*S*(1 - (S + I)/K) - (a + b)*S"),
        (r"-\beta S^q I^{p}", "-beta*S^q*I^p"),
        (r"-\frac{a I^n S}{K^n + I^n}", "-a*I^n*S/(K^n + I^n)"),
        (r"-\beta^{h} S I - \mu^{\text{nat}} S + \Lambda^{(1)}", "-beta_h*S*I - mu_nat*S + Lambda_1"),
        (r"-\beta^1 SI - \beta^2 S", "-beta_1*S*I - beta_2*S"),
        (r"-a^2 b S I^2 - \beta^I S", "-a^2*b*S*I^2 - beta_I*S"),
        (
            r"\hat\beta S - \bar{\mu}_h S + \tilde{k_1} - \beta^* S - \beta' S",
            "(beta_hat - mu_h_bar - beta_star - beta_prime)*S + k_1_tilde",
        ),
        (
            r"\beta_{v \to h} + \beta_{1,2} + \beta_{I_h} + p_\mathrm{max} + K_\infty",
            "beta_v_h + beta_1_2 + beta_I_h + p_max + K_inf",
        ),
        (r"-\mathrm{e}^{-mI} S - \exp\left\{-a\right\} S + e^{-\mu\tau}", "-exp(-m*I)*S - exp(-a)*S + exp(-mu*tau)"),
        (r"-(1 - e) S I", "-(1 - e)*S*I"),
        (r"-k S\ln\left(1 + \frac{I}{k}\right) + \sqrt{S} + \sqrt[3]{I}", "-k*S*log(1 + I/k) + sqrt(S) + I^(1/3)"),
        (r"-\min\{aS, b\} + \operatorname{max}(I, c) - exp(-I)", "-min(a*S, b) + max(I, c) - exp(-I)"),
        (r"2.5 \times 10^{-3} - 0.5S - \frac12 S + 3e-2", "1/400 - S + 3/100"),
        (r"-\beta SI/K - (a/b) S + I/(1 + I)", "-beta*S*I/K - a*S/b + I/(1 + I)"),
        (r"\mathcal{I} - I - \mathrm{rate}\,S - \text{Kd} S", "I_cal - I - rate*S - Kd*S"),
        (r"-S(t)^2 - I^2(t) - {S}^{3}", "-S^2 - I^2 - S^3"),
        (r"-\lambda S - \gamma E \pi N", "-lambda*S - gamma*E*pi*N"),
        (r"g(1 - r)\Lambda - \mu(S + I) + -S", "g*(1 - r)*Lambda - mu*(S + I) - S"),
    ],
)
def test_right_sides(latex, plain):
    assert_reads(align(rf"\dot S = {latex}", I), {"S": plain, "I": SIR["I"]})


@pytest.mark.parametrize(
    ("text", "plain"),
    [
        ("Λ − β₁SI − μS²", "Lambda - beta_1*S*I - mu*S^2"),
        ("b - beta_1SI - dS", "b - beta_1*S*I - d*S"),
        ("birth_rate - contact*S*I/total - death*S", "birth_rate - contact*S*I/total - death*S"),
        ("-beta_SI S I - μ_S S", "-beta_SI*S*I - mu_S*S"),
        ("-β S I e^(-a I) - 2.5e-3 S + 1/55.4", "-beta*S*I*exp(-a*I) - S/400 + 5/277"),
        ("rS(1 - S/K) - βSI/(1 + αI)", "r*S*(1 - S/K) - beta*S*I/(1 + alpha*I)"),
        ("-betaI*S*I - k1*S**2 + exp(-I)*sqrt(S)", "-betaI*S*I - k1*S^2 + exp(-I)*sqrt(S)"),
        ("-beta*SI - muS", "-beta*S*I - mu*S"),
        ("-[a + b]S - {c + 1}I", "-(a + b)*S - (c + 1)*I"),
    ],
)
def test_plain_right_sides(text, plain):
    assert_reads(f"dS/dt = {text}\ndI/dt = -I", {"S": plain, "I": "-I"})


@pytest.mark.parametrize(
    "text",
    [
        align(r"\frac{dS_h}{dt} = -\beta_hS_hI_h", r"I_h' = \beta_h S_h I_h - \gamma I_h"),
        align(r"\dot{S^h} = -\beta^h S^h I^h", r"\dot I^{h} = \beta^h S^hI^h - \gamma I^h"),
        "dS_h/dt = -beta_hS_hI_h\ndI_h/dt = β_h S_h I_h - γI_h",
        "dSₕ/dt = -βₕSₕIₕ\ndIₕ/dt = βₕSₕIₕ - γIₕ",
    ],
)
def test_labelled_compartments(text):
    assert_reads(text, {"S_h": "-beta_h*S_h*I_h", "I_h": "beta_h*S_h*I_h - gamma*I_h"})


def test_compartments_of_several_letters():
    expected = {"Sh": "-beta_h*Sh*I1", "I1": "beta_h*Sh*I1 - gamma*I1"}
    assert_reads(align(r"\frac{dSh}{dt} = -\beta_h ShI1", r"\frac{dI1}{dt} = \beta_h Sh I1 - \gamma I1"), expected)
    assert_reads("dSh/dt = -βhShI1\ndI1/dt = βh Sh I1 - γI1", expected)


def test_a_star_can_be_part_of_a_compartment():
    text = align(r"\dot T = s - kVT", r"\dot T^* = kVT - \delta T^{\ast}", r"\dot V = N\delta T^* - cV")
    expected = {"T": "s - k*V*T", "T_star": "k*V*T - delta*T_star", "V": "N*delta*T_star - c*V"}
    assert_reads(text, expected)
    assert_reads("dT/dt = s − kVT\ndT*/dt = kVT − δT*\ndV/dt = NδT* − cV", expected)


FORCED = align(r"\dot S = -\lambda S", r"\dot I = \lambda S - \gamma I", r"\dot R = \gamma I")
FAR = "Many words follow here. " * 40


@pytest.mark.parametrize(
    "text",
    [
        FORCED + r"where $\lambda = \beta I/N$ and $N = S + I + R$.",
        FORCED + r"with \[ \lambda := \frac{\beta I}{N}, \qquad S + I + R = N. \]",
        r"Let $N(t) = S(t) + I(t) + R(t)$. " + FAR + FORCED + r"Here $\lambda(t) \equiv \beta I(t)/N(t)$.",
        FORCED + r"where $\lambda = \beta I/(S+I+R)$." + FAR + r"The eigenvalue is $\lambda = -\gamma$.",
        FORCED + r"where $\lambda = \beta I/(S+I+R)$. When $\gamma = 0$ nobody recovers.",
        FORCED + r"where $\lambda = \beta I / N$, $N = S+I+R$. Summing, $$\dot N = 0.$$",
        FORCED.replace(r"\lambda S", "f(S, I)") + r"where $f(x, y) = \beta xy/(S + I + R)$.",
        FORCED.replace(r"\lambda", r"\lambda(I)") + r"where $\lambda(I) = \frac{\beta I}{S + I + R}$.",
        "dS/dt = -λS\ndI/dt = λS - γI\ndR/dt = γI\nwhere λ = βI/N is the force and N = S + I + R. S is large.",
        align(r"\dot S = -\frac{\beta SI}{S+I+R}", r"\dot I = \frac{\beta SI}{S+I+R} - \gamma I")
        + r"and those who recover follow $$\dot R = \gamma I.$$",
    ],
)
def test_definitions_beside_the_system(text):
    assert_reads(text, STANDARD)


@pytest.mark.parametrize(
    "after",
    [
        r"At equilibrium $\Lambda = \beta S^* I^* + \mu S^*$.",
        r"Hence $$\Lambda = \beta SI + \mu S.$$",
        FAR + r"One eigenvalue is $\Lambda = \beta S - \gamma$.",
        r"$$\beta = \text{contact rate}, \quad \mu = \text{mortality}$$",
        "\nβ = transmission rate\nγ = 1/infectious period\nΛ = no of births\nμ = the death rate (per day)",
    ],
)
def test_what_is_not_a_definition_is_not_applied(after):
    assert_reads(OPEN_LATEX + after, OPEN)


def test_a_square_is_not_the_second_group():
    assert_reads(align(r"\dot I = -I^2 + I_2", r"\dot I_2 = -k^2 I_2"), {"I": "-I^2 + I_2", "I_2": "-k^2*I_2"})
    assert_reads(
        align(r"\dot I^1 = -a I^1", r"\dot I^2 = a I^1 - k^2 I^2"), {"I_1": "-a*I_1", "I_2": "a*I_1 - k_2*I_2"}
    )


def test_a_prime_on_a_greek_letter():
    assert_reads(align(r"S' = -\theta S", r"\theta' = S - \theta"), {"S": "-theta*S", "theta": "S - theta"})
    assert_reads(align(r"S' = -\beta' SI", r"I' = -I", r"\beta' = \beta/K"), {"S": "-beta*S*I/K", "I": "-I"})


def test_a_total_over_a_missing_compartment_stays_a_constant():
    text = align(r"\dot S = -\beta SI/N", r"\dot I = \beta SI/N - \gamma I") + "where $N = S + I + R$."
    assert_reads(text, {"S": "-beta*S*I/N", "I": "beta*S*I/N - gamma*I"})
    assert "N is kept as a constant" in read_typeset(text).warnings[0]


def test_an_eliminated_compartment_is_its_definition():
    text = align(r"\dot S = -\beta SI/N + wR", r"\dot I = \beta SI/N - \gamma I") + "$N = S+I+R$, so $R = N - S - I$."
    assert_reads(text, {"S": "-beta*S*I/N + w*(N - S - I)", "I": "beta*S*I/N - gamma*I"})


def test_hosts_and_vectors_in_two_displays_are_one_system():
    text = (
        align(r"\dot S_h = -a S_h I_v", r"\dot I_h = a S_h I_v - g I_h")
        + FAR
        + align(r"\dot S_v = -b S_v I_h", r"\dot I_v = b S_v I_h - m I_v")
    )
    assert list(equations(text)) == ["S_h", "I_h", "S_v", "I_v"]


def test_values_ranges_and_initial_values():
    text = align(r"\dot S = -(1-p)\beta SI", r"\dot I = (1-q)\beta SI - \gamma I") + (
        r"with $\beta = 2.5 \times 10^{-3}$, $\gamma = 1/5\,\mathrm{day}^{-1}$, "
        r"$0 \le p < 1$, $q \in [0, 1]$, $S(0) = 99$."
    )
    draft = read_typeset(text)
    assert {name: to_sympy(value) for name, value in draft.values.items()} == {
        "beta": sympy.Rational(1, 400),
        "gamma": sympy.Rational(1, 5),
    }
    assert draft.ranges == {"p": "[0, 1)", "q": "[0, 1]"}
    assert to_sympy(draft.initial["S"]) == 99


OPEN_LATEX = align(r"\dot S = \Lambda - \beta SI - \mu S", r"\dot I = \beta SI - (\gamma + \mu) I")


@pytest.mark.parametrize(
    ("after", "claims"),
    [
        (r"$\mathcal{R}_0 = \frac{\beta\Lambda}{\mu(\mu+\gamma)}$", ["beta*Lambda/(mu*(mu + gamma))"]),
        (r"$$R_0 = \rho(FV^{-1}) = \frac{\beta S^0}{\mu+\gamma} = 2.5 > 1$$", ["beta*dfe(S)/(mu + gamma)"]),
        (r"$\Re_0 = \beta S_0/k$, where $k = \mu + \gamma$ and $S_0 = \Lambda/\mu$", ["beta*S_0/k"]),
        (r"$R_0 = \beta S^*/\gamma$", []),
        (r"$R_0 = \alpha/\gamma$", []),
        (r"If $R_0 = 1$ or $R_0 < 1$, it dies out.", []),
    ],
)
def test_a_stated_r0_becomes_a_claim(after, claims):
    assert [tree_text(claim.stated) for claim in read_typeset(OPEN_LATEX + after).claims] == claims


def test_several_systems_are_listed_and_chosen():
    text = align(S, I) + r"$R_0 = \beta/\gamma$. With births:" + OPEN_LATEX
    with pytest.raises(InputError, match=r"(?s)2 systems.*--system.*1: lines 2-3: S, I.*2: lines 6-7"):
        read_typeset(text)
    assert_reads(text, SIR, choice=1)
    assert_reads(text, OPEN, choice=2)
    assert not read_typeset(text, choice=2).claims
    with pytest.raises(InputError, match="no system 3"):
        read_typeset(text, choice=3)


def test_equations_of_the_analysis_are_not_systems():
    analysis = (
        r"Summing gives $$\frac{dN}{dt} = \Lambda - \mu N - \gamma I \le \Lambda - \mu N$$ and at rest $\dot S = 0$, "
        r"$\dot I = 0$. With $L = I$, $$\dot L = (\beta S - \gamma - \mu) I.$$ Write it as "
        r"$$\dot X = F(X, Z), \quad \dot Z = G(X, Z).$$ Recall that" + OPEN_LATEX
    )
    assert_reads(OPEN_LATEX + analysis, OPEN)


@pytest.mark.parametrize(
    ("row", "word"),
    [
        (r"\dot S = -\beta S I(t - \tau)", "delay"),
        (r"\dot S = -\beta S I_{t-\tau}", "delay"),
        (r"\dot S = -\beta S I\left(t-1\right)", "delay"),
        (r"\dot S = -S\int_0^\infty k(s) I(t-s)\,ds", "integral"),
        (r"\frac{d^\alpha S}{dt^\alpha} = -\beta SI", "fractional"),
        (r"{}^{C}_{0}D_t^{\alpha} S(t) = -\beta SI", "fractional"),
        (r"D^{q} S = -\beta SI", "fractional"),
        (r"^{ABC}\mathcal{D}^{\nu}_{0,t}[S(t)] = -\beta SI", "fractional"),
        (r"\frac{d^2S}{dt^2} = -\beta SI", "second"),
        (r"S'' = -\beta SI", "second"),
        (r"\ddot S = -\beta SI", "second"),
        (r"dS = -\beta SI\,dt + \sigma S\,dW_1(t)", "noise"),
        (r"\mathrm{d}S(t) = [-\beta SI]\mathrm{d}t - \sigma SI \mathrm{d}B(t)", "noise"),
        (r"\dot S = -\beta SI + \sigma S \dot W", "noise"),
        (r"\dot S = -\beta SI + \sigma S \frac{dB}{dt}", "noise"),
        (r"\dot S = -\beta SI + \sigma \xi(t)", "undefined function of time"),
        (r"\frac{\partial S}{\partial t} = d_1 \Delta S - \beta SI", "diffusion"),
        (r"\frac{\partial S}{\partial t} = D \nabla^2 S - \beta SI", "diffusion"),
        (r"\frac{\partial S}{\partial t} = D \frac{\partial^2 S}{\partial x^2} - \beta SI", "diffusion"),
        (r"\frac{\partial S}{\partial t} + \frac{\partial S}{\partial a} = -\beta SI", "partial differential"),
        (r"\frac{\partial S(x, t)}{\partial t} = -\beta SI", "diffusion"),
        (r"\dot S = -S \sum_{j=1}^n \beta_j I_j", "sum"),
        (r"\dot S = -S (I_1 + \dots + I_n)", "sum"),
        (r"\dot S = -\gamma I_{k-1}", "index"),
        (r"\dot S_i = -\beta S_i I, \quad i = 1, \dots, n", "index"),
        (r"\dot S = -S g(I)", "function"),
        (r"\dot S = -\beta(N) S I", "function"),
        (r"\dot S = -S f(I/N)", "function"),
        (r"\dot S = -\beta(t) S I", "function of time"),
        (r"\dot S = -\beta (1 + a\cos(2\pi t)) S I", "cos"),
        (r"\dot S = -\beta e^{-kt} S I", "time"),
        (r"\dot S = \begin{cases} -S & S > 1 \\ 0 & \text{otherwise} \end{cases}", "piecewise"),
        (r"\dot S = -\beta I/N S", "ambiguous"),
        (r"\dot S = -\beta S/(a+b)(c+d)", "ambiguous"),
        (r"\dot S = -\beta_12 S I", "ambiguous"),
        (r"\dot S = -0,5 S I", "ambiguous"),
        (r"\dot S = b - \underbrace{\beta SI + \mu S}_{out}", "ambiguous"),
        (r"\dot S = -k^a S I - a S", "ambiguous"),
        (r"\dot S = -\beta^h S I - \beta_h S", "ambiguous"),
        (r"\dot S = -\ln S I", "ambiguous"),
        (r"\dot S = births - \beta SI", "ambiguous"),
        (r"\dot S = b \\ \beta S I", "ambiguous"),
        (r"\dot S = b - \mu S \qquad x", "ambiguous"),
        (r"\dot S = b \pm S", "ambiguous"),
        (r"\dot S = b - S = c - S", "ambiguous"),
        (r"\dot S = \text{birth rate} - \beta SI", "text"),
        (r"\dot S = -\foo S I", r"unknown command \\foo"),
        (r"\dot S = -\input{other} S", "no other file"),
        (r"\dot S = -(\beta S I", "bracket"),
        (r"\dot S = -(\beta S I]", "bracket"),
        (r"\dot S = -\beta S I +", "missing"),
        (r"\dot S = ", "missing"),
        (r"\dot S = -S \ t > 0", "ambiguous"),
        (r"\frac{dS}{d} = -S", "ambiguous"),
        (r"S = -\beta S I", "ambiguous"),
        (r"\dot S = -\mathrm{kS}", "ambiguous"),
        (r"\dot S = -S \quad \text{if } I > 1", "piecewise"),
        (r"\dot S = -S, \quad t \neq nT", "impulsive"),
        (r"\dot S = -k S\ (2a)", "ambiguous"),
        (r"\dot S = -\lambda_1 S, \quad \lambda_i = \beta_i I", "index"),
        (r"\dot S = -m(I) S - m S, \quad m(I) = a I", "ambiguous"),
        (r"\dot{\text{Sus}} = -k \text{ Sus}", "ambiguous"),
        (r"\dot I = -I", "two different equations"),
        (r"\frac{d(S + I)}{dt} = -I", "one compartment"),
        (r"\dot S = 9^{9^{9^9}}", "exponent"),
        (r"\dot S = 9^9^9^9", "superscript"),
        (r"\dot S = " + "(" * 10_000 + "S" + ")" * 10_000, "deep"),
        (r"\dot S = " + "{" * 10_000 + "S" + "}" * 10_000, "deep"),
        (r"\def\a{\a\a} \dot S = \a", "recursive"),
    ],
    ids=lambda value: value[:50],
)
def test_refusals_name_the_cause_and_the_line(row, word):
    with pytest.raises(InputError, match=word) as caught:
        read_typeset(align(I, row))
    assert caught.value.line == 3


@pytest.mark.parametrize(
    ("text", "word"),
    [
        ("dS/dt = -βS I(t-τ)\ndI/dt = -I", "delay"),
        ("dS/dt = -f(S,I)\ndI/dt = -I", "function"),
        ("dS/dt = -βI S I\ndI/dt = -I", "ambiguous"),
        ("dS/dt = -βSI\nN − μS\ndI/dt = -I", "ambiguous"),
        ("dS/dt = -S e^-aI\ndI/dt = -I", "ambiguous"),
        ("dS/dt = 9^9^9^9\ndI/dt = -I", "superscript"),
        ("S(t+1) = S(t) - b S(t) I(t)\nI(t+1) = b S(t) I(t)", "discrete"),
        (FORCED + r"where $\lambda = \beta I$, while others take $\lambda = \beta I/S$.", "which definition"),
        (FORCED + r"where $\lambda = \beta I(t - \tau)$.", "delay"),
        ("dS/dt = -β x S x I\ndI/dt = -I", "ambiguous"),
        ("dS/dt = -βS* - S\ndI/dt = -I", "ambiguous"),
        ("dS/dt = -S\ndI/dt = -I\n- S susceptible", "ambiguous"),
        (align(r"\dot S_i = -S_i I_i", r"\dot I_i = S_i I_i"), "index"),
        (align(S + " + wR", I) + "with $S + I + R = 1$.", "R is counted among the compartments"),
        (align(S, I) + r"where $\beta = \beta(t)$.", "time"),
        (align(S, I + r" + \sigma I\,dB_t"), "noise"),
        (align(S + r" - \psi\left(\frac{I}{K}\right)", I), "function"),
        (align(r"S_t = d S_{xx} - SI", r"I_t = SI"), "diffusion"),
        (r"\input{model}", "not followed"),
        ("", "no differential equation"),
    ],
)
def test_refusals_of_whole_texts(text, word):
    with pytest.raises(InputError, match=word):
        read_typeset(text)


def test_a_loss_without_its_compartment_is_warned_of():
    assert "S loses mu_S" in read_typeset(align(r"\dot S = b - \mu_S", I)).warnings[0]
