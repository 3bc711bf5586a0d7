"""Documents, paths and data frames, as the readers take them."""

import json
import math
from collections.abc import Iterator, Mapping
from datetime import date
from decimal import Decimal
from os import PathLike
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from ._errors import Fault, refuse

Document: TypeAlias = Mapping[str, Any]
Source: TypeAlias = "str | PathLike[str] | bytes | Document | pd.DataFrame | pd.Series[Any]"
Given: TypeAlias = tuple[str | PathLike[str], bytes | None]


def given(source: Source, name: str) -> Given:
    """`name` stands for a file's name in messages."""
    if isinstance(source, str | PathLike):
        return source, None
    if isinstance(source, bytes):
        return name, source
    if isinstance(source, pd.DataFrame | pd.Series):
        return name, _as_csv(source.to_frame() if isinstance(source, pd.Series) else source)
    if isinstance(source, Mapping):
        return name, as_json(source).encode()
    kinds = "a path, bytes, a dictionary or a data frame"
    raise TypeError(f"`{name}` must be {kinds}, not {type(source).__name__}")


def _as_csv(frame: pd.DataFrame) -> bytes:
    """An index of times or with a name is data, and a mere row number is not."""
    if isinstance(frame.index, pd.PeriodIndex):
        frame = frame.to_timestamp()
    if isinstance(frame.index, pd.DatetimeIndex) and frame.index.name is None:
        frame = frame.rename_axis("time")
    return frame.to_csv(index=any(name is not None for name in frame.index.names)).encode()


def _plain(value: object) -> object:
    if isinstance(value, pd.DataFrame):
        rows = value.reset_index(drop=value.index.name is None)
        return rows.astype(object).where(rows.notna(), None).to_dict("records")
    if isinstance(value, np.ndarray | np.generic | pd.Series | pd.Index):
        return value.tolist()
    if isinstance(value, Mapping):
        return dict(value)
    if isinstance(value, date):
        return value.isoformat()
    if isinstance(value, Decimal):
        return float(value)
    raise TypeError(f"a document cannot hold {type(value).__name__}")


def _not_finite(value: object, path: str) -> Iterator[Fault]:
    if isinstance(value, dict):
        for key, inner in value.items():
            yield from _not_finite(inner, f"{path}.{key}" if path else key)
    elif isinstance(value, list):
        for index, inner in enumerate(value):
            yield from _not_finite(inner, f"{path}[{index}]")
    elif isinstance(value, float) and not math.isfinite(value):
        yield Fault(path, f"must be a finite number, not {value}")


def as_json(document: Document) -> str:
    """Arrays and series become lists, and a data frame a list of its rows."""
    try:
        return json.dumps(document, default=_plain, allow_nan=False)
    except ValueError:
        refuse(_not_finite(json.loads(json.dumps(document, default=_plain)), ""))
        raise


def options(**named: object) -> str:
    return as_json({name: value for name, value in named.items() if value is not None})
