"""``vaxdyn prepare`` and ``vaxdyn concern``: from raw files to the inputs of a fit."""

from pathlib import Path
from typing import Any

import vaxdyn
from vaxdyn.cli import shared
from vaxdyn.cli.command import command, print_result, result_command
from vaxdyn.cli.option import REQUIRED, Option
from vaxdyn.core.errors import InputError
from vaxdyn.core.files import as_path
from vaxdyn.core.progress import notify


@command(
    Option(
        "FILE",
        "A table, a recipe, or a built-in recipe ('vaxdyn init' lists them).",
        default=REQUIRED,
        name="recipe",
    ),
    Option(
        "--out FILE",
        "The table to write. Its account, and the recipe for a plain table, go beside it.",
        Path,
        "campaign.csv",
    ),
    shared.OVERRIDES,
    shared.CAMPAIGN_READING,
    shared.QUIET,
)
def prepare(out: Path, **options: Any) -> None:
    """Show how a file is read, and write a campaign table with an account of each change."""
    from vaxdyn.data.load import is_recipe
    from vaxdyn.data.prepare.draft import UnfinishedRecipeError, write_draft
    from vaxdyn.data.prepare.result import output_paths

    recipe_only = out.suffix.lower() == ".toml" and not is_recipe(options["recipe"])
    recipe = as_path(out) if recipe_only else output_paths(out)[0].with_suffix(".toml")
    try:
        result = vaxdyn.prepare(**options)
    except UnfinishedRecipeError as error:
        if error.draft:
            write_draft(error.draft, recipe)
            raise InputError(f"{error} Or finish the recipe that was begun in {recipe}.") from None
        raise
    draft = result.run.facts.get("draft")
    if recipe_only and draft:
        write_draft(draft, recipe)
        print_result(result)
    else:
        table, account = result.write(out)
        print_result(result)
        notify(f"Wrote {table}, and the account of each value to {account}")
    if draft:
        notify(f"Wrote the recipe {recipe}. Edit it if need be, and give it to any command.")


@result_command(
    Option(
        "SURVEY",
        "A table of region, date or survey_week, concerned and adults.",
        default=REQUIRED,
        name="data",
    ),
    Option("--weeks-per-wave N", "Weeks from one survey_week to the next.", float, 2.0),
    Option("--first-wave-week N", "Weeks from the campaign's start to the first wave.", float, 0.0),
    shared.reading(),
)
def concern(**options: Any) -> "vaxdyn.ConcernResult":
    """Fit the exponent at which concern about side effects fades, from a repeated survey."""
    return vaxdyn.fit_concern(**options)
