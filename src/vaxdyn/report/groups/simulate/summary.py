"""The findings of ``groups simulate``, in words."""

from vaxdyn.groups.model.descriptions import describe_shortages, time_word
from vaxdyn.groups.simulation.result import SimulateResult
from vaxdyn.report.terminal import text_table


def findings(result: SimulateResult) -> list[str]:
    end, unit = result.coverage.iloc[-1], time_word(result.run)
    short = describe_shortages(result.run.facts["shortages"], unit)
    if not short:
        supply = "Supply is never short."
    elif result.plentiful_from is None:
        supply = f"Supply is short {short}, so it never becomes plentiful."
    else:
        supply = f"Supply is short {short}, and plentiful from then on."
    return [f"Coverage reaches {end['coverage']:.1%} by {unit} {end['time']:g}.", supply]


def summary(result: SimulateResult) -> str:
    formats = {"share": ".1%", "vaccinated": ".1%", "uptake": ".1%"}
    return "\n".join([*findings(result), "", text_table(result.final, formats)])
