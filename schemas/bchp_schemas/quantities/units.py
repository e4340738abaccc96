"""The table of units. The base units are kW, kWh, hours, kg, °C and L/s, and their ratios."""

import re
from dataclasses import dataclass, replace
from functools import lru_cache

from bchp_schemas.basics.wording import shown
from bchp_schemas.quantities import matter

_KWH_PER_BTU = 1055.05585262 / 3.6e6  # The International Table Btu.
_KW_PER_TON = 12_000 * _KWH_PER_BTU

# Name: (dimension, base units in one, other spellings). Case and spaces do not matter.
_TABLE: dict[str, tuple[str, float, str]] = {
    "W": ("power", 1e-3, "watt watts"),
    "kW": ("power", 1.0, "kilowatt kilowatts kwe kwel kwt kwth"),
    "MW": ("power", 1e3, "megawatt megawatts mwe mwel mwt mwth"),
    "hp": ("power", 0.74569987158227, "horsepower"),
    "ton": ("power", _KW_PER_TON, "tons tr rt usrt tonr tonsr tonofrefrigeration"),
    "Btu/h": ("power", _KWH_PER_BTU, "btuh"),
    "kBtu/h": ("power", 1e3 * _KWH_PER_BTU, "kbtuh"),
    "MBH": ("power", 1e3 * _KWH_PER_BTU, ""),
    "MMBtu/h": ("power", 1e6 * _KWH_PER_BTU, "mmbtuh mmbh"),
    "therm/h": ("power", 1e5 * _KWH_PER_BTU, ""),
    "Dth/h": ("power", 1e6 * _KWH_PER_BTU, ""),
    "MJ/h": ("power", 1 / 3.6, ""),
    "GJ/h": ("power", 1e3 / 3.6, ""),
    "Wh": ("energy", 1e-3, ""),
    "kWh": ("energy", 1.0, "kwhr kwhe kwhth kilowatthour kilowatthours"),
    "MWh": ("energy", 1e3, "mwhr mwhe mwhth megawatthour megawatthours"),
    "ton-h": ("energy", _KW_PER_TON, "tonhr tonhrs tonhour tonhours tonsh trh rth"),
    "Btu": ("energy", _KWH_PER_BTU, "btus"),
    "kBtu": ("energy", 1e3 * _KWH_PER_BTU, "kbtus"),
    "MMBtu": ("energy", 1e6 * _KWH_PER_BTU, "mmbtus millionbtu"),
    "therm": ("energy", 1e5 * _KWH_PER_BTU, "therms thm"),
    "Dth": ("energy", 1e6 * _KWH_PER_BTU, "dekatherm dekatherms decatherm decatherms"),
    "J": ("energy", 1 / 3.6e6, "joule joules"),
    "kJ": ("energy", 1 / 3600, ""),
    "MJ": ("energy", 1 / 3.6, ""),
    "GJ": ("energy", 1e3 / 3.6, "gigajoule gigajoules"),
    "s": ("time", 1 / 3600, "sec secs second seconds"),
    "min": ("time", 1 / 60, "mins minute minutes"),
    "h": ("time", 1.0, "hr hrs hour hours"),
    "degC": ("temperature", 1.0, "°c ºc ℃ celsius"),
    "degF": ("temperature", 5 / 9, "°f ºf ℉ fahrenheit"),
    "K": ("temperature", 1.0, "kelvin"),
}

# Masses of CO2. Name: (kg in one, other spellings).
_MASSES: dict[str, tuple[float, str]] = {
    "kg": (1.0, "kgs kilogram kilograms"),
    "g": (1e-3, "gram grams"),
    "lb": (0.45359237, "lbs pound pounds"),
    "tonne": (1e3, "tonnes t metricton metrictons"),
}
_WHICH_TON = "a ton may be short, long or metric; write tonne for 1,000 kg"

