"""`python -m benchmarks.pypsa_peer FOLDER`: seeing ahead in PyPSA, with HiGHS. Prints yearly costs.

It reads only what the studies of `replay_studies` hold, and writes no results. Water is in MWh.
"""

import json
import logging
import sys
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pypsa


class Study:
    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.record = pd.read_csv(folder / "Record.csv", index_col=0, parse_dates=True)
        self.units = pd.read_csv(folder / "Units.csv", index_col=0)
        self.lake = pd.read_csv(folder / "Reservoirs.csv").iloc[0]
        turbine = self.units.iloc[0]
        self.turbine_mw = turbine["Size (MW)"] * turbine["Existing"]
        self.mwh_per_volume = 1e3 / turbine["Water use"]
        self.mw_per_m3s = 0.0036 * self.mwh_per_volume

    def network(self, inflow_mw: Any, hours: Any, stores: bool, ends_no_lower: bool = True) -> Any:
        n = pypsa.Network()
        n.set_snapshots(inflow_mw.index)
        n.snapshot_weightings.loc[:, :] = np.asarray(hours, dtype=float)[:, None]
        n.add("Bus", ["lake", "grid"])
        n.add("Load", "river", bus="lake", p_set=-inflow_mw)
        n.add("Link", "turbine", bus0="lake", bus1="grid", p_nom=self.turbine_mw)
        spills = self.lake["Spill level"] == 0
        n.add("Generator", "spill", bus="lake", p_nom=1e5 * spills, p_min_pu=-1, p_max_pu=0)
        if stores:
            full, now = self.lake[["Capacity", "Volume now"]] * self.mwh_per_volume
            lowest = pd.Series(0.0, inflow_mw.index)
            lowest.iloc[-1] = now / full * ends_no_lower
            n.add("Store", "lake", bus="lake", e_nom=full, e_initial=now, e_min_pu=lowest)
        return n


def _yearly(n: Any, **options: Any) -> float:
    status, _ = n.optimize(solver_name="highs", io_api="direct", log_to_console=False, threads=1, **options)
    assert status == "ok"
    return float(n.objective) / 1e6 * 8760 / float(n.snapshot_weightings.objective.sum())


def system_costs(study: Study) -> dict[str, float]:
    dates, costs = pd.DatetimeIndex(study.record.index), {}
    hours = 24 * dates.days_in_month if (dates.day == 1).all() else np.full(len(dates), 24)
    for case in ("Least cost", "Run of river"):
        n = study.network(study.record.iloc[:, 0] * study.mw_per_m3s, hours, stores=case == "Least cost")
        plant = study.units.iloc[1:]
        n.add(
            "Generator",
            plant.index,
            bus="grid",
            p_nom=plant["Size (MW)"],
            marginal_cost=plant["Running cost (per MWh)"],
        )
        n.add("Generator", "unmet", bus="grid", p_nom=1000, marginal_cost=1000)
        n.add("Load", "demand", bus="grid", p_set=1000)
        costs[case] = _yearly(n)
    return costs


def hourly_cost(study: Study) -> dict[str, float]:
    prices = pd.read_csv(study.folder / "Prices.csv").iloc[:, 1].to_numpy()
    rules = pd.read_csv(study.folder / "Rules.csv").select_dtypes("number").max() * study.mw_per_m3s
    hours = pd.date_range(study.record.index[0], periods=len(prices), freq="h", name="snapshot")
    mw = study.record.reindex(hours, method="ffill") * study.mw_per_m3s
    recorded = mw.shape[1] > 1
    n = study.network(mw.iloc[:, 0], np.ones(len(hours)), stores=True, ends_no_lower=not recorded)
    price = pd.Series(prices, hours)
    n.add(
        "Generator",
        "market",
        bus="grid",
        p_nom=study.turbine_mw,
        p_min_pu=-1,
        p_max_pu=0,
        marginal_cost=price,
    )

    def licence(n: Any, _: Any) -> None:
        model, change = n.model, mw.iloc[:, 0].diff().fillna(0.0)
        release = model["Link-p"].sel(name="turbine", drop=True) - model["Generator-p"].sel(
            name="spill", drop=True
        )
        rise, later = release - release.shift(snapshot=1), pd.Series(hours > hours[0], hours).to_xarray()
        model.add_constraints(rise <= (rules.iloc[0] + change.clip(lower=0)).to_xarray(), mask=later)
        model.add_constraints(rise >= (-rules.iloc[1] + change.clip(upper=0)).to_xarray(), mask=later)
        day = pd.Series(np.arange(len(hours)) // 24, hours)
        floor = model.add_variables(0, coords=[pd.RangeIndex(len(hours) // 24, name="day")], name="floor")
        above = release - floor.isel(day=day.to_xarray())
        model.add_constraints(above >= 0)
        model.add_constraints(above <= rules.iloc[2])
        if recorded:
            month = pd.Series(hours.month, hours, name="month")
            model.add_constraints(
                release.groupby(month.to_xarray()).sum() == mw.iloc[:, 1].groupby(month).sum().to_xarray()
            )

    return {"Licence": _yearly(n, extra_functionality=licence)}


if __name__ == "__main__":
    logging.disable(logging.WARNING)
    found = Study(Path(sys.argv[1]))
    costs = (hourly_cost if (found.folder / "Prices.csv").exists() else system_costs)(found)
    print("\n" + json.dumps(costs))
