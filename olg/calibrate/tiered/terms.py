"""A plan's groups, tiers and dated terms in a given year.

They are those of its law file. The compilers' tables fill what that leaves out, then defaults.
"""

from collections.abc import Iterable
from copy import deepcopy
from dataclasses import dataclass, field

from olg.calibrate.screening import LIABILITY
from olg.calibrate.tiered.draft import DEFAULTS, INFERRED, Draft, Source, Stated, Table
from olg.calibrate.tiered.law_files import ONE_GROUP, Enactment, PlanLaw, shipped_terms, stated
from olg.law.origins import MAIN_TERMS
from olg.law.tiered.terms import FORMULA

TERMS_DESCRIBE = 2022
_EQUABLE_DESCRIBES = 2021
_JOBS: dict[float | None, str] = {2: "teachers", 3: "safety"}
_EARLY_YEARS = 10
_EARLY_REDUCTION = 0.05


@dataclass
class GroupDraft:
    """`table` becomes its entry in the plan's file, and `stated` is what its law file says."""

    table: Table
    stated: Stated
    place: str  # where its keys are, in the plan's origins
    job: str
    own: dict[str, str] = field(default_factory=dict)  # its newest file of each of its own tables
    counted_before: int | None = None  # the plan's totals leave out those hired from this year


def default_tier(occupation: str) -> Table:
    """The terms most usual among state plans."""
    return dict(deepcopy(DEFAULTS["tier"]["safety" if occupation == "safety" else "other"]))


def earns_a_pension(tier: Table) -> bool:
    """Whether the tier gives more than a DC account."""
    return any(map(tier.get, FORMULA))


def compiled_terms(draft: Draft, law: PlanLaw) -> Table:
    """The plan's entry in the compilers' tables or, for a user's own plan, the usual terms."""
    if not law.plan:
        job = _JOBS.get(draft.PlanType, "general")
        tier = {"name": "all", "cola": {}, "sources": {"cola": "no COLA known"}}
        return {"occupation": job, "tiers": [tier | default_tier(job)]}
    if draft.year >= TERMS_DESCRIBE:
        draft.notes += law.cautions
    elif draft.year < TERMS_DESCRIBE - 2:
        draft.notes.append(
            f"Its terms{' and COLA' * (draft.cola is None)} are those of {TERMS_DESCRIBE}, less "
            f"the tiers that opened later. Check them against the law of {draft.year}."
        )
    return dict(deepcopy(shipped_terms()[str(draft.plan.id)]))


def groups_of(
    draft: Draft, law: PlanLaw, compiled: Table
) -> tuple[list[GroupDraft], list[tuple[str, Enactment]]]:
    """The groups with their tiers of the draft's year, and the laws that open later tiers."""
    groups: list[GroupDraft] = []
    later = []
    for keys in list(map(stated, law.groups)) or [Stated({"name": ONE_GROUP})]:
        labels = {key: x for key, x in keys.items() if key in ("name", "also_called")}
        job = keys.get("occupation") or compiled["occupation"]
        group = GroupDraft(labels | {"occupation": job}, keys, f"plan.groups.{keys['name']}", job)
        tiers = []
        for tier in _tiers(law, compiled, group, is_main=not groups):
            # With no date of enactment, it was law by 2022, and by the year before it opened.
            enacted = tier.pop("enacted", min(tier.get("hired_from", 0) - 1, TERMS_DESCRIBE))
            if enacted <= draft.year:
                tiers.append(tier)
                continue
            opening = Enactment.model_construct(
                enacted=enacted,
                law=f"The law that opens the tier {tier['name']}",
                terms=_completed(tier, job) | {"group": keys["name"]},
                source=tier.sources["multiplier"]._replace(error=0.0),
            )
            later.append(("tiers", opening))
        is_open = earns_a_pension(tiers[-1]) and not law.tiers  # else the law says
        if is_open and (first_outside := _first_year_closed(draft)):
            tiers = _closed(draft, tiers, first_outside)
        _set_social_security(draft, group, tiers, compiled)
        group.table["tiers"] = [_recorded(draft, group, tier) for tier in tiers]
        groups.append(group)
    oldest = groups[0].table["tiers"][0]
    no_raise = DEFAULTS["no_raise"].get(compiled.get("cola_kind"))
    if draft.sources[f"{groups[0].place}.tiers.{oldest['name']}.cola"].kind == "default":
        draft.notes.append("Its COLA is not known, and is taken as none.")
    elif no_raise and not (oldest["cola"] or law.cautions):
        draft.notes.append(no_raise)
    return groups, later


def _tiers(law: PlanLaw, compiled: Table, group: GroupDraft, is_main: bool) -> list[Stated]:
    """Equable describes the main group's tier of 2021, and Brookings perhaps its oldest."""
    known = list(map(_from_compilers, compiled["tiers"]))
    tiers = [x for x in map(stated, law.tiers) if x.pop("group", ONE_GROUP) == group.table["name"]]
    opened = [tier.get("hired_from", 0) for tier in tiers]
    open_then = max((year for year in opened if year <= _EQUABLE_DESCRIBES), default=0)
    for tier, year in zip(tiers, opened, strict=True):
        like = known[-1] if year >= open_then else known[0]
        if not is_main or year not in (0, open_then):
            like = _from_compilers(default_tier(group.job) | {"cola": like["cola"]})
        if len(tiers) == 1:  # the data's mean is its own rate, and is newer than Equable's
            like.pop("member_rate", None)
        for key, origin in tier.sources.items():
            if origin == INFERRED:
                confirmed = like.get(key) == tier[key] and like.sources[key].kind != "default"
                tier.sources[key] = like.sources[key] if confirmed else Source.of("inferred", key)
        borrowed = DEFAULTS["borrowed"] if "multiplier" in tier else like.keys() - {"hired_from"}
        for key, value in like.items():
            if key in borrowed and key not in tier:
                tier[key], tier.sources[key] = value, like.sources[key]
    return tiers or known


