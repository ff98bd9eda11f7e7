"""The model written plainly: everyone is visited every day, every contact is an edge, and every
transition is a coin flip. It shares the starting households and the pair probabilities with the
engine, and nothing else. ``fault`` plants one mistake, to show that a comparison can fail.
"""

from collections import defaultdict
from itertools import combinations, combinations_with_replacement

import numpy as np

from vaxdyn.epidemic.population import households
from vaxdyn.epidemic.scenario.ages import by_year, years_of
from vaxdyn.epidemic.scenario.contacts import pair_probabilities
from vaxdyn.epidemic.scenario.households import household_counts
from vaxdyn.epidemic.scenario.pyramid import people_by_age

S, E, A, P, C, H, R, DEAD = range(8)
CHILD, WILLING, RESISTANT = range(3)
LONG_AGO = -(10**6)


class Twin:
    def __init__(self, scenario, random, fault=None):
        self.scenario, self.random, self.fault = scenario, random, fault
        self.counts = defaultdict(lambda: np.zeros(scenario.period.days + 1))
        self.chances = pair_probabilities(scenario.population, scenario.community)
        self.day, self.nudged = 0, False
        self.people, self.home_edges = {}, np.empty((0, 2), int)
        years = np.repeat(np.arange(121), people_by_age(scenario.population))
        plan = household_counts(scenario.population, scenario.households)
        self.add_people(years + random.random(len(years)), households.assign(plan, random))
        self.come_of_age()
        cases = round(scenario.transmission.initial_cases_per_100k / 1e5 * len(years))
        self.infect(np.isin(np.arange(len(years)), random.choice(len(years), cases, replace=False)))
        self.test()

    def __getattr__(self, name):
        return self.people[name]

    def run(self):
        """Each measure's daily counts."""
        while self.day < self.scenario.period.days:
            self.day += 1
            self.age[:] += 1 / 365.25
            self.die()
            self.give_birth()
            self.come_of_age()
            infected = self.transmit()
            onsets = self.progress()
            self.infect(infected)
            self.test()
            self.reconsider(onsets)
            self.vaccinate()
        return self.counts

    def flip(self, chance, among=True):
        return among & (self.random.random(len(self.state)) < chance)

    def count(self, measure, who):
        self.counts[measure][self.day] += np.sum(who)
        return who

    def by_age(self, table):
        return by_year(table)[self.age.astype(int)]

    def add_people(self, ages, homes):
        first = len(self.people.get("age", []))
        start = {"state": S, "attitude": CHILD, "doses": 0, "dosed": LONG_AGO, "positive": LONG_AGO}
        flags = dict.fromkeys(["clinical", "severe", "found", "had_it"], False)
        new = {name: np.full(len(ages), value) for name, value in (start | flags).items()}
        for name, values in (new | {"age": ages, "home": homes}).items():
            self.people[name] = np.append(self.people[name], values) if first else values
        members = defaultdict(list)
        for person in np.flatnonzero(np.isin(self.home, homes)).tolist():
            members[self.home[person]].append(person)
        edges = [e for home in members.values() for e in combinations(home, 2) if e[1] >= first]
        self.home_edges = np.vstack([self.home_edges, np.array(edges, int).reshape(-1, 2)])

    def die(self):
        rate = self.by_age(self.scenario.population.deaths_per_100k_per_year) / 1e5 / 365.25
        other = self.count("other_deaths", self.flip(rate, self.state != DEAD))
        rate *= self.scenario.disease.hospital_death_multiplier
        self.state[other | self.count("deaths", self.flip(rate, (self.state == H) & ~other))] = DEAD

    def give_birth(self):
        settings, living = self.scenario.population, self.state != DEAD
        births = self.random.poisson(
            settings.births_per_100k_per_year / 1e5 / 365.25 * living.sum()
        )
        if self.count("births", births):
            homes = self.home[living & (self.age < settings.adult_age_years)]
            self.add_people(np.zeros(births), self.random.choice(homes, births))

    def come_of_age(self):
        new = (self.attitude == CHILD) & (self.age >= self.scenario.population.adult_age_years)
        willing = self.flip(self.by_age(self.scenario.attitudes.initially_willing))
        self.attitude[new] = np.where(willing, WILLING, RESISTANT)[new]

    def relative_risk(self, outcome):
        settings = self.scenario.vaccination
        peaks = np.array([1, *(getattr(d.peak_relative_risk, outcome) for d in settings.doses)])
        days = np.where(self.doses > 0, self.day - self.dosed, 0) * (self.fault != "no waning")
        half_lives = days / settings.protection_half_life_days
        if settings.waning == "protection_halves":
            return 1 - (1 - peaks[self.doses]) * 0.5**half_lives
        return np.minimum(1, peaks[self.doses] * 2**half_lives)

    def community_edges(self):
        living, years = self.state != DEAD, self.age.astype(int)
        spans = map(years_of, self.scenario.community.age_bands)
        bands = [np.flatnonzero(living & (years >= s.start) & (years < s.stop)) for s in spans]
        crowding = self.scenario.population.agents / living.sum()
        edges = []
        for a, b in combinations_with_replacement(range(len(bands)), 2):
            rows, columns = len(bands[a]), len(bands[b]) - (a == b)
            pairs = rows * columns // (1 + (a == b))
            count = self.random.binomial(pairs, self.chances[a, b] * crowding)
            one, other = (self.random.integers(size, size=count) for size in (rows, columns))
            other += (a == b) & (other >= one)
            edges.append(np.column_stack([bands[a][one], bands[b][other]]))
        return np.vstack(edges)

    def transmit(self):
        settings, date = self.scenario.transmission, self.scenario.period.date_of(self.day)
        per_act = settings.probability_per_act
        for window in settings.windows:
            if window.first_day <= date <= window.last_day:
                per_act = window.probability_per_act
        asymptomatic = settings.asymptomatic_infectiousness
        infectiousness = np.array([0, 0, asymptomatic, 1, 1, 0, 0, 0])[self.state]
        risk = self.relative_risk("infection") * (self.state == S)

        def infected_over(edges, acts):
            sources, targets = edges.ravel(), edges[:, ::-1].ravel()
            chance = infectiousness[sources] * risk[targets]
            discordant = np.flatnonzero(chance)
            chance = 1 - (1 - per_act * chance[discordant]) ** acts
            hit = targets[discordant[self.random.random(len(chance)) < chance]]
            return np.bincount(hit, minlength=len(risk)) > 0

        outside = infected_over(self.community_edges(), settings.community_acts_per_day)
        outside |= self.flip(settings.imported_cases_per_100k_per_day / 1e5 * risk)
        acts = settings.household_acts_per_day - (self.fault == "one act fewer at home")
        inside = infected_over(self.home_edges, acts) & ~outside
        return outside | self.count("household_infections", inside)

    def infect(self, who):
        disease = self.scenario.disease
        self.state[self.count("infections", who)] = E
        self.found[who] = False
        if disease.course_drawn_at == "first_infection":
            who = who & ~self.had_it
        self.had_it[who] = True
        chance = self.by_age(disease.symptom_probability) * self.relative_risk("symptoms")
        self.clinical[who] = self.flip(chance)[who]
        chance = self.by_age(disease.admission_probability) * disease.admission_scale
        self.severe[who] = self.flip(chance * self.relative_risk("admission"))[who]

    def progress(self):
        days, state = self.scenario.disease.mean_days, self.state.copy()
        before_admission = days.symptomatic_before_admission
        for measure, among, mean, target in [
            ("", (state == E) & self.clinical, days.latent, P),
            ("", (state == E) & ~self.clinical, days.latent, A),
            ("recoveries", state == A, days.asymptomatic, R),
            ("symptom_onsets", state == P, days.presymptomatic, C),
            ("recoveries", (state == C) & ~self.severe, days.symptomatic, R),
            ("admissions", (state == C) & self.severe, before_admission, H),
            ("recoveries", state == H, days.hospital, R),
            ("immunity_losses", state == R, days.immune, S),
        ]:
            self.state[self.count(measure, self.flip(1 / mean, among))] = target
        self.count("hospitalised", self.state == H)
        return (state == P) & (self.state == C)

    def test(self):
        testing = self.scenario.testing
        rates = testing.symptomatic_probability_per_day, testing.general_probability_per_day
        tested = self.flip(np.where(self.state == C, *rates), np.isin(self.state, [E, A, P, C, R]))
        positive = self.count(
            "positive_tests", self.flip(testing.sensitivity, tested & ~self.found)
        )
        self.found[positive], self.positive[positive] = True, self.day

    def dose_on_offer(self):
        """Who is due a dose today, and the chance that they take it."""
        due, chance = np.zeros(len(self.state), bool), np.zeros(len(self.state))
        settings = self.scenario.vaccination
        for had, rollout in enumerate(self.scenario.rollouts()[: settings.doses_offered]):
            dose = settings.doses[had]
            ready = (self.doses == had) & (self.day - self.dosed >= dose.interval_days)
            for band, first_day in rollout.items():
                days, uptake = (
                    self.day - self.scenario.period.day_of(first_day),
                    dose.uptake_at(years_of(band).start),
                )
                if days >= 0:
                    years = years_of(band)
                    who = ready & (self.age >= years.start) & (self.age < years.stop)
                    due |= who
                    chance[who] = uptake.probability_per_day * 0.5 ** (days / uptake.half_life_days)
        return due & (self.state != DEAD), chance

    def nudge(self, name, among, old, new):
        chance = self.by_age(getattr(self.scenario.attitudes, name).probability)
        self.attitude[self.count(f"{name}s", self.flip(chance, among & (self.attitude == old)))] = (
            new
        )

    def reconsider(self, onsets):
        attitudes, period = self.scenario.attitudes, self.scenario.period
        protected = (
            self.doses >= attitudes.breakthrough_nudge.least_doses
        ) & ~self.dose_on_offer()[0]
        self.nudge("breakthrough_nudge", onsets & protected, WILLING, RESISTANT)

        settings = attitudes.hospital_nudge
        window = np.ones(settings.mean_over_days) / settings.mean_over_days
        yesterday, today = np.convolve(self.counts["hospitalised"], window)[
            [self.day - 1, self.day]
        ]
        level = settings.threshold_per_100k / 1e5 * self.scenario.population.agents
        earliest = max(min(self.scenario.rollouts()[0].values()), settings.earliest_day)
        is_crossing = yesterday + 1e-9 < level <= today + 1e-9
        if is_crossing and not self.nudged and period.date_of(self.day) >= earliest:
            self.nudged = True
            self.nudge("hospital_nudge", self.state != DEAD, RESISTANT, WILLING)

    def vaccinate(self):
        settings = self.scenario.vaccination
        due, chance = self.dose_on_offer()
        is_well = ~np.isin(self.state, [C, H])
        if self.fault != "no wait after a positive test":
            is_well &= self.day - self.positive >= settings.wait_after_positive_days
        if consent := self.scenario.childrens_consent():
            # The golden ratio spreads a fixed number for each person evenly from 0 to 1.
            own = (np.arange(len(due)) * 0.6180339887) % 1
            due &= own < self.by_age({"0+": 1} | consent)
        who = self.count("doses", self.flip(chance, due & is_well & (self.attitude != RESISTANT)))
        self.doses[who] += 1
        self.dosed[who] = self.day
        sore = self.count("side_effects", self.flip(settings.side_effect_probability, who))
        self.nudge("side_effect_nudge", sore, WILLING, RESISTANT)


def totals_by_period(series, measures, periods):
    """Each measure's total, and its sum in each of a few equal stretches of the run."""
    totals = {}
    for measure in measures:
        parts = [part.sum() for part in np.array_split(series[measure], periods)]
        totals[measure] = sum(parts)
        totals |= {f"{measure}, part {number}": part for number, part in enumerate(parts, 1)}
    return totals


def z_scores(ours, theirs):
    """Welch's statistic for each column of two tables with a row for each run."""
    error = np.sqrt(ours.var() / len(ours) + theirs.var() / len(theirs))
    return ((ours.mean() - theirs.mean()) / error).fillna(0)
