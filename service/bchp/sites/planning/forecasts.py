"""Forecasts a site's loads, with one model for each that is fitted once a day and stored."""

import io
import pickle
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from bchp.arrays import Floats
from bchp.learning.forecasting.model import LoadModel, Prediction, fit
from bchp.learning.forecasting.screening import Note
from bchp.learning.forecasting.weather import Outdoors
from bchp.learning.forecasting.within_hour import Z_80
from bchp.sites.records import names
from bchp.sites.records.names import SeriesByName
from bchp.sites.records.setup import Setup
from bchp.timeseries.series import DAY, EMPTY, on_edges
from bchp.version import code_digest
from bchp_schemas.basics.limits import MAX_POWER_KW
from bchp_schemas.times.resampling import Steps

_CODE = f"{code_digest()} {np.__version__}\n".encode()
# The error that is assumed of a forecast of the temperature: now, and more for each day ahead
_WEATHER_ERROR_K, _WEATHER_ERROR_K_PER_DAY = 1.2, 0.3
_OWN_PACKAGES = ("bchp.learning.forecasting.", "bchp.timeseries.")
_OF_NUMPY = {"dtype", "ndarray", "_frombuffer", "_reconstruct", "scalar"}


class _ModelReader(pickle.Unpickler):
    """Builds nothing but arrays and the forecaster's own records, whoever wrote the database."""

    def find_class(self, module: str, name: str) -> Any:
        is_own = module.startswith(_OWN_PACKAGES) and name.isidentifier()
        if is_own or (module.partition(".")[0] == "numpy" and name in _OF_NUMPY):
            found = super().find_class(module, name)
            if not is_own or (isinstance(found, type) and found.__module__ == module):
                return found
        raise pickle.UnpicklingError(f"{module}.{name} is no part of a model")


@dataclass(frozen=True)
class Models:
    """The fitted forecast model of each load that has a history."""

    by_load: dict[str, LoadModel]

    @classmethod
    def fitted(cls, setup: Setup, stored: SeriesByName, until_s: float) -> Self:
        found = {
            name: fit(name, stored[names.load(name)], _outdoors(stored), setup.calendar, until_s)
            for name in names.LOADS
            if names.load(name) in stored
        }
        return cls({name: model for name, model in found.items() if model})

    @staticmethod
    def can_read(data: bytes | None) -> bool:
        """Whether this code and this NumPy wrote the stored models. Others are fitted again."""
        return data is not None and data.startswith(_CODE)

    @classmethod
    def read(cls, setup: Setup, data: bytes) -> Self:
        found = _ModelReader(io.BytesIO(data.removeprefix(_CODE))).load()
        return cls({n: LoadModel(**fields, calendar=setup.calendar) for n, fields in found.items()})

    def written(self) -> bytes:
        plain = {
            name: {field: value for field, value in vars(model).items() if field != "calendar"}
            for name, model in self.by_load.items()
        }
        return _CODE + pickle.dumps(plain, 5)


def _outdoors(stored: SeriesByName) -> Outdoors:
    return Outdoors(**{name: stored.get(names.weather(name)) for name in names.OUTDOORS})


def predict(
    setup: Setup,
    models: Models,
    stored: SeriesByName,
    edges_s: Floats,
    read_kw: Mapping[str, float],
    last_kw: Mapping[str, float],
) -> dict[str, Prediction]:
    """The forecast of each load for these steps. The caller's own forecast overrides the model's.

    `read_kw` has the loads that were just read, which stand for the first step. A load with no
    history stays at that value, or else at `last_kw`.
    """
    found: dict[str, Prediction] = {}
    for name in names.LOADS:
        own_kw = stored.get(names.expected(name), EMPTY).means(edges_s)
        is_padding = (own_kw == 0) & (name == "electric")  # As an export of today may end
        own_kw[(own_kw < 0) | (own_kw > MAX_POWER_KW) | is_padding] = np.nan
        held_kw = read_kw.get(name, last_kw.get(name, next(iter(own_kw[~np.isnan(own_kw)]), None)))
        if model := models.by_load.get(name):
            ahead = _by_model(setup, model, stored, edges_s, read_kw.get(name))
        elif held_kw is not None:
            text = f"The {name} load has no history to forecast from, so its last value holds."
            notes = [Note("no_history", text)] if np.isnan(own_kw[1:]).any() else []
            level_kw = np.full(len(own_kw), held_kw)
            ahead = Prediction(level_kw, level_kw, level_kw, np.zeros(0), 0.0, None, notes)
        else:
            continue
        own_kw[0] = read_kw.get(name, own_kw[0])
        bands = ahead.mid_kw, ahead.low_kw, ahead.high_kw
        mid_kw, low_kw, high_kw = (np.where(np.isnan(own_kw), kw, own_kw) for kw in bands)
        # A load that was read begins a step later, and would tell of the same weather again.
        said = {_topic(note) for other in found.values() for note in other.notes}
        notes = [n for n in ahead.notes if n.code != "weather_assumed" or _topic(n) not in said]
        found[name] = replace(ahead, mid_kw=mid_kw, low_kw=low_kw, high_kw=high_kw, notes=notes)
    return found


def errors_kw(
    setup: Setup,
    models: Models,
    stored: SeriesByName,
    edges_s: Floats,
    read_kw: Mapping[str, float],
    ahead: Mapping[str, Prediction],
) -> dict[str, Floats]:
    """The standard deviation of each load's forecast `ahead`, with the weather forecast's error.

    A forecast's own band takes the posted weather to be right. So each load is forecast again, in
    weather that is cooler by the error to expect at each lead time.
    """
    cooler = dict(stored)
    for name in {names.weather(name) for name in names.OUTDOORS} & stored.keys():
        lead_days = (stored[name].starts - edges_s[0]) / DAY
        error_k = (_WEATHER_ERROR_K + _WEATHER_ERROR_K_PER_DAY * lead_days) * (lead_days > 0)
        cooler[name] = replace(stored[name], values=stored[name].values - error_k)
    other = predict(setup, models, cooler, edges_s, read_kw, {})
    return {
        name: np.hypot(
            (load.high_kw - load.mid_kw) / Z_80, load.mid_kw - other.get(name, load).mid_kw
        )
        for name, load in ahead.items()
    }


def _topic(note: Note) -> tuple[str, ...]:
    return note.code, *note.message.split()[:2]


def _by_model(
    setup: Setup, model: LoadModel, stored: SeriesByName, edges_s: Floats, read_kw: float | None
) -> Prediction:
    """What was read now is the best sign of the next hours, so the model is shown it."""
    latest = stored.get(names.load(model.name), EMPTY).between(-np.inf, edges_s[0])
    skipped = int(read_kw is not None and len(edges_s) > 2)
    if skipped and read_kw is not None:
        latest = latest.then(on_edges(edges_s[:2], [read_kw]))
    seconds, count = round(edges_s[1] - edges_s[0]), len(edges_s) - 1 - skipped
    steps = Steps(float(edges_s[skipped]), seconds, count, setup.time.zone)
    ahead = model.predict(latest, _outdoors(stored), steps)
    mid_kw, low_kw, high_kw = (
        np.pad(kw, (skipped, 0)) for kw in (ahead.mid_kw, ahead.low_kw, ahead.high_kw)
    )
    before_kw = ahead.measured_kw[: len(ahead.measured_kw) - skipped]
    return replace(ahead, mid_kw=mid_kw, low_kw=low_kw, high_kw=high_kw, measured_kw=before_kw)
