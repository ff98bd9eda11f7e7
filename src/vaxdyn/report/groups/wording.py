"""Words that several of the groups reports use."""

from vaxdyn.core.result import Run
from vaxdyn.core.text import listed


def time_word(run: Run) -> str:
    return run.settings["model"].get("time_unit", "time")


def describe_unused(run: Run) -> list[str]:
    keys = [key.replace("*", "N") for key in run.facts.get("unused", [])]
    text = f"Of the model's settings, this run does not use {listed(keys, most=len(keys))}."
    return [text] if keys else []