# Volumes of water, which are units only per second, minute or hour. Name: (litres in one, other
# spellings). A standard cubic foot or metre is of gas, and is not among them.
_VOLUMES: dict[str, tuple[float, str]] = {
    "L": (1.0, "litre litres liter liters"),
    "m3": (1e3, "m³ m^3 cubicmeter cubicmeters cubicmetre cubicmetres"),
    "gal": (1e3 * matter.TABLE["gal"].size, "gallon gallons usgal usgallons"),
    "impgal": (4.54609, "ukgal imperialgallons"),
    "ft3": (1e3 * matter.TABLE["scf"].size, "ft³ cubicfeet"),
}
_SHORT_FLOWS = {"gpm": "gal/min", "usgpm": "gal/min", "igpm": "impgal/min", "gph": "gal/h"}
_SHORT_FLOWS |= {"lps": "l/s", "ls": "l/s", "lpm": "l/min", "lmin": "l/min", "lph": "l/h"}
_SHORT_FLOWS |= {"m3h": "m3/h", "m³h": "m3/h", "cmh": "m3/h"}

_CURRENCY_CODES = (
    "AED ARS AUD BRL CAD CHF CLP CNY COP CZK DKK EGP EUR GBP HKD HUF IDR ILS INR ISK JPY KES KRW "
    "MAD MXN MYR NGN NOK NZD PEN PHP PKR PLN QAR RON RUB SAR SEK SGD THB TRY TWD UAH VND ZAR"
)
# Name: (currency, its units in one, other spellings). Cents belong to the request's currency.
_MONEY: dict[str, tuple[str | None, float, str]] = {
    **{code: (code, 1.0, "") for code in _CURRENCY_CODES.split()},
    "$": ("$", 1.0, "usd us$ dollar dollars"),
    "EUR": ("EUR", 1.0, "€ euro euros"),
    "GBP": ("GBP", 1.0, "£"),
    "INR": ("INR", 1.0, "₹"),
    "cents": (None, 0.01, "cent ¢ ct cts c"),
    "pence": ("GBP", 0.01, "p"),
}

# What people write in place of a unit that we take, and what they should know about it.
_HINTS = {
    r"mbtu(s|h|/.*)?": "MBtu is ambiguous, a thousand Btu to some and a million to others",
    r"bhp|boilerhp": "one boiler horsepower is 33.475 MBH",
    r"kw/(tons?|tr|rt)": "give that as the plain number kw_per_ton",
    r"[km]?va": "multiply apparent power by the power factor",
    r"[km]w/h.*": "power is in kW and energy in kWh; neither is kW/h",
    r"mlbs?(h|/.*)?": "Mlb is ambiguous, 1,000 lb to some and a million to others; use klb",
    r"(short|long|us)?tons?(co[2₂].*|/.*)|(short|long|us)tons?": _WHICH_TON,
    r"tonnes?|t": "a ton of refrigeration is written ton",
}


class UnitError(ValueError):
    """A unit cannot be read. The message continues a sentence about the field that holds it."""


@dataclass(frozen=True, slots=True)
class Unit:
    """A unit, or money or CO2 per one. In base units, a value is value × `factor` + `offset`."""

    name: str
    factor: float
    measure: str  # The name without any money or CO2; empty for money alone.
    is_money: bool = False
    currency: str | None = None
    offset: float = 0.0
    is_emission: bool = False


def _key(spelling: str) -> str:
    return re.sub(r"[\s\-_·*]|\.$", "", spelling.lower())


_MEASURE_NAMES = {_key(s): name for name, row in _TABLE.items() for s in (name, *row[2].split())}
_MONEY_NAMES = {_key(s): name for name, row in _MONEY.items() for s in (name, *row[2].split())}
_MASS_NAMES = {_key(s): name for name, row in _MASSES.items() for s in (name, *row[1].split())}
_VOLUME_NAMES = {_key(s): name for name, row in _VOLUMES.items() for s in (name, *row[1].split())}


