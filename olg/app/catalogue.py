"""What the page can choose from."""

from collections import Counter
from functools import cache
from typing import Any

import olg
from olg.app import LARGEST_UPLOAD
from olg.app.forms import forms
from olg.app.scenario import as_written
from olg.law.origins import GRADES
from olg.readers.loading import load_reform, shipped_reforms
from olg.readers.plan_search import everyday_names, state_names
from olg.readers.shipped_plans import POOL
from olg.report.glossary import VALUES
from olg.report.numbers import money
from olg.studies.sweep.state_map import tiles


@cache
def catalogue() -> dict[str, Any]:
    """The shipped plans and bills, the forms, and a map that has each state's largest plan."""
    states = state_names()
    shipped = olg.plans().to_dict("records")
    plans = [
        {key: row[key] for key in ("name", "title", "state", "grade")}
        | {
            "known_as": min(everyday_names().get(row["name"], [""]), key=len),
            "about": f"{money(row['reported_liability'])} owed, {row['funded_ratio']:.0%} funded "
            f"in {row['year']}",
        }
        for row in shipped
    ]
    counts = Counter(plan["state"] for plan in plans)
    pools = [
        {"name": f"{code}-{POOL}", "title": f"All of {states[code]}'s plans", "state": code}
        | {"about": f"{count} plans added up, each with its own fund"}
        for code, count in counts.items()
        if count > 1
    ]
    shipped.sort(key=lambda row: row["reported_liability"])
    largest = {row["state"]: row["name"] for row in shipped}
    return {
        "states": {code: states[code] for code in counts},
        "plans": plans,
        "pools": pools,
        "map": [(x, place, largest.get(x)) for x, place in tiles(list(largest)).items()],
        "bills": {name: as_written(load_reform(name)) for name in shipped_reforms()},
        "bases": VALUES["basis"],
        "groups": VALUES["gain_of"],
        "origins": VALUES["origin"],
        "grades": GRADES,
        "forms": forms(),
        "largest_upload": LARGEST_UPLOAD,
    }
