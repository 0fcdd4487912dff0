"""Hypothesis strategies for small studies that pass every check. They need not be feasible."""

from hypothesis import strategies as st

from rorxl.study.inputs import make_inputs
from rorxl.study.study import build_study

AWKWARD_NAMES = (
    *("=1+1", "+A1", "-2", "@SUM(A1)", "1983", "1-2", "5%", "TRUE", "007", "1,5", "Três Marias", "Ακοσόμπο"),
    *(
        "三峡",
        "a, b",
        "it's",
        '"q"',
        "[red]",
        "<r>x</r>",
        "_x0041_",
        "a/b",
        "http://a.b",
        "{=A1}",
        "Case",
        "#1",
    ),
    *("none", "all", "1e3", "x.", "A & B", "(p)", "n*", "ночь", "Unit", "2,470"),
)


def _shares(draw, count, least=1):
    weights = [draw(st.integers(1, 4)), *(draw(st.integers(least, 4)) for _ in range(count - 1))]
    return [weight / sum(weights) for weight in weights]


class _Maker:
    def __init__(self, draw, awkward, licensed):
        self.draw, self.licensed = draw, licensed
        self.spare_names = list(draw(st.permutations(AWKWARD_NAMES))) if awkward else []

    def name(self, plain):
        return self.spare_names.pop() if self.spare_names else plain

    def names(self, stem, least, most):
        return [self.name(f"{stem} {at + 1}") for at in range(self.draw(st.integers(least, most)))]

    def one(self, *options):
        return self.draw(st.sampled_from(options))

    def chance(self):
        return self.draw(st.booleans())

    def factors(self):
        return {"Demand factor": self.one(None, 0.9, 1.125), "Price factor": self.one(None, 0.8, 1.25)}

    def calendar(self):
        self.periods, self.states = self.names("period", 1, 3), self.names("state", 1, 2)
        first, second = self.name("season 1"), self.name("season 2")
        cut, hours = self.draw(st.integers(1, len(self.periods))), 8760 / len(self.periods)
        self.seasons = [first, second][: 1 + (cut < len(self.periods))]
        periods = []
        for at, period in enumerate(self.periods):
            load_mw = self.one(40, 80, 120)
            load = {"Hours": hours, "Demand": load_mw * hours / 1e3, "Peak": load_mw * 1.25}
            periods.append({"Period": period, "Season": first if at < cut else second, **load})
        self.drawn = [period for period in self.periods if self.chance()][:2]
        weather = [
            {"Period": period, "State": state, "After": after, "Probability": share, **self.factors()}
            for period in self.drawn
            for after in [None, *self.states[: period != self.drawn[0] and self.chance()]]
            for state, share in zip(self.states, _shares(self.draw, len(self.states)), strict=True)
        ]
        outlooks = self.names("outlook", 0, 2)
        odds = zip(outlooks, _shares(self.draw, len(outlooks), least=0), strict=False)
        blocks = [("peak", 0.25, 0.3, 1.5), ("base", 0.75, 0.7, None)] if self.chance() else []
        columns = ("Block", "Share of hours", "Share of demand", "Price factor")
        return {
            "Periods": periods,
            "Weather": weather,
            "Outlooks": [
                {"Uncertainty": "growth", "State": s, "Probability": p, **self.factors()} for s, p in odds
            ],
            "Blocks": [dict(zip(columns, block, strict=True)) for block in blocks],
        }

    def river(self):
        self.sites = self.names("site", 1, 2)
        sites, inflows, curves, self.units = [], [], [], []
        for at, site in enumerate(self.sites):
            stores = at == 0 or self.chance()
            row = {"Reservoir": site, "Flows into": [*self.sites, None][at + 1], "Capacity": 1000 * stores}
            if stores:
                row |= {"Minimum": self.one(None, 200), "Volume now": self.one(300, 1000)}
                row |= {"Fill cost": self.one(None, 0.02), "Spill level": self.one(None, 0, 700)}
                row |= {"Tunnel capacity": self.one(None, 30), "Highest opening": self.one(None, None, 800)}
            if stores and self.licensed:
                row |= {"Bank storage": self.one(None, 0.1)}
            sites.append(row)
            curved = stores and self.chance()
            curves += [
                {"Reservoir": site, "Volume": v, "Water use": u} for v, u in ((200, 5), (1000, 4)) if curved
            ]
            if self.licensed:
                areas = self.one(((600, 40),), ((300, 20), (900, 60)), ((100, 5), (400, 50), (900, 70)))
                curves += [{"Reservoir": site, "Volume": v, "Area": a, "Level": v / 10} for v, a in areas]
            use = {} if curved else self.one({"Water use": 4}, {"Head": 90, "Efficiency": 0.9})
            self.add_unit("turbine", self.one(30, 60), {"Reservoir": site, **use})
            if stores and self.chance():
                self.add_unit("spillway", 20, {"Reservoir": site, "Water use": 8})
        for at, period in enumerate(self.periods):
            known = any(earlier in self.drawn for earlier in self.periods[: at + 1])
            for state in self.states if known else [None]:
                where = {"Reservoir": self.sites[0], "Period": period, "Weather": state}
                inflows.append(where | {"Inflow": self.one(200, 0, 500, 900)})
        return {"Reservoirs": sites, "Inflows": inflows, "Curves": curves}

    def add_unit(self, kind, size_mw, more):
        name = self.name(f"{kind} {len(self.units) + 1}")
        counts = {
            "Existing": self.one(1, 2, 0),
            "Most new": self.one(None, 2),
            "Build cost": self.one(300, 900),
        }
        self.units.append({"Unit": name, "Kind": kind, "Size": size_mw, **counts, **more})
        return name

    def power(self):
        fuel, fuels, factors, markets = self.name("gas"), [], [], []
        self.add_unit("thermal", 100, {"Running cost": self.one(60, 90), "Availability": self.one(None, 0.9)})
        if self.chance():
            self.add_unit("thermal", 50, {"Fuel": fuel, "Heat rate": 8000})
            prices = {
                "Forward price": 5,
                "Spot buy price": self.one(6, None),
                "Spot sell price": self.one(None, 3),
            }
            limits = {"Delivery limit": self.one(None, 1), "CO2": 53}
            fuels = [{"Fuel": fuel, "Season": season, **prices, **limits} for season in self.seasons]
        if self.chance():
            self.add_unit("distributed", 10, {"Running cost": 140})
        if self.chance():
            factors = [{"Unit": self.add_unit("solar", 20, {}), "Capacity factor": 0.25}]
        if self.chance():
            self.add_unit("line", 30, {})
            for product, season in [(product, s) for product in ("firm", "non-firm") for s in self.seasons]:
                prices = {"Buy price": self.one(70, 40, None), "Sell price": self.one(30, 50, None)}
                markets.append({"Product": product, "Season": season, **prices, "Limit": self.one(None, 10)})
        if self.chance():
            markets.append({"Product": "capacity", "Buy price": 80, "Sell price": self.one(None, 60)})
        return {"Units": self.units, "Fuels": fuels, "Capacity factors": factors, "Markets": markets}

    def cases(self):
        base, ruled, thermal = self.name("Base"), self.name("Ruled"), self.units[-1]["Unit"]
        rule = self.one(
            {"Flow rule": "run of river"},
            {"Flow rule": "run of river", "Storage allowance": 0.1},
            {
                "Flow rule": "run of river",
                "Only in season": self.seasons[0],
                "Only at reservoir": self.sites[0],
            },
            {"Flow rule": "minimum flow", "Minimum share": 0.5},
            {"Flow rule": "minimum flow", "Minimum flow": 5},
            {"Flow rule": "band", "Band": 0.25, "Daily pondage": self.one("yes", None)},
        )
        markets = self.one(None, "none", "firm, capacity")
        cell = {"Sheet": "Units", "Row": thermal, "Column": "Build cost (per kW)"}
        change = [{"Case": case, **cell, "Value": 450} for case in (base, ruled)]
        exception = {"Item": "demand", "When": self.periods[0], "Value": 150}
        return {
            "Cases": [
                {"Case": base, "Flow rule": "none", "Markets": markets},
                {"Case": ruled, "Compare with": base, "Markets": markets, **rule},
            ],
            "Changes": change if self.chance() else [],
            "Exceptions": [exception] if self.chance() else [],
            "Plans": [{"Case": case, "Item": thermal, "Value": 0} for case in (base, ruled)] * self.chance(),
            "Sweeps": [{"Sweep": self.name("cost"), **cell, "Values": (1.125, 700.0)}] * self.chance(),
        }

    def when(self):
        return self.one(None, self.periods[0], self.periods[-1], "1 Apr - 15 Jun", "Nov - Jan")

    def losses(self):
        kinds = ({"Evaporation": 3}, {"Evaporation": 8}, {"Evaporation": -2}, {"Withdrawal": 1})
        return [
            {
                "Reservoir": self.one(*self.sites),
                "When": self.when(),
                "Name": f"loss {at}",
                **self.one(*kinds),
            }
            for at in range(self.draw(st.integers(0, 2)))
        ]

    def rules(self, case):
        """No two of them contradict each other outright."""
        kinds = (
            {"Minimum flow": 6},
            {"Minimum flow": 15, "Or inflow if less": "yes"},
            {"Maximum flow": 25},
            {"Maximum flow": 60},
            {"Minimum share": 0.4},
            {"Band": 0.5},
            {"Run of river": "yes"},
            {"Bypass flow": 3, "Or inflow if less": self.one("yes", None)},
            {"Lowest volume": 700, "Reservoir": self.sites[0]},
            {"Highest volume": 750, "Reservoir": self.sites[0]},
            {"Lowest volume": 710, "Highest volume": 710.1, "Reservoir": self.sites[0]},
        )
        return [
            {
                "Case": case,
                "Clause": f"clause {at}",
                "When": self.when(),
                "Reservoir": self.one(None, *self.sites),
                "Weather": self.one(None, self.states[0]) if self.drawn else None,
                **self.one(*kinds),
            }
            for at in range(self.draw(st.integers(1, 3)))
        ]

    def settings(self):
        values = {
            "Format version": 2 if self.licensed else None,
            "Water unit": "million m3",
            "Capital recovery factor": 0.1,
            "Reserve margin": self.one(0, 0.1),
            "Wheeling": self.one("forbid", "allow"),
            "Hydro reserve credit": self.one("nameplate", "water"),
            "CO2 price": self.one(0, 30),
        }
        return {
            "Settings": [
                {"Setting": name, "Value": value} for name, value in values.items() if value is not None
            ]
        }


@st.composite
def valid_inputs(draw, awkward_names=False, licensed=False):
    """A least-cost case, and then one that differs from it only in its flow rule and any licence."""
    make = _Maker(draw, awkward_names, licensed)
    tables = make.settings() | make.calendar() | make.river() | make.power() | make.cases()
    if licensed:
        ruled = tables["Cases"][1]
        if make.chance():
            tables["Cases"][1] = {column: ruled[column] for column in ("Case", "Compare with", "Markets")}
        tables |= {"Losses": make.losses(), "Rules": make.rules(ruled["Case"])}
    return make_inputs(tables)


def studies(licensed=False):
    return valid_inputs(licensed=licensed).map(build_study)