def _volume_flow(text: str) -> Unit | None:
    volume, _, time = _SHORT_FLOWS.get(_key(text), _key(text)).partition("/")
    stuff, per = _VOLUME_NAMES.get(volume), _MEASURE_NAMES.get(time)
    if stuff is None or per not in ("s", "min", "h"):
        return None
    name = "gpm" if (stuff, per) == ("gal", "min") else f"{stuff}/{per}"
    factor = _VOLUMES[stuff][0] * _TABLE["s"][1] / _TABLE[per][1]
    return Unit(name, factor, name if name in VOLUME_FLOW.measures else "L/s")


def _mass(text: str) -> str | None:
    return _MASS_NAMES.get(re.sub(r"(of)?co[2₂](eq?)?$", "", _key(text)))


def _measure(text: str, whole: str) -> str:
    if re.match(r"\s*mW", text):
        raise UnitError(f"has the unit {shown(whole)}: mW is a milliwatt, MW a megawatt")
    key = _key(text)
    energy, _, time = key.partition("/")
    name = _MEASURE_NAMES.get(key)
    if name is None and _MEASURE_NAMES.get(time) == "h" and energy in _MEASURE_NAMES:
        name = _MEASURE_NAMES.get(_key(_MEASURE_NAMES[energy] + "/h"))
    if name is not None:
        return name
    for pattern, hint in _HINTS.items():
        if re.fullmatch(pattern, key):
            raise UnitError(f"has the unit {shown(whole)}: {hint}")
    if stuff := matter.NAMES.get(matter.RATES.get(key, key).partition("/")[0]):
        raise UnitError(
            f"has the unit {shown(whole)}: {matter.needs_content(whole.strip(), stuff)}"
        )
    raise UnitError(f"has the unknown unit {shown(whole)}")


def _with_content(amount: str, content: str, whole: str) -> Unit:
    """A unit such as "klb/h at 1000 Btu/lb". It measures what it would with heat for the matter."""
    parts = matter.RATES.get(_key(amount), amount).split("/")
    names = [matter.NAMES.get(_key(part)) for part in parts]
    # In "kg/Mcf" the first is CO2.
    place = max((index for index, name in enumerate(names) if name), default=None)
    if place is None or len(parts) > 2:
        read_unit(amount)  # Its own fault may say more.
        raise UnitError(f"has the unit {shown(whole)}: only a volume or mass takes a heat content")
    stuff = str(names[place])
    kwh, written = _heat_content(content, stuff)
    per_time = _MEASURE_NAMES.get(_key(parts[-1])) if place == 0 else None
    if per_time in ("h", "min", "s"):
        plain, name = Unit("kW", 1 / _TABLE[per_time][1], "kW"), f"{stuff}/{per_time}"
    else:
        plain = read_unit("/".join([*parts[:place], "kWh", *parts[place + 1 :]]))
        words = plain.name.split("/")
        name = "/".join([*words[:place], stuff, *words[place + 1 :]])
    factor = plain.factor / kwh if place else plain.factor * kwh
    # It is heat, so no field for electricity takes it.
    measure = {"kW": "MMBtu/h", "kWh": "MMBtu"}.get(plain.measure, plain.measure)
    return replace(plain, name=f"{name} at {written}", factor=factor, measure=measure)


def _heat_content(text: str, stuff: str) -> tuple[float, str]:
    """The kWh in one of `stuff`, and the content in its usual spelling."""
    own, stated = matter.TABLE[stuff], re.fullmatch(r"([0-9.,]+)([^/0-9]+)/(.+)", text)
    energy = _MEASURE_NAMES.get(_key(stated[2]), "") if stated else ""
    per = matter.NAMES.get(_key(stated[3]), "") if stated else ""
    number = matter.content_number(stated[1], energy) if stated else None
    is_alike = (
        per
        and energy
        and (_TABLE[energy][0], matter.TABLE[per].dimension) == ("energy", own.dimension)
    )
    if number is None or not is_alike:
        form = f"write an energy per {own.dimension}, such as {own.sample}"
        raise UnitError(f"has the heat content {shown(text)}; {form}")
    density = number * _TABLE[energy][1] / matter.TABLE[per].size
    if not matter.is_possible(own.dimension, density):
        usual = f"{own.sample} is a usual one"
        raise UnitError(f"has the heat content {shown(text)}, which nothing has; {usual}")
    return density * own.size, f"{number:.10g} {energy}/{per}"


