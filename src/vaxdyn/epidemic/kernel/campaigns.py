"""Campaigns: when each starts, whom it reaches, and what it adds to their hazard of a dose.

A campaign has draws of its own and leaves everyone's place on the dose clocks alone. So it changes
nothing before it starts, and afterwards nothing but through the people whom it moves.
"""

import math
from typing import Any

from vaxdyn.epidemic.kernel import attitudes, decision_types, draws, queues, uptake
from vaxdyn.epidemic.kernel import state as layout
from vaxdyn.epidemic.kernel.jit import inlined, process
from vaxdyn.epidemic.kernel.people import age_on
from vaxdyn.epidemic.kernel.state import MOST_CAMPAIGNS, MOST_DAYS, NEVER, Person, World


@inlined
def _signal_sum(w: World, campaign: Any, last_day: int) -> int:
    total = 0
    for day in range(max(last_day - campaign.window, 0) + 1, last_day + 1):
        if campaign.signal == layout.IN_HOSPITAL:
            total += w.tally[day].in_hospital
        elif campaign.signal == layout.INFECTIONS:
            total += w.tally[day].infections
        elif campaign.signal == layout.ADMISSIONS:
            total += w.tally[day].admissions
        else:
            total += w.tally[day].deaths
    return total


@inlined
def _is_called_for(w: World, campaign: Any, day: int) -> bool:
    if day < campaign.first_day or campaign.signal == layout.NO_SIGNAL:
        return day == campaign.first_day
    level = campaign.level * campaign.window
    return _signal_sum(w, campaign, day - 2) < level <= _signal_sum(w, campaign, day - 1)


@inlined
def _book_contacts(w: World, number: int, day: int) -> None:
    """A campaign reaches the same people whenever it starts, and a wider one reaches them too."""
    campaign = w.campaigns[number]
    # A clinic or a benefit is there from the first day. Talks and deliveries take their turn.
    is_gradual = campaign.kind == layout.PERSUASION or campaign.kind == layout.SUPPLY
    for slot in range(len(w.people)):
        person = w.people[slot]
        stream = draws.stream_of(w.status.key, person.id)
        if (
            draws.uniform(stream, draws.CAMPAIGN_REACH, number) < campaign.reach
            and person.age_code + day >= MOST_DAYS
            and campaign.youngest <= age_on(person.age_code, day) <= campaign.oldest
        ):
            turn = draws.uniform(stream, draws.CAMPAIGN_TURN, number) * campaign.days * is_gradual
            queues.book(w, queues.CONTACT, day + int(turn), queues.stamped(slot, number))


@inlined
def _make_contact(w: World, entry: int, day: int) -> None:
    slot, number = queues.slot_of(entry), queues.stamp_of(entry)
    person, campaign = w.people[slot], w.campaigns[number]
    if day >= person.death_day:
        return
    w.tally[day].reached += 1
    luck = draws.uniform(draws.stream_of(w.status.key, person.id), draws.CAMPAIGN_EFFECT, number)
    if campaign.kind == layout.PERSUASION:
        if person.attitude == layout.RESISTANT and luck < campaign.strength:
            attitudes.change_mind(w, slot, day, layout.WILLING)
            w.tally[day].persuaded += 1
    elif campaign.kind != layout.SUPPLY or luck < campaign.strength:
        queues.book(w, queues.CAMPAIGN_DAY, day, entry)


@process
def reach_people(w: World, day: int) -> None:
    """Start the campaigns that are due, and make the day's contacts."""
    for number in range(len(w.campaigns)):
        campaign = w.campaigns[number]
        if w.status.campaign_days[number] == NEVER and _is_called_for(w, campaign, day):
            w.status.campaign_days[number] = day + campaign.delay
        if w.status.campaign_days[number] == day:
            _book_contacts(w, number, day)
    for index in range(queues.take_booked(w, queues.CONTACT, day)):
        _make_contact(w, queues.batch_entry(w, index), day)


@inlined
def _added_hazard(w: World, campaign: Any, person: Person, slot: int, day: int) -> float:
    """For someone who wants a dose and is due one."""
    if not decision_types.governs(w, person):
        is_access = campaign.kind == layout.ACCESS
        return (campaign.strength - 1) * uptake.hazard_on(w, person, day) if is_access else 0.0
    today = w.status
    seeking = decision_types.seeking(w, person, slot, day, today.payoff)
    if campaign.kind == layout.ACCESS:
        return w.rules.kappa * seeking * today.served * (campaign.strength - 1)
    if campaign.kind == layout.SUPPLY:
        return w.rules.kappa * seeking * (1 - today.served)
    added = decision_types.seeking(w, person, slot, day, today.payoff + campaign.strength) - seeking
    today.added_seeking += added
    return w.rules.kappa * added * today.served


@process
def call_for_doses(w: World, day: int) -> int:
    """Leaves in the batch those whom a campaign brings to a dose today, and counts them."""
    called = 0
    for index in range(queues.take_booked(w, queues.CAMPAIGN_DAY, day)):
        entry = queues.batch_entry(w, index)
        slot, number = queues.slot_of(entry), queues.stamp_of(entry)
        person, campaign = w.people[slot], w.campaigns[number]
        days_in, is_called = day - w.status.campaign_days[number], False
        is_willing = attitudes.wants_dose(person) and day < person.death_day
        if is_willing and uptake.may_take_dose(w, person, day):
            hazard = _added_hazard(w, campaign, person, slot, day)
            stream = draws.stream_of(w.status.key, person.id)
            luck = draws.uniform(stream, draws.CAMPAIGN_DOSE, days_in * MOST_CAMPAIGNS + number)
            is_called = luck < hazard and luck < -math.expm1(-hazard)
        if is_called:
            w.batch[called] = queues.stamped(slot, person.dose_stamp)
            called += 1
        stays = days_in + 1 < campaign.days
        if campaign.kind == layout.SUPPLY:
            # A dose that was set aside joins the stock once it is taken, or no longer wanted.
            stays = stays and is_willing and decision_types.governs(w, person) and not is_called
            w.status.added_supply += not stays
        if stays:
            queues.book(w, queues.CAMPAIGN_DAY, day + 1, entry)
    return called
