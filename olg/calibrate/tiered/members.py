"""A plan's censuses: the totals of the Public Plans Data, shared among its groups."""

from collections import defaultdict
from collections.abc import Sequence
from typing import Any

import numpy as np

from olg.arrays import FloatArray
from olg.calibrate import figures
from olg.calibrate.figures import within
from olg.calibrate.plans import Reader, Report
from olg.calibrate.tiered.draft import DEFAULTS, THOUSANDS, Draft, Source, Table
from olg.calibrate.tiered.terms import TERMS_DESCRIBE, GroupDraft
from olg.errors import InputError
from olg.law.tiered.census import Actives
from olg.law.tiered.group import DECREMENTS
from olg.law.tiered.occupations import default_rates, own_census, own_censuses
from olg.law.tiered.provisions import Cola
from olg.law.tiered.totals import (
    FIRST_AGE_AT_WORK,
    FIRST_AGE_RETIRED,
    ActiveTotals,
    generic_census,
)

_USUAL_IN = 2019  # the year of the usual means
# Years a year by which retirees' mean age rose, in the median plan from 2017 to 2022.
_RETIREES_AGE_BY = 0.22
_AGEING_SINCE = 2015
PENSION_SPREAD = 0.7  # law/tiered/group.py derives it
_MOST_VESTED = 0.4  # for each active. Plans that list more are counting those who never vested
# The median of the 50 plans that had that many former members in 2021, and listed both kinds. It
# predicts their vested members better than any share of the former members does.
_USUALLY_VESTED = 0.16
# In Florida's census a deferred pension is worth this many years at mean pay, at this mean age.
_DEFERRED_YEARS = 8.3
_DEFERRED_AGE = 52
_MOST_REPEATS = 3  # years
_YOUNGEST_MEAN_HIRE = 24.0
_PART_OF_A_YEAR = 0.4  # by which reported means exceed those of bands of completed years
_SAME_RATE = 0.005


