"""The findings of ``groups montecarlo``, in words."""

import pandas as pd

from vaxdyn.groups.model.descriptions import percent
from vaxdyn.groups.monte_carlo.result import MonteCarloResult
from vaxdyn.groups.theory.fisher import Practical, practical_verdict
from vaxdyn.groups.theory.verdicts import Structural
from vaxdyn.report.terminal import paragraphs, text_table


def findings(result: MonteCarloResult) -> list[str]:
    table, replicates = result.estimates, result.run.settings["replicates"]
    findings = []
    ordered = table["ordering"].any()
    converged = table[(table["protocol"] == "converged") & (table["ordering"] == ordered)]
    for noise, errors in converged.groupby("noise")["relative_error"]:
        loose = int((errors.map(practical_verdict) == Practical.NOT).sum())
        findings.append(
            f"Under {str(noise).capitalize()} noise, converged fits miss the truth by "
            f"{percent(errors.min())} to {percent(errors.max())}"
            + (f", and by over half for {loose} of {len(errors)} quantities." if loose else ".")
        )
    if findings:
        findings.append(
            "Those are root mean square errors, from starts that do not know the truth"
            + (", with the ordering of the imitators' payoffs known." if ordered else ".")
        )
        findings += _limits_of(converged)
    if (table["protocol"] != "converged").any():
        findings.append(
            "The protocol of Aghaeeyan, Lewis and Ramazi ('paper', or 'stopped' if ended early) "
            "starts within 50% of the truth, which real work cannot."
        )
    errors = table.pivot(
        index=["noise", "ordering", "quantity"], columns="protocol", values="relative_error"
    )
    if {"stopped", "converged"} <= set(errors):
        closer = int((errors["stopped"] < errors["converged"]).sum())
        findings.append(
            f"Stopped fits come closer to the truth than converged ones for {closer} of "
            f"{len(errors)} estimates. Where they do, the credit is their start's, not the data's."
        )
    return [
        *findings,
        f"Each figure rests on {replicates:,} fits. "
        "The cv is their standard deviation over their mean.",
    ]


def _limits_of(converged: pd.DataFrame) -> list[str]:
    """What, other than the noise, sets the size of the errors."""
    limits = []
    unfixed = converged["quantity"][converged["structural"] != Structural.IDENTIFIABLE].nunique()
    if unfixed:
        limits.append(
            f"For {unfixed} of the quantities, even a perfect curve is not known to give the "
            "true value, so their errors may come from the starts or from swapped names."
        )
    # Older results lack this column.
    if "at_bound" in converged and (most := converged["at_bound"].max()):
        limits.append(
            f"A bound holds an estimate in up to {percent(most)} of those fits, so the data alone "
            "could leave its error larger."
        )
    return limits


def summary(result: MonteCarloResult) -> str:
    parts = [paragraphs(findings(result))]
    for (noise, ordering), rows in result.estimates.groupby(["noise", "ordering"], sort=False):
        table = rows.drop_duplicates("quantity")[["quantity", "true"]].reset_index(drop=True)
        formats: dict[str, str] = {}
        for protocol, arm in rows.groupby("protocol", sort=False):
            table[f"{protocol} mean"] = arm["mean"].to_numpy()
            table[f"{protocol} cv"] = arm["cv"].to_numpy()
            formats |= {f"{protocol} mean": "#.3g", f"{protocol} cv": ".1%"}
        parts.append(f"{arm_title(noise, ordering)}\n{text_table(table, formats)}")
    return "\n\n".join(parts)


def arm_title(noise: object, ordering: object) -> str:
    return f"{str(noise).capitalize()} noise, ordering {'known' if ordering else 'not known'}"
