"""The warnings of ``groups fit``, which reads less of a model than the other commands do."""

from vaxdyn.core.arrays import Flags, Ints
from vaxdyn.core.text import count_of, listed
from vaxdyn.data.campaign import Campaign
from vaxdyn.data.reading import Reading
from vaxdyn.groups.fitting.choice import FEWEST_REFITS, RegionFit
from vaxdyn.groups.model.estimation import largest_payoff, payoff_ranks
from vaxdyn.groups.model.loading import Unused
from vaxdyn.groups.model.settings import Model

ONLY_PATTERN = "payoffs are estimated, and the model's give only their signs and any known order"


def unused_settings(model: Model, breaks_chosen_by_user: bool) -> Unused:
    unused = {
        **dict.fromkeys(
            ["kappa", "group.*.share"], "the fit estimates it, and chooses its own starts"
        ),
        **dict.fromkeys(["supply", "observation"], "supply, dates and noise come from the data"),
        "known.totals": "only 'identify' and 'recover' use totals",
    }
    if breaks_chosen_by_user or not model.known.breaks:
        # The number of the model's breaks may still be the most that are searched for.
        keys = ["breaks", "known.breaks"] if breaks_chosen_by_user else ["breaks.*"]
        keys += ["time_unit", "known.signs", "known.ordering"]
        return unused | dict.fromkeys(keys, "the fit does not use the model's intervals")
    if (model.effective_payoffs[:, model.seekers] > 0).all():
        unused["known.signs"] = "every group that seeks a dose does so in every interval"
    if model.known.signs and model.merged().imitator.sum() < 2:
        unused["known.ordering"] = "there are no two imitator groups to put in order"
    if model.intervals == 1:
        unused["time_unit"] = "the model has no break to convert to weeks"
    return unused | {f"breaks.{len(model.breaks)}": "the campaign ends with the data"}


def what_counts(model: Model, follows_model: bool) -> object:
    """All that a fit takes from the groups' strategies and payoffs."""
    merged = model.merged()
    parts: list[Flags | Ints] = [merged.imitator, merged.seekers]
    if follows_model:
        payoffs = merged.effective_payoffs
        parts += [payoffs > 0] * model.known.signs
        parts += [payoff_ranks(payoffs, merged.imitator)] * model.known.ordering
    return merged.names, largest_payoff(model), [part.tolist() for part in parts]


def option_warnings(
    model: Model, campaign: Campaign, reading: Reading, breaks_chosen: bool, fit_refusers: bool
) -> list[str]:
    reasons = {}
    if breaks_chosen and not model.imitator.any():
        reasons["A chosen break"] = "it changes only imitators' payoffs, and there are none"
    if fit_refusers and all(series.refusers is None for series in campaign.regions):
        reasons["fit_refusers"] = "the table has no share of refusers to ignore"
    if fit_refusers and reading.refusers is not None:
        reasons["refusers"] = "fit_refusers sets that share aside"
    if reading.concern_exponent is not None:
        reasons["concern_exponent"] = "the groups model has no concern about side effects"
    if reading.population is not None and any(s.eligible != s.population for s in campaign.regions):
        reasons["population"] = "all shares are of the eligible"
    return [f"{option} has no effect here: {reason}." for option, reason in reasons.items()]


def region_warnings(
    found: dict[str, list[str]], left_out: dict[str, str], fits: list[RegionFit], most_breaks: int
) -> list[str]:
    """What was ``found`` in each region and what its search left untried, each said once."""
    pairs = [(text, region) for region, texts in found.items() for text in texts]
    for fit in fits:
        tried = max(len(candidate.breaks) for candidate in fit.candidates)
        if tried < most_breaks and fit.setup.model.imitator.any():
            text = f"There are too few rows to try more than {tried} of the {most_breaks} breaks."
            pairs.append((text, fit.setup.series.region))
    regions: dict[str, list[str]] = {}
    for text, region in pairs:
        regions.setdefault(text, []).append(region)
    return [
        *(f"{listed(names, most=len(names))}: {text}" for text, names in regions.items()),
        *(f"{region} is left out: {reason}" for region, reason in left_out.items()),
    ]


def too_few_refits(count: int) -> list[str]:
    text = f"{count_of(count, 'refit')} cannot bound a 95% interval. Use {FEWEST_REFITS} or more."
    return [text] if 0 < count < FEWEST_REFITS else []
