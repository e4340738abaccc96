"""The contract of bchp: requests, answers and errors. It needs only pydantic and tzdata."""

from bchp_schemas.answers.bill import Bill, BillLine, FuelUse, GroupUse, PlantUse
from bchp_schemas.answers.evaluation import EvaluateAnswer, Penalty, Violation
from bchp_schemas.answers.plan import (
    Action,
    CoincidentCost,
    Cost,
    DemandCost,
    GroupStep,
    MarginalCosts,
    Plan,
    Step,
    StoreStep,
    Unmet,
)
from bchp_schemas.answers.plant_check import GroupRatings, PlantCheck, StoreRatings
from bchp_schemas.answers.schedule import (
    Baseline,
    ChangesCost,
    CombinationRow,
    CprStatistics,
    Notice,
    Reason,
    ScheduleAnswer,
    Status,
)
from bchp_schemas.answers.setpoints import SetpointsAnswer
from bchp_schemas.basics.errors import BchpError, Fault, InputError, Problem, TimeLimitError
from bchp_schemas.ingest.tables import AssembleAnswer, ColumnReport
from bchp_schemas.learning.fit import (
    FitAnswer,
    FitErrors,
    FitQuality,
    FitRange,
    FitRequest,
    FitRows,
    Trend,
)
from bchp_schemas.learning.forecast import (
    ForecastAccuracy,
    ForecastAnswer,
    ForecastRequest,
    ForecastSeries,
    MeasuredSeries,
)
from bchp_schemas.learning.history import History, WeatherHistory
from bchp_schemas.learning.holidays import Holidays
from bchp_schemas.plant.chillers import (
    AbsorptionChiller,
    DirectFiredAbsorptionChiller,
    ElectricChiller,
    FreeCooling,
    HeatRecoveryChiller,
    SteamTurbineChiller,
)
from bchp_schemas.plant.curve import CurvePoint, CurveRange, EnergyPlusCurves, PartLoadCurve
from bchp_schemas.plant.equipment import Equipment
from bchp_schemas.plant.equipment_base import EquipmentFactors
from bchp_schemas.plant.heaters import Boiler, DuctBurner, ElectricBoiler, HeatPump
from bchp_schemas.plant.outdoor import DeratingPoint, OutdoorRating
from bchp_schemas.plant.plant import CoolingTower, Grid, Plant
from bchp_schemas.plant.prime_mover import PrimeMover, SteamTurbine
from bchp_schemas.plant.purchased import PurchasedCooling, PurchasedHeat
from bchp_schemas.plant.storage import Battery, ChilledWaterTank, HotWaterTank, Storage
from bchp_schemas.quantities.values import Quantity, Series
from bchp_schemas.reading.json_text import load_json
from bchp_schemas.reading.reporting import parse
from bchp_schemas.requests.evaluation import EvaluateRequest, GroupPlan
from bchp_schemas.requests.loads import Loads
from bchp_schemas.requests.month import CoincidentHour, CoincidentPeak, PeakTargets
from bchp_schemas.requests.operating import ElectricReserve, Reserve
from bchp_schemas.requests.prices import DemandCharge, Prices
from bchp_schemas.requests.rates import (
    ContractDemand,
    DemandRate,
    DemandRateTier,
    EnergyRate,
    EnergyRateTier,
    RatchetTerms,
    RatePeriod,
    TypedRates,
)
from bchp_schemas.requests.schedule import Options, ScheduleRequest
from bchp_schemas.requests.setpoints import SetpointsRequest
from bchp_schemas.requests.state import InitialState, StoreState, UnitState
from bchp_schemas.requests.surroundings import Emissions, Weather
from bchp_schemas.requests.tariff import Billing, UrdbTariff
from bchp_schemas.sites.controls import Controls
from bchp_schemas.sites.description import Location, SiteDescription, SiteOptions
from bchp_schemas.sites.equipment import LearnedFactor, LearnedGroup, SiteEquipment
from bchp_schemas.sites.events import EventList, KeptEvent, SiteEvent
from bchp_schemas.sites.history import Correction, HistorySeries, Override, SiteHistory
from bchp_schemas.sites.ledger import (
    Ledger,
    LedgerDay,
    LedgerMonth,
    LedgerSpan,
    MissingSpan,
    PeakStatus,
)
from bchp_schemas.sites.plan import DayStep, SiteOverview, SitePlan, SiteSetpoints
from bchp_schemas.sites.reading import PastReadings, ReadingsReceipt, SiteReading
from bchp_schemas.sites.series import (
    DemandRateSeries,
    EmissionSeries,
    PriceSeries,
    SeriesReceipt,
    SiteSeries,
    StoredSeries,
    WeatherSeries,
)
from bchp_schemas.sites.site import (
    DescriptionSpan,
    InputStatus,
    KeptOutage,
    Outage,
    Site,
    SiteList,
    SiteSummary,
)
from bchp_schemas.studies.bills import BillsAnswer, BillsRequest
from bchp_schemas.studies.lookup import (
    LookupAnswer,
    LookupBand,
    LookupColumn,
    LookupPenalty,
    LookupRequest,
    LookupRow,
    LookupSplit,
)
from bchp_schemas.studies.period import DailyHours, PeriodRequest
from bchp_schemas.studies.period_answer import (
    EquipmentUse,
    MonthPeak,
    PeriodAnswer,
    SeasonWinner,
    StrategyCosts,
    StudyDay,
    StudyMonth,
)
from bchp_schemas.studies.risk import ForecastErrors, RiskRequest, Scenario, ScenarioPrices
from bchp_schemas.studies.risk_answer import RiskAnswer, RiskRow
from bchp_schemas.studies.targets import ChargeTarget, TargetsAnswer, TargetsRequest

