"""Whether a heading, a code or a note speaks of a mean flow, or of something else."""

import re
from collections.abc import Iterator

from rorxl.series.layouts.dated_table import DatedTable
from rorxl.series.layouts.source_cells import text_of
from rorxl.series.spelling.flow_units import CFS, M3S, FlowUnit, runoff_unit, units_in
from rorxl.series.spelling.words import words_of

_FLOW = re.compile(
    r"flow|dischar|runoff|release|vaz[ao]|afluen|aport|apport|caudal|debit|[abzu]{2}flus|durchflus|portata"
    r"|van+foring|vattenforing|flode|tilsig|tillrin|afvoer|virtaama|przep[lł]yw|prutok|escorrent|ecoulement"
    r"|расход|приток|流入?量|\bq(?:obs|m|mn?j|mm)?\b"
)
_VALUE = re.compile(r"value|\bwert|valor|valeur|result|mean va")
_AVERAGE = r"means?\b|\baver|avg|\bmit\b|mittel|moyen|\bmed[ie][ao]s?\b|middel|medel|promedio|平均"
_MEAN = re.compile(rf"{_AVERAGE}|\binst(?:\b|ant)|\bcontinu|moment|\b000(?:03|11)\b")  # or readings of one
_STATISTICS = {
    "a maximum": (
        r"max(?:im(?!il)|\b)|maks(?:[iy]m|\b)|massim|peak|hoe?chst|scheitel|spitze|\bpico\b|pointe|picco"
        r"|highest|hogsta|hoyeste|hoogste|nejvyss|ylivirt|макс|наибольш|最[大高]"
        r"|\b[hm]?hq\b|\bqix|\bhigh (?:flow|dischar)|^00001$"
    ),
    "a minimum": (
        r"minim|(?<![/\d])(?<!\d )(?<!\d-)(?<!per )(?:\b|q|tages|monats|dogn|dygns)min\b|niedrigst|lowest"
        r"|lagsta|laveste|laagste|nejniz|alivirt|миним|наименьш|最[小低]"
        r"|\b[nm]?nq\b|\bqin(?:n?j|m)\b|\blow (?:flow|dischar)|^00002$"
    ),
    "a running total": r"[ck]umul|accum|to date\b",
    "a statistic, not a mean": (
        r"anomal|% of|percent of|\b(?:log|log10|ln|stde?v?)\b|mediana?\b|mediane|percentil|quantil"
        r"|deviation|exceedance|\bq95\b|^0000[4-9]$"
    ),
    "only a part of the flow": r"\b(?:base|quick) ?flow|basisabfluss",
}
# These hold even beside a word for flow, as in "inflow temperature".
_QUALITIES = r"temperat|\btemp\b|conduct|turbid|sediment|veloc|salin|oxygen|°"
_MEASURES = {
    "a water level": (
        r"eleva|level|stage|\bstg\b|height|depth|wasserstand|van+d?stand|vattenstand|waterstand|niveau"
        r"|\bnivel\b|\bcot[ae]s?\b|hauteur|altura|livello|korkeus|stan wody|vodni stav|hladina|уровень|水位"
        r"|[(\[](?:m|cm|ft|feet|masl|m ?u\.? ?[am]\.?)[)\]]|^00065$|^0006[23]$"
    ),
    "water in store": (
        r"storage|contents|inhalt|almacen|armazen|embalsad|magasin|fylling|invas[oa]|\bstocks?\b|\breserv[ae]\b"
        r"|(?:lake|reservoir|stored) volume|volume util|speichervol|stauvol|貯水量|^00054$"
        r"|^[a-z]{3,4} af$"  # Hydromet's code for a lake's contents
    ),
    "weather": (
        r"evap|precip|\bp(?:rcp|et)\b|\brain(?:fall)?\b|niederschlag|nedbor|chuva|lluvia|pluie"
        r"|snow|\bswe\b|雨量"
    ),
    "an area": r"\barea\b",
    "power or energy": r"generation|\b[kmg]wh?\b",
}
_RELEASED = re.compile(r"outflow|release|spill|turbin|defluen|\bflow-out|\bres[- ]out")
_PARAMETER = (
    r"param\w*|variable|sensor type|measure\w*|characteristic\w*|element|grandeur|messgro\w+"
    r"|data set content|quantity"
)
_STATISTIC = r"e?sta[td]isti\w+|stat cd|agg?reg\w+|computation\w*"
_SERIES = r"(?:export)?zeitreihe|(?:time ?)?series|ts (?:name|path)|data ?type|type|description|title"
_KEY = re.compile(
    rf"(?:({_PARAMETER})|({_STATISTIC})|({_SERIES})|(units?|einheit|unite"
    r"|unidade?))(?: (?:type )?(?:name|id|cd|code|symbol))?"
)
_NAMES_A_PLACE = re.compile(r"sta[tz]ion|esta[cç]|site|name|nom|river|gauge|loca|basin|lake|pegel|^column ")
_ASIDE = re.compile(  # a bound that is only mentioned, or a station's number
    r"\b(?:above|below|beyond|exceeds?|than) (?:the )?\w+"
    r"|\b(?:gau?ge|station|site|pegel|estacion|estacao|usgs|no|nr|id|at)\W{1,3}\w*\d+|\b\d{7,}\b"
)
_OF_A_SERIES = re.compile(r"daily|monthly|annual|tages|monats|diari|mensu|journal|values|werte")
_VALUES_ARE = re.compile(r"\b(?:values|flows|figures|data|discharges) (?:are|is|represent|show)\b([^.;]*)")
_A_FIGURE = re.compile(r"(?<![\w/.-])(?!(?:18|19|20)\d\d\b)\d")  # and not a year
# The USGS names a column by its parameter and its statistic.
_USGS_COLUMN = re.compile(r"(?:\d+_|X_)(\d{5})(?:_(\d{5}))?")
_USGS_FLOWS = {"00060": CFS, "00061": CFS, "72137": CFS, "30208": M3S}


