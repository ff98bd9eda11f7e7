"""The page of a calibration."""

from functools import partial

from vaxdyn.epidemic.calibrate import tables
from vaxdyn.epidemic.calibrate.result import CalibrationResult
from vaxdyn.report.blocks import Block, Bullets, Chart, Page, Section, Table, Text
from vaxdyn.report.calibrate import figures, summary


def page(result: CalibrationResult) -> Page:
    return Page(
        title=f"Calibration: {result.run.facts['name']}",
        banner=" ".join(result.run.warnings),
        findings=summary.findings(result),
        sections=[
            Section("Fit against targets", _fit(result)),
            Section("Day by day", _days(result)),
            Section("Calibrated settings", _settings(result)),
        ],
    )


def _fit(result: CalibrationResult) -> list[Block]:
    facts, units = result.run.facts, set(result.targets["unit"])
    blocks: list[Block] = []
    if tables.RATE in units:
        source = f" Targets: {facts['source']}." if facts["source"] else ""
        blocks.append(
            Chart("monthly", partial(figures.monthly, result), f"Monthly counts.{source}")
        )
    if tables.SHARE in units:
        caption = (
            "The share of an age group with at least each dose. The latest "
            "target of each counts most in the fit."
        )
        blocks.append(Chart("coverage", partial(figures.coverage, result), caption))
    caption = (
        f"Means of {result.run.settings['replicates']:,} runs of {facts['agents']:,} people, with "
        "95% margins for chance. Totals are per 100,000 people, after the burn-in."
    )
    blocks.append(Table(summary.agreement_to_read(result.agreement), caption))
    return [*blocks, Bullets(facts["notes"])] if facts["notes"] else blocks


def _days(result: CalibrationResult) -> list[Block]:
    caption = (
        "Targets are monthly, so the course within a month is only the smoothest that meets them."
    )
    return [Chart("epidemic", partial(figures.epidemic, result), caption)]


def _settings(result: CalibrationResult) -> list[Block]:
    blocks: list[Block] = [
        Text(
            "These are one set of values that meets the targets, given all the other settings. "
            "Another length of immunity, or another share of infections reported, gives other "
            "values that fit as well. The whole scenario is in scenario.toml."
        )
    ]
    if texts := summary.about_settings(result):
        blocks.append(Bullets(texts))
    if len(result.parameters):
        table = result.parameters.rename(columns={"set_by": "set by"})
        blocks.append(Table(table, "Transmission over time is in transmission.csv."))
    return blocks