class Members:
    """Gives the groups their censuses and rates. Arrays have an entry for each group."""

    def __init__(self, draft: Draft, groups: list[GroupDraft], name: str) -> None:
        self.draft = draft
        self.groups = groups
        shares = np.array([group.stated.get("share_of_actives", 1.0) for group in groups])
        pay = np.array([group.stated.get("relative_pay", 1.0) for group in groups])
        self.shares = shares / shares.sum()
        self.pay = pay / (self.shares @ pay)  # over the plan's mean
        self.usual = np.transpose([DEFAULTS["means"][group.job] for group in groups])
        for group in groups:  # a plan's own tables describe its members of the main kind
            like_most = (group.job == "safety") == (groups[0].job == "safety")
            whose = f"{name}@" if like_most else f"{name}-{group.job}@"
            files = (file for file in own_censuses() if file.startswith(whose))
            group.own = {part: file for file in files for part in own_census(file)}

    def fill_in(self, inflation: float, real_growth: float) -> None:
        """Add all that the plan's totals give to the groups' tables."""
        growth = (1 + inflation) * (1 + real_growth) - 1
        self._actives(growth)
        self._retirees()
        for group, pay_of_inactive in zip(self.groups, self._former_members(), strict=True):
            table = group.table
            if "pensions" not in group.own:
                # In the three detailed plans, pensions fall with age by half of what raises lag.
                cola = Cola(**table["tiers"][0]["cola"])
                raises = cola.yearly_raise(inflation, self.draft.discount_rate())
                table["retirees"]["fall_with_age"] = round(max(growth - raises, 0) / 2, 4)
                self._assume(group, "retirees.fall_with_age", "half the lag behind pay", 0.005)
            for census in filter(group.own.get, ("actives", "retirees")):
                table[census]["shape"] = group.own[census]
                self._cite_own(group, f"{census}.shape", census)
            table["inactive_balances"] = float(pay_of_inactive)  # until the member rate is known
            self._assume(group, "inactive_balances", "two years' payments")
            self._rates(group, real_growth)
            table["entrants"] = _entrants(group, growth)
            self._assume(group, "entrants", "like today's members")
            table["pension_spread"] = PENSION_SPREAD
        rate = self._member_rates()
        for table in (group.table for group in self.groups):
            table["inactive_balances"] = int(round(table["inactive_balances"] * rate, -3))

    def _assume(self, group: GroupDraft, key: str, text: str, error: float = 0.0) -> None:
        self.draft.sources[f"{group.place}.{key}"] = Source("default", text, error)

    def _cite_own(self, group: GroupDraft, key: str, part: str, error: float = 0.0) -> None:
        text = own_census(group.own[part])["source"]
        self.draft.sources[f"{group.place}.{key}"] = Source("reported", text, error)

    def _share_out(self, key: str, values: FloatArray, by: str = "") -> None:
        """Give each group its mean, or its part of a total, which the key `by` guesses at."""
        draft = self.draft
        census, name = key.split(".")
        origin = draft.sources.pop(key)
        for text in draft.adjustments.pop(key, ()):
            draft.adjust(f"{self.groups[0].place}.{key}", text)
        for group, value in zip(self.groups, values.tolist(), strict=True):
            group.table.setdefault(census, {})[name] = round(value, None if by else 1)
            own = origin
            if self.groups[1:] and (guess := group.stated.sources.get(by)):
                text = f"{origin.text}, shared among groups: {guess.text}"
                own = origin._replace(kind=guess.kind, text=text)
            draft.sources[f"{group.place}.{key}"] = own

    def _means(
        self, key: str, read: Reader, usual: FloatArray, own: float | None, error: float
    ) -> FloatArray:
        """The plan's mean: reported, of its own census, or usual. Groups differ as usual."""
        usual_mean = sum(self.shares * usual)
        mean = self.draft.figure(key, read, usual_mean, error)
        if own and self.draft.sources[key].kind == "default":
            mean = own
            source = Source("reported", "its own census of an earlier year", error / 3)
            self.draft.sources[key] = source
        return np.array(mean + usual - usual_mean)

    def _own_mean(self, census: str, first: int, across: Any = ()) -> float | None:
        """That of the five-year bands in the main group's own census, if it has one."""
        if not (file := self.groups[0].own.get(census)):
            return None
        heads = np.sum(own_census(file)[census], across)
        middles = first + 2 + 5 * np.arange(len(heads))
        return float(np.average(middles, weights=heads)) + _PART_OF_A_YEAR

    def _dollars(self, key: str, read: Reader, column: str, growth: float) -> float:
        """A total in the draft's year, grown from another year's if need be."""

        def grown(row: Report) -> float | None:
            if not (value := row.read(read)):
                return None
            # PPD repeats the last valuation until it has the next. One that never moves is meant.
            earlier = row.recent(_MOST_REPEATS + 1)
            first = next((x for x in earlier if x.ago().read(read) != value), row).year
            if first < row.year:
                row.tell(
                    f"The figure of {row.year} repeats that of {first}, so it is grown from then."
                )
            return THOUSANDS * value * (1 + growth) ** (self.draft.year - first)

        return self.draft.needed(key, grown, column, 0.02)

    def _years_closed(self, group: GroupDraft) -> int:
        """The data count only members of the fund, so a closed plan has no recent hires."""
        draft = self.draft
        if not group.counted_before or group.counted_before > draft.year:
            return 0
        note = (
            f"It is closed to those hired from fiscal {group.counted_before}. Those already in the "
            "later plan are left out, so payroll is smaller than the employers', and rates are "
            "higher."
        )
        draft.notes += [note] * (note not in draft.notes)
        return draft.year + 2 - group.counted_before

    def _actives(self, growth: float) -> None:
        count = self.draft.needed("actives.count", within("actives_tot", 1, 1e7), "actives_tot")
        pay = self._dollars("actives.mean_pay", figures.listed_pay, "payroll", growth) / count
        if not 5e3 < pay < 5e5:
            raise InputError(
                f"its members earn ${pay:,.0f} each. Give payroll in thousands of dollars, "
                "and actives_tot as persons."
            )
        self._share_out("actives.count", count * self.shares, "share_of_actives")
        self._share_out("actives.mean_pay", pay * self.pay, "relative_pay")
        closed = list(map(self._years_closed, self.groups))
        ages, services = self.usual[:2] + np.outer((0.5, 0.7), closed)
        own = self._own_mean("actives", FIRST_AGE_AT_WORK, across=1)
        ages = self._means("actives.mean_age", within("ActiveAge_avg", 33, 64), ages, own, 2)
        self._share_out("actives.mean_age", ages)
        key = "actives.mean_service"
        own = self._own_mean("actives", 0, across=0)
        services = self._means(key, within("ActiveTenure_avg", 3, 36), services, own, 1.5)
        held = np.minimum(services, ages - _YOUNGEST_MEAN_HIRE)
        self._share_out(key, held)
        for group, years, given, service in zip(self.groups, closed, services, held, strict=True):
            if service < given:
                self.draft.adjust(
                    f"{group.place}.{key}", f"Held to {service:.1f}, to fit the mean age."
                )
            if years:
                group.table["actives"]["least_service"] = min(years, int(service) - 3)

    def _retirees(self) -> None:
        """Groups have retirees as they have members, with pensions in step with pay and formula."""
        year = self.draft.year
        count = self.draft.needed("retirees.count", "beneficiaries_tot", "beneficiaries_tot")
        key = "retirees.mean_pension"
        total = self._dollars(key, figures.pensions, "expense_TotBenefits", figures.BENEFIT_GROWTH)
        sizes = self.pay * [group.table["tiers"][0]["multiplier"] or 0.02 for group in self.groups]
        self._share_out("retirees.count", count * self.shares, "share_of_actives")
        self._share_out(key, total / count * sizes / sum(self.shares * sizes), "relative_pay")

        def ageing(since: int) -> float:
            return _RETIREES_AGE_BY * (max(year, _AGEING_SINCE) - since)

        # Far lower figures are ages at retirement. Nor do retirees grow younger than in a census.
        youngest = self.usual[2, 0] - 5
        if own := self._own_mean("retirees", FIRST_AGE_RETIRED):
            counted = int(self.groups[0].own["retirees"][-4:])
            youngest = max(youngest, own * (counted < year))
            own += ageing(counted)

        def mean_age(row: Report) -> float | None:
            of_all = row.read(within("BeneficiaryAge_avg", youngest, 82))
            return of_all or row.read(within("ServiceRetireeAge_avg", youngest, 82))

        key = "retirees.mean_age"
        self._share_out(key, self._means(key, mean_age, self.usual[2] + ageing(_USUAL_IN), own, 2))

    def _former_members(self) -> list[float]:
        """The vested are like Florida's. Returned is the pay of the others: two years at half."""
        key = "deferred.count"
        actives = [group.table["actives"] for group in self.groups]
        heads = sum(each["count"] for each in actives)
        listed = vested = self.draft.figure(
            key, within("InactiveVestedMembers", 1, 1e7), 0.2 * heads
        )
        others = self.draft.InactiveNonVested or 0
        if listed > _MOST_VESTED * heads and not (others or actives[0].get("least_service")):
            vested = _USUALLY_VESTED * heads
            others = listed - vested
            self.draft.adjust(key, f"Of {listed:,.0f} listed, {vested:,.0f} are taken as vested.")
        self._share_out(key, np.maximum(vested * self.shares, 1), "share_of_actives")
        pay = [each["mean_pay"] for each in actives]
        for group, paid in zip(self.groups, pay, strict=True):
            tier = group.table["tiers"][0]
            group.table["deferred"] |= {
                "mean_pension": round(max(_DEFERRED_YEARS * tier["multiplier"] * paid, 100)),
                "mean_age": _DEFERRED_AGE - 5 * (group.job == "safety"),
                "start_age": max(rule.get("age", 0) for rule in tier["normal"]) or 55,
            }
            self._assume(group, "deferred.mean_pension", "like Florida's", 0.5)
        return list(others * self.shares * pay)

    def _rates(self, group: GroupDraft, real_growth: float) -> None:
        """The group's own rates of leaving and raises, and the source of each of its rates."""
        errors = DEFAULTS["errors"]
        for name, error in errors.items():
            self._assume(group, name, "the occupation's", error)
        for part in filter(group.own.get, (*DECREMENTS, "merit", "real_raises")):
            name, rates = part, own_census(group.own[part])[part]
            if part == "real_raises":
                merit = (1 + np.array(rates)) / (1 + real_growth) - 1
                name, rates = "merit", [0.0, *(merit.round(4) + 0.0).tolist()]
            group.table[name] = rates
            self._cite_own(group, name, part, errors.get(name, 0.0) / 3)  # they are some years old

    def _member_rates(self) -> float:
        """Give the tiers with no known rate one that makes the reported mean, which is returned."""
        draft = self.draft
        mean = draft.figure("member_rate", figures.member_rate, 0.07)
        origin = draft.sources.pop("member_rate")
        told = draft.adjustments.pop("member_rate", ())
        tiers: dict[str, Table] = {}
        pay: dict[str, float] = defaultdict(float)
        for group in self.groups:
            own = {f"{group.place}.tiers.{x['name']}.member_rate": x for x in group.table["tiers"]}
            tiers |= own
            for row in _active_rows(group.table["actives"], group.job):
                for _, service in (cells := row.cells):
                    hired = draft.year + 1 - service
                    *_, key = (key for key in own if own[key].get("hired_from", 0) <= hired)
                    pay[key] += row.count * row.pay / len(cells)
        payroll = sum(pay.values())
        paid = sum(tiers[key].get("member_rate", 0) * pay[key] for key in tiers)
        unknown = [key for key in tiers if "member_rate" not in tiers[key]]
        if draft.year < TERMS_DESCRIBE and not unknown and abs(paid / payroll - mean) > _SAME_RATE:
            unknown = [key for key in tiers if tiers[key]["member_rate"]]  # they have moved since
            paid = 0
        others = sum(pay[key] for key in unknown)
        rest = (mean * payroll - paid) / others if others else mean
        if not 0 <= rest <= 1.5 * mean + 0.02:
            rest = mean
        if len(tiers) > 1:
            origin = origin._replace(kind="default", text=f"from the mean in {origin.text}")
        for key in unknown:
            tiers[key]["member_rate"], draft.sources[key] = round(rest, 4), origin
            for text in told:
                draft.adjust(key, text)
        return mean