__all__ = [
    "AbsorptionChiller",
    "Action",
    "AssembleAnswer",
    "Baseline",
    "Battery",
    "BchpError",
    "Bill",
    "BillLine",
    "Billing",
    "BillsAnswer",
    "BillsRequest",
    "Boiler",
    "ChangesCost",
    "ChargeTarget",
    "ChilledWaterTank",
    "CoincidentCost",
    "CoincidentHour",
    "CoincidentPeak",
    "ColumnReport",
    "CombinationRow",
    "ContractDemand",
    "Controls",
    "CoolingTower",
    "Correction",
    "Cost",
    "CprStatistics",
    "CurvePoint",
    "CurveRange",
    "DailyHours",
    "DayStep",
    "DemandCharge",
    "DemandCost",
    "DemandRate",
    "DemandRateSeries",
    "DemandRateTier",
    "DeratingPoint",
    "DescriptionSpan",
    "DirectFiredAbsorptionChiller",
    "DuctBurner",
    "ElectricBoiler",
    "ElectricChiller",
    "ElectricReserve",
    "EmissionSeries",
    "Emissions",
    "EnergyPlusCurves",
    "EnergyRate",
    "EnergyRateTier",
    "Equipment",
    "EquipmentFactors",
    "EquipmentUse",
    "EvaluateAnswer",
    "EvaluateRequest",
    "EventList",
    "Fault",
    "FitAnswer",
    "FitErrors",
    "FitQuality",
    "FitRange",
    "FitRequest",
    "FitRows",
    "ForecastAccuracy",
    "ForecastAnswer",
    "ForecastErrors",
    "ForecastRequest",
    "ForecastSeries",
    "FreeCooling",
    "FuelUse",
    "Grid",
    "GroupPlan",
    "GroupRatings",
    "GroupStep",
    "GroupUse",
    "HeatPump",
    "HeatRecoveryChiller",
    "History",
    "HistorySeries",
    "Holidays",
    "HotWaterTank",
    "InitialState",
    "InputError",
    "InputStatus",
    "KeptEvent",
    "KeptOutage",
    "LearnedFactor",
    "LearnedGroup",
    "Ledger",
    "LedgerDay",
    "LedgerMonth",
    "LedgerSpan",
    "Loads",
    "Location",
    "LookupAnswer",
    "LookupBand",
    "LookupColumn",
    "LookupPenalty",
    "LookupRequest",
    "LookupRow",
    "LookupSplit",
    "MarginalCosts",
    "MeasuredSeries",
    "MissingSpan",
    "MonthPeak",
    "Notice",
    "Options",
    "Outage",
    "OutdoorRating",
    "Override",
    "PartLoadCurve",
    "PastReadings",
    "PeakStatus",
    "PeakTargets",
    "Penalty",
    "PeriodAnswer",
    "PeriodRequest",
    "Plan",
    "Plant",
    "PlantCheck",
    "PlantUse",
    "PriceSeries",
    "Prices",
    "PrimeMover",
    "Problem",
    "PurchasedCooling",
    "PurchasedHeat",
    "Quantity",
    "RatchetTerms",
    "RatePeriod",
    "ReadingsReceipt",
    "Reason",
    "Reserve",
    "RiskAnswer",
    "RiskRequest",
    "RiskRow",
    "Scenario",
    "ScenarioPrices",
    "ScheduleAnswer",
    "ScheduleRequest",
    "SeasonWinner",
    "Series",
    "SeriesReceipt",
    "SetpointsAnswer",
    "SetpointsRequest",
    "Site",
    "SiteDescription",
    "SiteEquipment",
    "SiteEvent",
    "SiteHistory",
    "SiteList",
    "SiteOptions",
    "SiteOverview",
    "SitePlan",
    "SiteReading",
    "SiteSeries",
    "SiteSetpoints",
    "SiteSummary",
    "Status",
    "SteamTurbine",
    "SteamTurbineChiller",
    "Step",
    "Storage",
    "StoreRatings",
    "StoreState",
    "StoreStep",
    "StoredSeries",
    "StrategyCosts",
    "StudyDay",
    "StudyMonth",
    "TargetsAnswer",
    "TargetsRequest",
    "TimeLimitError",
    "Trend",
    "TypedRates",
    "UnitState",
    "Unmet",
    "UrdbTariff",
    "Violation",
    "Weather",
    "WeatherHistory",
    "WeatherSeries",
    "load_json",
    "parse",
]