@lru_cache(maxsize=512)
def read_unit(text: str) -> Unit:
    """The unit that `text` spells. Raises `UnitError`."""
    spelling = re.sub(r"\bper\b", "/", text, flags=re.IGNORECASE)
    if stated := re.fullmatch(r"(.+?)(?:\sat\s|@)(.+)", spelling, flags=re.IGNORECASE):
        return _with_content(stated[1].strip(), stated[2].strip(), text)
    if flow := _volume_flow(spelling):
        return flow
    head, slash, tail = spelling.partition("/")
    money = _MONEY_NAMES.get(_key(head))
    mass, energy = _mass(head), _MEASURE_NAMES.get(_key(tail))
    if mass and energy and _TABLE[energy][0] == "energy":
        factor = _MASSES[mass][0] / _TABLE[_measure(tail, text)][1]
        return Unit(f"{mass}/{energy}", factor, energy, is_emission=True)
    heat = _MEASURE_NAMES.get(_key(head))
    if heat and energy and _TABLE[heat][0] == _TABLE[energy][0] == "energy":
        return Unit(f"{heat}/{energy}", _TABLE[heat][1] / _TABLE[energy][1], f"Btu/{energy}")
    if money is None:
        if mass and (stuff := matter.NAMES.get(_key(tail))):
            raise UnitError(
                f"has the unit {shown(text)}: {matter.needs_content(text.strip(), stuff)}"
            )
        name = _measure(spelling, text)
        return Unit(name, _TABLE[name][1], name, offset=-160 / 9 if name == "degF" else 0.0)
    currency, scale, _ = _MONEY[money]
    if not slash or _key(tail) == "start":
        return Unit(money, scale, "", True, currency)
    if mass := _mass(tail):
        return Unit(f"{money}/{mass}", scale / _MASSES[mass][0], mass, True, currency)
    # Tariffs print a demand rate per kW-month, which is the charge on the month's peak kW.
    tail = re.sub(r"(?<=w)\s*[-/·\s]\s*(month|mo\.?)\s*$", "", tail, flags=re.IGNORECASE)
    name = _measure(tail, text)
    return Unit(f"{money}/{name}", scale / _TABLE[name][1], name, True, currency)


@dataclass(frozen=True, slots=True)
class Kind:
    """What a field measures, and so which units it takes. The first is the usual one."""

    noun: str
    measures: tuple[str, ...]
    is_money: bool = False
    is_emission: bool = False
    is_difference: bool = False  # Of temperatures, so that the scale's offset does not apply.

    @property
    def unit_names(self) -> tuple[str, ...]:
        head = "$/" if self.is_money else "kg/" if self.is_emission else ""
        return tuple((head + name).removesuffix("/") for name in self.measures)

    def takes(self, unit: Unit) -> bool:
        is_alike = (unit.is_money, unit.is_emission) == (self.is_money, self.is_emission)
        return is_alike and unit.measure in self.measures

    def why_not(self, unit: Unit) -> str:
        """A clause on why `unit` does not do, where the mistake is a common one."""
        if unit.measure == "ton" and "tonne" in self.measures:
            return f", which is ambiguous: {_WHICH_TON}"
        if unit.measure in _MASSES and "therm" in self.measures:
            return f"; {matter.needs_content(unit.name, matter.NAMES.get(unit.measure, 'kg'))}"
        if VOLUME_FLOW.takes(unit) and "MBH" in self.measures:
            stuff = matter.NAMES.get(unit.name.partition("/")[0].lower())
            fuel = f"; {matter.needs_content(unit.name, stuff)}" if stuff else ""
            return fuel or ", a flow of water, which gives a load only with two temperatures"
        if unit.is_money or unit.is_emission or self.is_money or "kW" not in self.measures:
            return ""
        if unit.measure.startswith("Btu/") and unit.measure != "Btu/h":
            return ", which is for the field heat_rate"
        if unit.name == "hp":
            return ", which is for pump motors (a boiler horsepower is 33.475 MBH, 13 times more)"
        if unit.measure in _HEAT_AMOUNTS or unit.measure in ("ton-h", "J", "kJ"):
            return ", which is energy; divide energy per step by the step's hours"
        return ", which is for cooling" if unit.name == "ton" else ""


