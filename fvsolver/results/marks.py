"""Reading the marks on a study's doubtful errors and orders."""

import xarray as xr

#: For each kind of number, the variable that says where it is doubtful.
MARKS = {
    "error": "is_doubtful",
    **{name: f"{name}_is_doubtful" for name in ("order", "total_error", "total_order", "exponent")},
}


def doubts_of(study: xr.Dataset, name: str, like: xr.DataArray) -> xr.DataArray:
    """Where the numbers of the variable `name` are doubtful, on the dimensions of `like`.

    An older study marks only `error`, and that mark then stands for all that follows from it.
    """
    doubts = xr.zeros_like(like, bool)
    for mark in (MARKS["error"], MARKS[name]) if name in MARKS else ():
        if mark in study.variables:
            # Where some points of a sweep lack a mark, it has become text, or numbers with NaN.
            text = study[mark].astype(str)
            others = set(text.dims) - set(like.dims)
            is_known = ~text.isin(["", "nan"]).all(others)
            is_set = (~text.isin(["", "nan", "False", "0", "0.0"])).any(others)
            doubts = xr.where(is_known, is_set, doubts)
    return doubts.transpose(*like.dims)
