"""Who gains and who loses if Oklahoma's pensions follow half of inflation, or none of it?

python examples/reform_study.py FOLDER [ACCURACY]
"""

import sys
from pathlib import Path

import pandas as pd

import olg


def partial_cola(indexation: float) -> olg.Reform:
    """Raise every pension by only this share of inflation."""
    lever = {"lever": "freeze_cola", "applies_to": "all_retirees", "indexation": indexation}
    return olg.Reform.model_validate({"name": f"COLA at {indexation:.0%}", "levers": [lever]})


def study(folder: Path, accuracy: str = "standard") -> pd.DataFrame:
    """Gains in percent of consumption, one row for each reform. Each result is saved in full."""
    economy = olg.load_economy("OK", {"preferences.risk_aversion": 5})
    gains = {}
    for indexation in (0.0, 0.5):
        result = olg.evaluate(economy, partial_cola(indexation), accuracy=accuracy)
        result.save(folder / f"indexation-{indexation:g}", report=False)
        for note in result.notes:
            print(f"Note: {note}", file=sys.stderr)
        entrants = result.summary["welfare_pct_by_entry_year"]["private"]
        gains[indexation] = {**result.summary["welfare_pct"], "private_entrant_30": entrants["30"]}
    result.plot("welfare_by_age").savefig(folder / "half-cola-by-age.pdf")
    table = pd.DataFrame.from_dict(gains, orient="index").rename_axis("indexation")
    table.to_csv(folder / "gains.csv")
    return table


if __name__ == "__main__":
    if len(sys.argv) not in (2, 3):
        sys.exit(__doc__)
    print(study(Path(sys.argv[1]), *sys.argv[2:]).round(2))