def _from_compilers(entry: Table) -> Stated:
    tier = Stated(entry)
    words = tier.pop("sources", {})
    tier.sources = {key: Source.of(words.get(key, "default"), key) for key in tier if key != "name"}
    return tier


def _set_social_security(
    draft: Draft, group: GroupDraft, tiers: list[Stated], compiled: Table
) -> None:
    """The group's is its oldest tier's. Only a tier that differs keeps its own."""
    key = "social_security"
    place = f"{group.place}.{key}"
    if key in tiers[0]:
        covered, draft.sources[place] = tiers[0][key], tiers[0].sources[key]
    elif key in compiled:
        covered, draft.sources[place] = compiled[key], Source.of("Equable")
    else:
        covered = bool(draft.figure(place, "SocSecCovered", 1))
    group.table[key] = covered
    for tier in tiers:
        if tier.get(key) == covered:
            del tier[key], tier.sources[key]


def _recorded(draft: Draft, group: GroupDraft, tier: Stated) -> Table:
    """The tier's table, once its sources are in the draft."""
    is_outside = tier.get("own_fund") or not earns_a_pension(tier)
    group.counted_before = (group.counted_before or tier.get("hired_from")) if is_outside else None
    if draft.cola is not None:
        tier.put(Source.of("inferred", "cola"), cola=draft.cola)
    if not earns_a_pension(_completed(tier, group.job)):
        sources = tier.sources.items()
        tier.sources = {k: x for k, x in sources if k not in MAIN_TERMS or x.kind != "default"}
    return draft.record(f"{group.place}.tiers.{tier['name']}", tier)


def _completed(tier: Stated, occupation: str) -> Stated:
    """The tier, now with the usual terms that no source gives."""
    tier.pop("own_fund", None)
    if tier["multiplier"]:
        usual: Table = {"refund_interest": 0.03}
        if occupation == "safety":
            usual |= {"survivor_share": 0.5, "early": []}
        elif "early" not in tier:
            age = max(rule.get("age", 0) for rule in tier["normal"])
            service = max(tier["vesting_years"], _EARLY_YEARS)
            usual["early"] = [{"age": max(age - _EARLY_YEARS, min(age, 55)), "service": service}]
            usual["early_reduction"] = _EARLY_REDUCTION
        tier.put(Source.of("default"), **{key: x for key, x in usual.items() if key not in tier})
    return tier


def add_dated_terms(
    table: Table, enactments: Iterable[tuple[str, Enactment]], sources: dict[str, Source]
) -> None:
    """Put what was enacted by the file's year in its plan, and the rest among its later laws."""
    year = table["year"]
    for kind, each in sorted(enactments, key=lambda pair: max(pair[1].enacted, year)):
        entry = each.terms | ({"later_retirees": True} if kind == "awards" else {})
        if kind == "changes" and "share_of_hires" in entry and entry.get("multiplier") == 0:
            # The census lists only those who earn a pension, so the split starts with next hires.
            entry["start"] = entry["hired_from"] = max(entry["start"], year + 2)
        if each.enacted > year:
            law = {"enacted": each.enacted, "name": each.law, kind: [entry]}
            cited = {"source": each.source.address} if each.source.address else {}
            table.setdefault("later_laws", []).append(law | cited)
            sources[f"later_laws.{len(table['later_laws'])}"] = each.source
        elif kind == "changes" or entry.get("start", year) > year:  # else it has been paid
            table["plan"].setdefault(kind, []).append(entry)
            sources[f"plan.{kind}.{len(table['plan'][kind])}"] = each.source


def _first_year_closed(draft: Draft) -> int | None:
    """The first fiscal year whose hires stay out. PPD flags the years before a closing too."""
    plan, year = draft.plan, draft.year
    if closing := plan.closing_year():
        was_law = closing <= year or year >= max(plan.by_year(LIABILITY))
        return closing + 1 if was_law else None
    flags = {when: flag for when, flag in plan.by_year("PlanClosed").items() if when <= year}
    if not flags or flags[max(flags)] != 1:
        return None
    last_open = max((when for when in flags if flags[when] != 1), default=year)
    draft.notes.append(
        f"It is marked as closed, with no date, and is taken to hire nobody after {last_open}. "
        "Give PlanYearClosed."
    )
    return last_open + 1


def _closed(draft: Draft, tiers: list[Stated], first_outside: int) -> list[Stated]:
    """The tiers, ended with one that has a DC account alone."""
    last = default_tier("general") | DEFAULTS["account_alone"]
    last |= {"name": "after closing", "hired_from": first_outside, "cola": {}}
    draft.notes.append(
        f"Those hired from fiscal {first_outside} earn no pension here. They are given a usual DC "
        "account, which is no part of the fund."
    )
    kept = [tier for tier in tiers if tier.get("hired_from", 0) < first_outside]
    return [*kept, _from_compilers(last | {"sources": {"hired_from": "PPD"}})]
