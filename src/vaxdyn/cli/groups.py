"""``vaxdyn groups``."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import typer

from vaxdyn import groups
from vaxdyn.cli import shared
from vaxdyn.cli.command import command, result_command
from vaxdyn.cli.option import REQUIRED, Option
from vaxdyn.core.outputs import write_outputs

app = typer.Typer(
    no_args_is_help=True, help="Model several groups, and learn which your data can tell apart."
)

FROM_MODEL = "the model's"

MODEL = Option("MODEL", "A TOML file, or built in: seniors or rollout.", default=REQUIRED)
EVERY = Option("--every TIME", "Time between observations.", float, shown=FROM_MODEL)
POPULATION = Option(
    "--population N", "People observed, for Poisson noise.", float, shown=FROM_MODEL
)
ORDERING = Option(
    "--ordering/--no-ordering",
    "Whether the order of imitators' payoffs is known.",
    bool,
    shown=FROM_MODEL,
)


@app.command()
@result_command(MODEL, EVERY, shared.OVERRIDES)
def simulate(**options: Any) -> "groups.SimulateResult":
    """Solve a model, and find when supply becomes plentiful."""
    return groups.simulate(**options)


@app.command()
@result_command(
    MODEL,
    Option("--signs/--no-signs", "Whether the payoffs' signs are known.", bool, shown=FROM_MODEL),
    ORDERING,
    POPULATION,
    EVERY,
    Option("--noise poisson|gaussian", "Kind of noise.", shown=FROM_MODEL),
    shared.OVERRIDES,
)
def identify(**options: Any) -> "groups.IdentifyResult":
    """Say what a perfect curve would fix, and what your data would."""
    return groups.identify(**options)


@app.command()
@command(
    Option("N", "Imitator groups with distinct payoffs.", int, REQUIRED, name="imitators"),
    Option("--rationalists/--no-rationalists", "Whether rationalists seek doses.", bool, True),
    Option("--latex", "Print LaTeX.", bool, False),
    Option("--out DIR", "Also write it to equation.txt there.", Path),
)
def equation(latex: bool, out: Path | None = None, **options: Any) -> None:
    """Print the equation that the coverage curve obeys. y_k is its k-th derivative."""
    import sympy

    expression = groups.equation(**options)
    text = sympy.latex(expression, symbol_names={sympy.Symbol("xbar"): r"\bar{x}"})
    line = f"{text if latex else expression} = 0"
    typer.echo(line)
    if out is not None:
        write_outputs({out / "equation.txt": f"{line}\n".encode()})


@app.command()
@result_command(MODEL, ORDERING, shared.OVERRIDES)
def recover(**options: Any) -> "groups.RecoverResult":
    """Read a model's parameters back from its exact curve."""
    return groups.recover(**options)


@app.command()
@result_command(
    MODEL,
    Option("--replicates N", "Noisy copies of the curve.", int, 1000),
    Option(
        "--protocol NAME", "converged, paper or stopped. Repeat as needed.", list[str], shown="all"
    ),
    Option("--noise NAME", "gaussian or poisson.", list[str], shown="both"),
    replace(ORDERING, help="Whether fits know the order of imitators' payoffs.", shown="both"),
    POPULATION,
    EVERY,
    Option("--stop-after N", "Steps in a stopped fit.", int, 3),
    shared.OVERRIDES,
    shared.SEED,
    shared.WORKERS,
)
def montecarlo(**options: Any) -> "groups.MonteCarloResult":
    """Fit a model to noisy copies of its own curve, and show how the estimates scatter."""
    return groups.montecarlo(**options)


@app.command()
@result_command(
    MODEL,
    shared.DATA,
    shared.REGIONS,
    Option("--break DATE", "When payoffs change. Repeat as needed.", list[str], name="breaks"),
    Option("--search-breaks N", "Search for up to N breaks instead.", int),
    Option("--fit-refusers", "Ignore the table's share of refusers.", bool, False),
    replace(shared.BOOTSTRAP, default=200),
    shared.OVERRIDES,
    shared.SEED,
    shared.WORKERS,
    shared.CAMPAIGN_READING,
)
def fit(**options: Any) -> "groups.FitResult":
    """Fit a model's groups to a campaign, and keep as many as the data support."""
    return groups.fit(**options)
