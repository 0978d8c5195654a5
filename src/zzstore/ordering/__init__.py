"""The atom order, which decides the cost of a solve, and the forecast of that cost."""

from zzstore.ordering.choose import choose_order
from zzstore.ordering.forecasting import Forecast, forecast

__all__ = ["Forecast", "choose_order", "forecast"]