def unit_of(heading: str) -> FlowUnit | None:
    if usgs := _USGS_COLUMN.fullmatch(heading):
        return _USGS_FLOWS.get(usgs[1])
    units = units_in(heading)
    return units.pop() if len(units) == 1 else None if units else runoff_unit(heading)


def is_headed_as_flow(heading: str) -> bool:
    words = words_of(heading)
    return bool(_FLOW.search(words) or _VALUE.search(words) or unit_of(heading))


def other_than_flow(text: str) -> str:
    """What else these words say that the values are, if anything."""
    if usgs := _USGS_COLUMN.fullmatch(text):
        if usgs[1] not in _USGS_FLOWS:
            return other_than_flow(usgs[1]) or f"parameter {usgs[1]}, not a flow"
        return (
            ""
            if _MEAN.search(usgs[2] or "mean")
            else _statistic(usgs[2]) or f"statistic {usgs[2]}, not a mean"
        )
    words = words_of(text)
    if re.search(_QUALITIES, words):
        return "a measure of the water, not of its flow"
    measures = (what for what, pattern in _MEASURES.items() if re.search(pattern, words))
    return _statistic(words) or ("" if _FLOW.search(words) else next(measures, ""))


def doubt_about(table: DatedTable, heading: str, is_rate: bool) -> str:
    """What the labels and notes say against these being mean flows. `is_rate` goes by the file's unit."""
    said = list(_descriptions(table))
    is_called_flow = _is_flow(heading) or any(_is_flow(text) for kind, text, _ in said if kind != "unit")
    is_flow = is_rate or is_called_flow
    is_mean = bool(_MEAN.search(words_of(heading)))
    is_said_mean = any(
        _MEAN.search(words_of(text)) and not other_than_flow(text)
        for kind, text, _ in said
        if kind == "statistic"
    )
    for kind, text, source in said:
        what, value = other_than_flow(f"({text.strip('[]()')})" if kind == "unit" else text), words_of(text)
        if what in _STATISTICS:
            what = "" if (is_said_mean if kind == "statistic" else is_mean) else what
        elif kind == "label":
            what = ""
        elif kind == "statistic" and not is_mean and not _MEAN.search(value):
            what = (
                "" if re.search("sum|total|none|n/a|raw", value) else "not a statistic that we know as a mean"
            )
        elif kind == "parameter" and not is_called_flow:
            what = what or ("" if is_rate else "not a parameter that we know as a flow")
        elif is_flow and (source.startswith("A note") or kind == "unit"):
            what = ""
        if what:
            return f'{source} says "{text[:80]}", which is {what}.'
    for line in table.below[:60]:
        stated = _VALUES_ARE.search(words_of(line))
        if stated and not is_mean and (what := _statistic(stated[1])) and not re.search(_AVERAGE, stated[1]):
            return f'A note says "{line[:120]}", which is {what}.'
    titles = {line: words_of(line) for line in table.above[:60] if len(line) < 120 and line[-1:] != ":"}
    rates = (unit for line in titles for unit in units_in(line) if unit.per != "step")
    is_flow = is_flow or any(map(_FLOW.search, titles.values())) or any(rates)
    is_mean = is_mean or is_said_mean
    for line, title in titles.items():
        title = _ASIDE.sub("", title)
        what = other_than_flow(title)
        # "Highest flow: 512" is a figure about the series, and does not describe it.
        if not what or _A_FIGURE.search(re.split("max|min|peak|est|lev|area", title, maxsplit=1)[-1]):
            continue
        if what in _STATISTICS:
            if (
                not is_mean
                and not re.search(_AVERAGE, title)
                and (_FLOW.search(title) or _OF_A_SERIES.search(title) or " " not in title)
            ):
                return f'A note says "{line}", which is {what}.'
        elif not is_flow and what != "an area":
            return f'A note says "{line}", which is {what}.'
    return ""


