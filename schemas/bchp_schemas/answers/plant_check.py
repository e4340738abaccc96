"""The answer to a check of a plant alone."""

from pydantic import Field

from bchp_schemas.answers.schedule import Notice
from bchp_schemas.basics.base import AnswerModel


class GroupRatings(AnswerModel):
    """One group's ratings as they were understood, per unit."""

    id: str = Field(description="The group's id.", examples=["engine"])
    type: str = Field(description="The type of equipment.", examples=["reciprocating_engine"])
    count: int = Field(description="The number of identical units.", examples=[2])
    min_part_load: float = Field(
        description="The least part load, as given or by default.", examples=[0.3]
    )
    fuel_kw: float = Field(description="Rated fuel input, as billed.", examples=[1588.45])
    electric_kw: float = Field(
        description="Rated electricity made, or if negative drawn, without pumps.", examples=[590.0]
    )
    heat_kw: float = Field(description="Rated heat made, or if negative drawn.", examples=[773.71])
    cooling_kw: float = Field(description="Rated cooling made.", examples=[0.0])
    auxiliary_kw: float = Field(description="Electricity drawn by the pumps.", examples=[5.59])
    efficiencies: dict[str, float] = Field(
        description="What the ratings imply: `electric_efficiency`, `thermal_efficiency` and "
        "`total_efficiency` for a prime mover, `efficiency` for a boiler, `cop` for a chiller "
        "or heat pump, and `kw_per_ton` for an electric chiller. Fuel is as billed.",
        examples=[{"electric_efficiency": 0.371432, "total_efficiency": 0.858517}],
    )
    header_kw: dict[str, float] | None = Field(
        default=None,
        exclude_if=lambda value: value is None,
        description="`heat_kw` by header. Only for a group that is connected to a steam header.",
        examples=[{"steam": 348.17, "heating": 425.54}],
    )


class StoreRatings(AnswerModel):
    """One store as it was understood."""

    id: str = Field(description="The store's id.", examples=["tank"])
    type: str = Field(description="The type of store.", examples=["chilled_water"])
    capacity_kwh: float = Field(description="The usable energy.", examples=[8440.45])
    max_charge_kw: float = Field(description="The most that it takes.", examples=[1406.74])
    max_discharge_kw: float = Field(description="The most that it gives.", examples=[1406.74])
    round_trip_efficiency: float = Field(
        description="The share of a charge that comes back, standing losses aside.", examples=[0.9]
    )
    loss_per_day: float = Field(
        description="The share of its content that it loses in 24 idle hours.", examples=[0.046912]
    )


class PlantCheck(AnswerModel):
    """A valid plant as it was understood."""

    name: str | None = Field(description="The plant's name, if any.", examples=["large-hospital"])
    equipment: list[GroupRatings] = Field(
        description="The groups, in the order given.",
        examples=[[{name: (f.examples or [])[0] for name, f in GroupRatings.model_fields.items()}]],
    )
    storage: list[StoreRatings] = Field(
        default_factory=list,
        description="The stores, in the order given.",
        examples=[[{name: (f.examples or [])[0] for name, f in StoreRatings.model_fields.items()}]],
    )
    combinations: int = Field(
        description="The number of combinations of running units, all off included.", examples=[54]
    )
    rated_units: dict[str, str] = Field(
        default_factory=dict,
        description="The units of text for people: of each group's output and each store's flow "
        "by its id, and of each load that a group serves as `loads.NAME`.",
        examples=[{"chiller": "ton", "loads.cooling": "ton"}],
    )
    rated_units_kw: dict[str, float] = Field(
        default_factory=dict,
        description="The size of each of `rated_units`.",
        examples=[{"chiller": 3.516853, "loads.cooling": 3.516853}],
    )
    warnings: list[Notice] = Field(
        description="Ratings and limits that are possible but unlikely.",
        examples=[[{"code": "unlikely_rating", "message": "'chiller' has a COP of 11.2."}]],
    )
