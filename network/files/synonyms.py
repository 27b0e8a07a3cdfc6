"""What other tools and people call the format's columns. These give hints only, since the meanings may differ."""

import re
from collections.abc import Sequence

from .headings import fold
from .schema import Column
from .units import Kind, parse_unit


def _year_of(events: str) -> str:
    return rf"((year|yr|date)(of)?)?({events})(year|yr|date)?"


_ENTRY = r"first|start|begin|entry|build|built|online|inservice|commission(ed|ing)?|cod|open(ing)?|availablefrom"
_EXIT = (
    r"retir\w*?|decom\w*?|clos(e|ed|ing|ure)|shut(down)?|exit|offline|outofservice|phaseout|expir\w*?|endoflife|eol"
    r"|end|final|until|(last|latest)(operating|operation|service)|lastinservice"
)
_LATEST_ENTRY = rf"(?!lastinservice)(latest|last|max)(year)?({_ENTRY})|buildby|deadline"
_SYNONYMS = {
    "earliest_year": _year_of(rf"(earliest|first|min)?({_ENTRY})"),
    "latest_year": _year_of(_LATEST_ENTRY),
    "last_year": _year_of(_EXIT),
    "year": _year_of(_ENTRY),
    "capacity_mw": r"p?max|maxp|max(imum)?(output|power|capacity)|[ps]nom|rating|ratea|size|nameplate|limit|power",
    "min_mw": r"pmin|minp|minimum|min(imum)?(output|power|gen(eration)?|load|stable\w*?)",
    "operating_cost": r"(marginal|variable|var|running|energy)costs?|srmc",
    "investment_cost": r"(capital|annuali[sz]ed|annual)costs?|annuali[sz]edcapex|annuity|invcost",
    "overnight_cost": r"(build|construction|upfront|installed|overnightcapital)costs?|capex|overnight|occ",
    "fixed_cost": r"fom(costs?)?|fixed(om|oandm|opex)(costs?)?",
    "lifetime": r"((economic|technical|asset|plant|service)life(time)?|life(span)?)(years|yrs?)?",
    "lead_time": r"(construction|build)(time|years|period)",
    "count": r"(n|no|num|number)(of)?(units|modules)|units|modules|quantity|qty",
    "technology": r"tech|carrier|(fuel|unit|resource)?type|fuel",
    "profile": r"pmaxpu|shape|(time)?series|(availability|load|demand|inflow)profile",
    "cost_profile": r"(price|fuel)profile",
    "co2_t_per_mwh": r"(co2|carbon)(emissions?)?(factor|rate|intensity)?|emissions?(factor|rate|intensity)?",
    "energy_mwh": r"enom|(energy|storage)(capacity)?|reservoir|maxhours|duration|hours",
    "charge_efficiency": r"(roundtrip)?eff(iciency)?|rte|eff(iciency)?(store|up|in|charge)|chargingefficiency",
    "discharge_efficiency": r"eff(iciency)?(dispatch|down|out|discharge)|dischargingefficiency",
    "standing_loss": r"selfdisch(arge)?(rate)?|decay",
    "initial_mwh": r"(stateofcharge|soc|e)initial|initial(soc|level|stateofcharge|energy)",
    "charge_mw": r"(pump(ing)?|charg(e|ing))(power|capacity|load)",
    "efficiency": r"eta|loss(es)?(factor)?",
    "block": r"day|week|rep(resentative)?(day|period)",
    "duration_h": r"(time)?step|length",
    "subperiod": r"snapshot|time(stamp|step|slice)?|datetime|hour",
    "load_fraction": r"(load)?share|fraction",
    "value": r"price|bid|voll|wtp|willingnesstopay",
    "carbon_price": r"(co2|carbon|emissions?)(price|tax|cost)|price|tax",
    "carbon_cap_t": r"(co2|carbon|emissions?)(cap|limit|budget)|cap",
    "clean_share": r"rps|ces|(res|renewables?|clean(energy)?)(share|target|standard)",
    "reserve_mw": r"(max(imum)?)?((spin(ning)?|operating|up(ward)?)?(reserves?|rsv)|spin(ning)?)"
    r"(up|max|limit|cap(acity|ability)?|req(uirement|uired)?)?",
    "reactance_pu": r"x",
    "from_bus": r"from(node)?|fbus|busfrom|bus0|source",
    "to_bus": r"to(node)?|tbus|busto|target",
    "load_mw": r"demand",
    "factor": r"availability(factor)?|capacityfactor",
    "discount_rate": r"wacc|interestrate|costofcapital",
}
MEANINGS = {  # of the columns that are easily taken for something else
    "earliest_year": "the first year in which the asset can be in service",
    "latest_year": "the last year in which a candidate can be built, not the end of its service",
    "last_year": "the last year in service: if yours is the first year out of service, subtract 1",
    "investment_cost": "a cost for each MW and each year; one paid once is an overnight_cost",
    "overnight_cost": "paid once for each MW, and needs a lifetime; one paid each year is an investment_cost",
    "co2_t_per_mwh": "for each MWh of electricity, not of fuel",
    "energy_mwh": "in MWh: the hours that it holds, times its capacity",
    "charge_efficiency": "that of charging: a round trip's is this times the discharge_efficiency",
    "efficiency": "the share that arrives, not the share that is lost",
    "reserve_mw": "spinning reserve in MW, not a share or a planning margin",
}


def synonym(text: str, columns: Sequence[Column]) -> Column | None:
    """Return the column of which `text` is another name, with or without a unit after it."""
    words = re.split(r"[\s_]+", re.sub(r"[(\[].*", "", text[:200]))
    names = [fold("".join(words[:cut])) for cut in range(len(words), 0, -1) if _is_unit(" ".join(words[cut:]))]
    for name in names:
        for column in columns:
            if column.name in _SYNONYMS and re.fullmatch(_SYNONYMS[column.name], name):
                return column
    return None


def _is_unit(text: str) -> bool:
    unit = parse_unit(text)
    return unit is None or not (unit.words(Kind.UNKNOWN) or unit.terms[0].kind in (Kind.YEARS, Kind.HOURS))