_WATTS = ("kW", "MW", "W")
_HEAT_RATES = (*_WATTS, "MMBtu/h", "MBH", "kBtu/h", "Btu/h", "therm/h", "Dth/h", "GJ/h", "MJ/h")
_WATT_HOURS = ("kWh", "MWh", "Wh")
_HEAT_AMOUNTS = (*_WATT_HOURS, "MMBtu", "therm", "Dth", "GJ", "MJ", "kBtu", "Btu")

ELECTRIC_POWER = Kind("electric power", _WATTS)
MOTOR_POWER = Kind("motor power", (*_WATTS, "hp"))
HEAT_RATE = Kind("a flow of heat or fuel", _HEAT_RATES)
COOLING_RATE = Kind("a flow of cooling", ("kW", "ton", *_HEAT_RATES[1:]))
ELECTRIC_ENERGY = Kind("electric energy", _WATT_HOURS)
HEAT_ENERGY = Kind("an amount of heat", _HEAT_AMOUNTS)
COOLING_ENERGY = Kind("an amount of cooling", ("kWh", "ton-h", *_HEAT_AMOUNTS[1:]))
HEAT_PER_POWER = Kind("a heat rate", ("Btu/kWh", "Btu/MWh"))
HEAT_PER_COOLING = Kind("a heat rate", ("Btu/ton-h", "Btu/kWh"))
DURATION = Kind("a duration", ("s", "min", "h"))
ELECTRICITY_PRICE = Kind("a price of electric energy", _WATT_HOURS, is_money=True)
HEAT_PRICE = Kind("a price of fuel or heat", _HEAT_AMOUNTS, is_money=True)
COOLING_PRICE = Kind("a price of cooling", ("kWh", "ton-h", *_HEAT_AMOUNTS[1:]), is_money=True)
SUPPLY_PRICE = Kind("a price of fuel, heat or cooling", (*_HEAT_AMOUNTS, "ton-h"), is_money=True)
DEMAND_PRICE = Kind("a price of peak power", _WATTS, is_money=True)
HOURLY_PRICE = Kind("a cost per running hour", ("h",), is_money=True)
MONEY = Kind("an amount of money", ("",), is_money=True)
CARBON_PRICE = Kind("a price of CO2", ("tonne", "kg"), is_money=True)
FUEL_EMISSIONS = Kind("CO2 per unit of fuel", _HEAT_AMOUNTS, is_emission=True)
SUPPLY_EMISSIONS = Kind("CO2 per unit bought", (*_HEAT_AMOUNTS, "ton-h"), is_emission=True)
GRID_EMISSIONS = Kind("CO2 per unit of electricity", _WATT_HOURS, is_emission=True)
VOLUME_FLOW = Kind("a flow of water", ("L/s", "gpm", "m3/h", "L/min"))
TEMPERATURE = Kind("a temperature", ("degC", "degF"))
TEMPERATURE_DIFFERENCE = Kind("a temperature difference", ("degC", "degF", "K"), is_difference=True)
