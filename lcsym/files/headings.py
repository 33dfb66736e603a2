"""What the words over a column, or over a table, say that it holds."""

import re
import unicodedata
from typing import NamedTuple

from lcsym.files.cells import Cell, shown, text

SEXES = {
    "male": r"males?|m[ae]n",
    "female": r"females?|wom[ae]n",
    "total": r"total|both(?: sexes)?|persons|unisex",
}
YEAR = r"(?<![\d.])(?:1[6-9]|2[01])\d\d(?: ?[-–/] ?(?:\d{4}|\d\d))?(?!\d)"
_POWER = r"(1(?:00|[,. ]?000|0[,. ]?000|00[,. ]?000|[,. ]?000[,. ]?000)(?!\d)|10\^[2-6])"
_SCALES = {
    # After a number other than a year, "per cent" belongs to a rate of interest.
    r"(?:(?<![\d.])(?<!\d )|(?<=\d{4} ))(?:%|\b(?:per|pour|pro) ?[cz]ent(?:age)?\b|\bpct\b)": 100,
    r"‰|\b[o0]/[o0]{2}\b|\b(?:per|pour|pro|por) ?(?:mille?|mil|thousand)\b": 1000,
    r"\b(?:bps?|basis points)\b": 10_000,
    rf"(?:\bper|[*×/]|\bx) ?{_POWER}": None,
    rf"\b{_POWER} ?[*×·x]? ?(?=q)": None,
    rf"(?<=\(){_POWER}s?(?=\))": None,
}
_AGE = re.compile(
    r"(?:(?:exact|attained|issue|entry|select|selection|current) ?)?(?:ages?|alter|edad|idade|eta)"
    r"(?: ?(?:x|in|years?|yrs|exact|last|nearest|next|birthday|at|of|entry|issue|selection"
    r"|group|interval|attained|to x \+ [1n])){0,4}|x|x age|x years"
)
_KINDS = {
    "q": r"[1n]?q ?x?(?: .*)?|.*\bprob\w* (?:of )?(?:death|dying).*|(?:death|mortality) prob.*"
    r"|mortality(?: rates?)?(?: q ?x?)?|rates? of mortality(?: q ?x?)?|(?:death )?rates? q ?x?",
    "p": r"[1n]?p ?x?|p ?x .*|prob\w* (?:of )?surviv\w+(?: p ?x?)?|survival prob\w*(?: p ?x?)?",
    "l": r"l ?x?(?: .*)?|(?:(?:number|no) (?:of )?)?(?:survivors|surviving|lives|living|alive)"
    r"(?: (?:at|to) (?:exact )?age)?(?: l? ?x| l)?",
}
_SELECT = re.compile(r"([qpl])\[x(?:-(\d+))?\](?:\+(\d+))?")
_LATER = re.compile(r"([qpl])x\+(\d+)")
_DURATION = re.compile(
    r"([qpl])?x?(?:durations?|dur|(?:policy)?years?|select)?(\d{1,2})(\+|andover)?"
)


class Column(NamedTuple):
    place: int
    label: str
    kind: str | None = None  # "q", "p" or "l"
    scale: int | None = None
    sex: str | None = None
    year: str | None = None
    duration: int | None = None  # as the heading counts it, from 0 or from 1
    ultimate: bool = False
    ahead: int | None = None  # the 2 of q x+2
    by: str | None = None


def plain(cell: Cell) -> str:
    """In lower case, with no accents, and with the words of deathRate and death_rate apart."""
    letters = unicodedata.normalize("NFKD", text(cell)[:500]).replace("–", "-").replace("ℓ", "l")
    letters = "".join(c for c in letters if not unicodedata.combining(c))
    return " ".join(re.sub(r"(?<=[a-z]{2})(?=[A-Z][a-z])|_", " ", letters).lower().split())


def _words(words: str) -> str:
    return " ".join(re.findall(r"[^\W_]+|\+", words))


def is_age_heading(cell: Cell) -> bool:
    if not isinstance(cell, str) or len(cell) > 60 or cell[:1].isdigit() or cell.endswith(":"):
        return False
    return bool(_AGE.fullmatch(_words(plain(cell))))


def is_key(label: str, key: str) -> bool:
    """Whether this is the heading of a column of years, or of sexes."""
    names = {"year": r"(?:calendar )?(?:years?|period)", "sex": r"sex|gender"}
    return bool(re.fullmatch(names[key], _words(plain(label))))


def sex_in(cell: Cell, letters: bool = False) -> str | None:
    """The one sex that these words name. `letters` allows M and F."""
    words = plain(cell)
    if letters and words in ("m", "f"):
        return "male" if words == "m" else "female"
    found = [sex for sex, names in SEXES.items() if re.search(rf"\b(?:{names})\b", words)]
    found = [sex for sex in found if sex != "total"] or found
    return found[0] if len(found) == 1 else None


def year_in(cell: Cell) -> str | None:
    found = {re.sub(r" ?[-/] ?", "-", year) for year in re.findall(YEAR, plain(cell))}
    return found.pop() if len(found) == 1 else None


def scale_in(cell: Cell) -> tuple[int | None, str]:
    """The 1000 of "q per 1,000", and the other words."""
    words = plain(cell)
    for pattern, scale in _SCALES.items():
        if found := re.search(pattern, words):
            power = "" if scale else found[1]
            scale = scale or 10 ** (int(power[-1]) if "^" in power else power.count("0"))
            return scale, words.replace(found[0], " ")
    return None, words


def kind_in_title(title: str) -> str | None:
    words = plain(title)
    names = {
        "q": r"\bq ?[x\[(]|probabilit\w+ of (?:death|dying)|death probabilit",
        "l": r"\bl ?[x\[(]|survivors",
        "p": r"\bp ?[x\[(]",
    }
    found = [kind for kind, pattern in names.items() if re.search(pattern, words)]
    return found[0] if len(found) == 1 else None


def column_of(place: int, label: str) -> Column:
    """What a heading says.

    >>> column_of(1, "1000 q[x-1]+1")[2:]
    ('q', 1000, None, None, 1, False, None, 'attained')
    """
    scale, words = scale_in(label)
    column = Column(place, shown(label), None, scale, sex_in(label, letters=True), year_in(words))
    words = re.sub(rf"\b(?:{'|'.join(SEXES.values())})\b|{YEAR}", " ", words)
    symbols = re.sub(r"[^\w\[\]+-]", "", words).strip("-")
    if found := _SELECT.fullmatch(symbols):
        by = "attained" if found[2] else "selection" if found[3] else None
        return column._replace(kind=found[1], duration=int(found[3] or 0), by=by)
    if found := _LATER.fullmatch(symbols):
        return column._replace(kind=found[1], ultimate=True, ahead=int(found[2]))
    if found := re.fullmatch(r"([qpl])?x?ult(?:imate)?(?:rates?)?([qpl])?x?(?:\+(\d+))?", symbols):
        ahead = int(found[3]) if found[3] else None
        return column._replace(kind=found[1] or found[2], ultimate=True, ahead=ahead)
    if symbols in ("select", "qselect", "selectq"):
        return column._replace(kind="q" if "q" in symbols else None, duration=0)
    if found := _DURATION.fullmatch(symbols):
        return column._replace(kind=found[1], duration=int(found[2]), ultimate=bool(found[3]))
    words = _words(words)
    kinds = (kind for kind, form in _KINDS.items() if re.fullmatch(form, words))
    column = column._replace(kind=next(kinds, None))
    if column.kind and (letter := re.fullmatch(r"[qpl] ?x? ([mf])", words)):
        return column._replace(sex=sex_in(letter[1], letters=True))
    return column
