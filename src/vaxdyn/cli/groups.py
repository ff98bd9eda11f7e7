"""``vaxdyn groups``."""

from pathlib import Path
from typing import Annotated

import typer

from vaxdyn import groups
from vaxdyn.cli.common import (
    DataArgument,
    NoReport,
    Out,
    Overrides,
    Quiet,
    Regions,
    Seed,
    UnusedNoReport,
    UnusedQuiet,
    UnusedSeed,
    UnusedWorkers,
    Workers,
    deliver,
)
from vaxdyn.cli.reading import with_reading
from vaxdyn.core.files import write_atomically
from vaxdyn.core.settings import parse_assignments
from vaxdyn.data.reading import Reading

app = typer.Typer(
    no_args_is_help=True, help="Model several groups, and learn which your data can tell apart."
)

FROM_MODEL = "the model's"

ModelName = Annotated[
    str, typer.Argument(metavar="MODEL", help="A TOML file, or built in: seniors or rollout.")
]
Every = Annotated[
    float | None,
    typer.Option(metavar="TIME", help="Time between observations.", show_default=FROM_MODEL),
]
Population = Annotated[
    float | None,
    typer.Option(metavar="N", help="People observed, for Poisson noise.", show_default=FROM_MODEL),
]
Ordering = Annotated[
    bool | None,
    typer.Option(help="Whether the order of imitators' payoffs is known.", show_default=FROM_MODEL),
]


@app.command()
def simulate(
    model: ModelName,
    every: Every = None,
    overrides: Overrides = None,
    out: Out = None,
    seed: UnusedSeed = 0,
    workers: UnusedWorkers = None,
    no_report: NoReport = False,
    quiet: Quiet = False,
) -> None:
    """Solve a model, and find when supply becomes plentiful."""
    changes = parse_assignments("--set", overrides)
    deliver(
        "groups simulate",
        lambda: groups.simulate(model, every=every, overrides=changes),
        out=out,
        no_report=no_report,
        quiet=quiet,
    )


@app.command()
def identify(
    model: ModelName,
    signs: Annotated[
        bool | None,
        typer.Option(help="Whether the payoffs' signs are known.", show_default=FROM_MODEL),
    ] = None,
    ordering: Ordering = None,
    population: Population = None,
    every: Every = None,
    noise: Annotated[
        str | None,
        typer.Option(metavar="poisson|gaussian", help="Kind of noise.", show_default=FROM_MODEL),
    ] = None,
    overrides: Overrides = None,
    out: Out = None,
    seed: UnusedSeed = 0,
    workers: UnusedWorkers = None,
    no_report: NoReport = False,
    quiet: Quiet = False,
) -> None:
    """Say what a perfect curve would fix, and what your data would."""
    changes = parse_assignments("--set", overrides)
    deliver(
        "groups identify",
        lambda: groups.identify(
            model,
            signs=signs,
            ordering=ordering,
            population=population,
            every=every,
            noise=noise,
            overrides=changes,
        ),
        out=out,
        no_report=no_report,
        quiet=quiet,
    )


@app.command()
def equation(
    imitators: Annotated[
        int, typer.Argument(metavar="N", help="Imitator groups with distinct payoffs.")
    ],
    rationalists: Annotated[bool, typer.Option(help="Whether rationalists seek doses.")] = True,
    latex: Annotated[bool, typer.Option("--latex", help="Print LaTeX.")] = False,
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Also write it to equation.txt there.")
    ] = None,
    seed: UnusedSeed = 0,
    workers: UnusedWorkers = None,
    no_report: UnusedNoReport = False,
    quiet: UnusedQuiet = False,
) -> None:
    """Print the equation that the coverage curve obeys. y_k is its k-th derivative."""
    import sympy

    expression = groups.equation(imitators, rationalists=rationalists)
    text = sympy.latex(expression, symbol_names={sympy.Symbol("xbar"): r"\bar{x}"})
    line = f"{text if latex else expression} = 0"
    typer.echo(line)
    if out is not None:
        write_atomically(out / "equation.txt", f"{line}\n".encode())


@app.command()
def recover(
    model: ModelName,
    ordering: Ordering = None,
    overrides: Overrides = None,
    out: Out = None,
    seed: UnusedSeed = 0,
    workers: UnusedWorkers = None,
    no_report: NoReport = False,
    quiet: Quiet = False,
) -> None:
    """Read a model's parameters back from its exact curve."""
    changes = parse_assignments("--set", overrides)
    deliver(
        "groups recover",
        lambda: groups.recover(model, ordering=ordering, overrides=changes),
        out=out,
        no_report=no_report,
        quiet=quiet,
    )


@app.command()
def montecarlo(
    model: ModelName,
    replicates: Annotated[int, typer.Option(metavar="N", help="Noisy copies of the curve.")] = 1000,
    protocol: Annotated[
        list[str] | None,
        typer.Option(
            metavar="NAME",
            help="converged, paper or stopped. Repeat as needed.",
            show_default="all",
        ),
    ] = None,
    noise: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME", help="gaussian or poisson.", show_default="both"),
    ] = None,
    ordering: Annotated[
        bool | None,
        typer.Option(
            help="Whether fits know the order of imitators' payoffs.", show_default="both"
        ),
    ] = None,
    population: Population = None,
    every: Every = None,
    stop_after: Annotated[int, typer.Option(metavar="N", help="Steps in a stopped fit.")] = 3,
    overrides: Overrides = None,
    out: Out = None,
    seed: Seed = 0,
    workers: Workers = None,
    no_report: NoReport = False,
    quiet: Quiet = False,
) -> None:
    """Fit a model to noisy copies of its own curve, and show how the estimates scatter."""
    changes = parse_assignments("--set", overrides)
    deliver(
        "groups montecarlo",
        lambda: groups.montecarlo(
            model,
            replicates=replicates,
            protocol=protocol or (),
            noise=noise or (),
            ordering=ordering,
            population=population,
            every=every,
            stop_after=stop_after,
            seed=seed,
            workers=workers,
            overrides=changes,
        ),
        out=out,
        no_report=no_report,
        quiet=quiet,
    )


@app.command()
@with_reading
def fit(
    model: ModelName,
    data: DataArgument = "example",
    region: Regions = None,
    breaks: Annotated[
        list[str] | None,
        typer.Option("--break", metavar="DATE", help="When payoffs change. Repeat as needed."),
    ] = None,
    search_breaks: Annotated[
        int | None, typer.Option(metavar="N", help="Search for up to N breaks instead.")
    ] = None,
    fit_refusers: Annotated[
        bool, typer.Option("--fit-refusers", help="Ignore the table's share of refusers.")
    ] = False,
    bootstrap: Annotated[
        int, typer.Option(metavar="N", help="Refits behind the 95% intervals; 0 for none.")
    ] = 200,
    overrides: Overrides = None,
    out: Out = None,
    seed: Seed = 0,
    workers: Workers = None,
    no_report: NoReport = False,
    quiet: Quiet = False,
    *,
    reading: Reading,
) -> None:
    """Fit a model's groups to a campaign, and keep as many as the data support."""
    changes = parse_assignments("--set", overrides)
    deliver(
        "groups fit",
        lambda: groups.fit(
            model,
            data=data,
            regions=region,
            breaks=breaks or None,
            search_breaks=search_breaks,
            fit_refusers=fit_refusers,
            bootstrap=bootstrap,
            seed=seed,
            workers=workers,
            reading=reading,
            overrides=changes,
        ),
        out=out,
        no_report=no_report,
        quiet=quiet,
    )