def _active_rows(actives: Table, occupation: str) -> list[Any]:
    try:
        return list(generic_census(ActiveTotals(**actives), occupation))
    except ValueError as error:
        raise InputError(f"its members at work: {error}") from None


def _entrants(group: GroupDraft, growth: float) -> Table:
    """Hires whose careers would keep today's payroll, and today's ages of the newest members."""
    actives = group.table["actives"]
    pay = actives["mean_pay"]
    steady = rows = _active_rows(actives, group.job)
    if actives.get("least_service"):  # the places of the old will go to a whole workforce
        age, service, _ = DEFAULTS["means"][group.job]
        usual = {"count": 1, "mean_pay": pay, "mean_age": age, "mean_service": service}
        steady = _active_rows(usual, group.job)
    merit = group.table.get("merit", default_rates(group.job)["merit"])
    return entrants_like(rows, steady, merit, pay * (1 + growth))


def entrants_like(
    rows: Sequence[Actives], steady: Sequence[Actives], merit: Sequence[float], mean_pay: float
) -> Table:
    """Hires whose careers give the `rows` this pay, aged as the newest of `steady` were."""
    scale = np.cumprod(np.add(1, merit))
    along = np.interp([sum(row.service) / 2 - 1 for row in rows], range(len(scale)), scale)
    pay = mean_pay / np.average(along, weights=[row.count for row in rows])
    shortest = min(row.service[1] for row in steady if row.count)
    newest = [row for row in steady if row.service[1] <= max(2, shortest)]
    age = np.average(
        [(sum(row.age) - sum(row.service)) / 2 for row in newest], weights=[r.count for r in newest]
    )
    return {"mean_pay": round(pay), "mean_age": round(float(np.clip(age, 24, 50)), 1)}
