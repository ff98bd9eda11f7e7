"""An SEIRS epidemic with households and 13.8 community contacts a day, in two other simulators.

It is lighter than ``georgia``: no ages, births, deaths, hospital, tests, vaccines or attitudes.
Each function builds a model, and returns two functions: one runs it, and one counts its infections.
"""

import numpy as np

CONTACTS = 13.8
HOUSEHOLD_SIZE = 2.5
TRANSMISSION = 0.0125
FIRST_CASES = 0.005
LATENT_DAYS, INFECTIOUS_DAYS, IMMUNE_DAYS = 4.0, 7.5, 180.0


def fixed_network(people, random):
    """Complete households and a random graph, as two lists of ends."""
    home = np.sort(random.integers(round(people / HOUSEHOLD_SIZE), size=people))
    edges = [random.integers(people, size=(round(people * CONTACTS / 2), 2))]
    for gap in range(1, np.bincount(home).max()):
        first = np.flatnonzero(home[gap:] == home[:-gap])
        edges.append(np.column_stack([first, first + gap]))
    edges = np.vstack(edges)
    return edges[edges[:, 0] != edges[:, 1]].T.tolist()


def epiworld(people, days, seed):
    """Its fastest set-up that we know: a network that never changes, no queue, and immunity
    ended by one daily event instead of a coin for each recovered person.
    """
    import epiworldpy

    susceptible, exposed, infectious, recovered = range(4)
    random, update = np.random.default_rng(seed), epiworldpy.UpdateFun
    model = epiworldpy.Model()
    model.add_param(1 / LATENT_DAYS, "progression")
    model.add_state("Susceptible", update.susceptible(exclude=[exposed]))
    model.add_state("Exposed", update.rate(["progression"], [infectious]))
    model.add_state("Infectious", update.default_update_exposed())
    model.add_state("Recovered", update.default())
    virus = epiworldpy.Virus("virus", FIRST_CASES, True, TRANSMISSION, 1 / INFECTIOUS_DAYS, 0.0)
    virus.set_state(exposed, recovered, recovered)
    model.add_virus(virus)
    model.agents_from_edgelist(*fixed_network(people, random), people, False)

    def end_immunity(running):
        chosen = random.choice(people, random.binomial(people, 1 / IMMUNE_DAYS), replace=False)
        for agent in map(running.get_agent, chosen.tolist()):
            if agent.get_state() == recovered:
                agent.change_state(running, susceptible)

    model.add_globalevent(end_immunity, "end immunity")
    model.queuing_off()
    model.verbose_off()

    def count():
        return int((np.asarray(model.get_db().get_transmissions()["sources"]) >= 0).sum())

    return lambda: model.run(days, seed), count


def starsim(people, days, seed):
    """With the community drawn afresh each day, as in ``georgia``."""
    import starsim as ss

    class Waning(ss.SEIR):
        def __init__(self, **settings):
            super().__init__(name="waning", **settings)
            self.immune_days = ss.expon(scale=IMMUNE_DAYS)
            self.define_states(ss.FloatArr("immune_until"))

        def set_progression(self, uids):
            super().set_progression(uids)
            self.immune_until[uids] = self.ti_recovered[uids] + self.immune_days.rvs(uids)

        def step_state(self):
            super().step_state()
            ended = (self.recovered & (self.immune_until <= self.ti)).uids
            self.susceptible[ended], self.recovered[ended] = True, False

    disease = Waning(
        beta=ss.probperday(TRANSMISSION),
        init_prev=ss.bernoulli(FIRST_CASES),
        p_death=ss.bernoulli(0),
        # Starsim rounds a duration up to whole days, which adds half a day.
        dur_exp=ss.expon(scale=ss.days(LATENT_DAYS - 0.5)),
        dur_inf=ss.expon(scale=ss.days(INFECTIOUS_DAYS - 0.5)),
    )
    networks = [
        ss.ClusterNet(cluster_size=ss.poisson(HOUSEHOLD_SIZE)),
        ss.RandomNet(n_contacts=ss.constant(CONTACTS), dynamic=True, uniform_targets=True),
    ]
    sim = ss.Sim(
        n_agents=people,
        start="2020-07-05",
        dur=ss.days(days),
        dt=ss.days(1),
        diseases=disease,
        networks=networks,
        rand_seed=seed,
        verbose=0,
    ).init()
    return sim.run, lambda: int(sim.results.waning.new_infections.sum())
