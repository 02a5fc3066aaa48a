"""The states as equal squares, placed roughly as on a map."""

_ROWS = (
    "AK .. .. .. .. .. .. .. .. .. ME",
    ".. .. .. .. .. .. .. .. .. VT NH",
    "WA ID MT ND MN WI .. MI NY MA RI",
    "OR NV WY SD IA IL IN OH PA NJ CT",
    "CA UT CO NE MO KY WV VA MD DE ..",
    ".. AZ NM KS AR TN NC SC .. .. ..",
    ".. .. .. OK LA MS AL GA .. .. ..",
    "HI .. .. TX .. .. .. .. FL .. ..",
)
_ABREAST = 5
_STATES = {
    code: (row, column, 1)
    for row, line in enumerate(_ROWS)
    for column, code in enumerate(line.split())
    if code != ".."
}


def tiles(names: list[str]) -> dict[str, tuple[int, int, int]]:
    """Each name's row, column and width. Other economies, and a state's second year, go beneath."""
    owners = {code: code for code in _STATES if code in names}
    others = []
    for name in names:
        code = name.partition("@")[0]
        if code not in _STATES or owners.setdefault(code, name) != name:
            others.append(name)
    places = {owners.get(code, code): place for code, place in _STATES.items()} if owners else {}
    top = len(_ROWS) if owners else 0
    return places | {
        n: (top + at // _ABREAST, 2 * (at % _ABREAST), 2) for at, n in enumerate(others)
    }
