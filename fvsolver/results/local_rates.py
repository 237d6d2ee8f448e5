"""What a result records of rates that vary in space."""

import numpy as np
import xarray as xr

from _fvsupport.rates import RATE_NAMES
from riemann_exact.checks import Array
from riemann_exact.local import LocalModel

LOCAL_RATES = tuple(f"local_{name}" for name in RATE_NAMES)
_MISSING = "missing_kind"


def with_local_rates(result: xr.Dataset, rates: Array, missing: str | None) -> xr.Dataset:
    """With the three `rates` at the cells' centres, and any kind that is `missing` everywhere."""
    labels = "rate of white", "rate of black", "rate of swaps"
    variables = zip(LOCAL_RATES, rates, labels, strict=True)
    result = result.assign(
        {name: ("x", row, {"long_name": label}) for name, row, label in variables}
    )
    return result.assign_attrs({_MISSING: missing} if missing else {})


def local_model(result: xr.Dataset, row: int) -> LocalModel | None:
    """The rates in the result's own order of x, at its time of this `row`; None if constant."""
    if not set(LOCAL_RATES) <= result.keys():
        return None
    # Joining runs gives the rates a time, and NaN where a run had none.
    rates = [result[name].isel(time=row, missing_dims="ignore").values for name in LOCAL_RATES]
    if np.isnan(rates).all():
        return None
    missing = result[_MISSING].item() if _MISSING in result.coords else result.attrs.get(_MISSING)
    return LocalModel(*np.array(rates, float).reshape(3, -1), missing=missing or None)