def notes_on_release(table: DatedTable, heading: str) -> list[str]:
    texts = [heading, *(text for kind, text, _ in _descriptions(table) if kind in ("parameter", "series"))]
    return [
        f'"{text}" may be water that a dam let out. A study needs the water that reaches the lake.'
        for text in texts
        if _RELEASED.search(words_of(text))
    ][:1]


def notes_on_volume(table: DatedTable, heading: str) -> list[str]:
    """A volume that nothing calls a flow may be what the lake held."""
    if any(map(_is_flow, (heading, *table.above[:300]))) or not heading:
        return []
    return [f'"{heading}" was read as the water that flowed in each step, not as water in store.']


def _is_flow(text: str) -> bool:
    return text.zfill(5) in _USGS_FLOWS or bool(_FLOW.search(words_of(text)))


def _statistic(words: str) -> str:
    return next((what for what, pattern in _STATISTICS.items() if re.search(pattern, words)), "")


def _descriptions(table: DatedTable) -> Iterator[tuple[str, str, str]]:
    """The kind of each label or note that describes the series, its text, and where it stands."""
    kinds = ("", "parameter", "statistic", "series", "unit")
    for at, heading in table.headings.items():
        cells, words = table.columns[at], words_of(heading)
        key = _KEY.fullmatch(words.partition("/")[0])
        # Under a heading that we do not know, what every row repeats may still name the statistic.
        first = text_of(cells[0])
        is_label = not _NAMES_A_PLACE.search(words) and (len(first.split()) < 3 or _is_flow(first))
        if (key or (is_label and cells[0] == cells[-1])) and len(names := set(cells) - {""}) == 1:
            text = text_of(names.pop())
            is_code = key and text.isdecimal() and re.search(r"\b(?:cd|code|id)$", key[0])
            kind = kinds[key.lastindex or 0] if key else "label"
            if key or not text.isdecimal():
                yield kind, text.zfill(5) if is_code else text, f'The column "{heading}"'
    for line in table.above[:300]:
        label, colon, text = line.lstrip("# ").partition(":")
        if colon and (key := _KEY.fullmatch(words_of(label))) and text.strip(" ;,"):
            yield kinds[key.lastindex or 0], text.strip(" ;,"), f'A note, "{label}",'
        # A label and its text may be two cells.
        elif (two := re.fullmatch(r"(.+?)[ ;,=]+([^ ;,=]+)", label)) and _KEY.fullmatch(words_of(two[1])):
            yield "series", two[2], f'A note, "{two[1]}",'
