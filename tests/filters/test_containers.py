"""What `differintegrate` and `apply` take, and give back."""

import datetime

import numpy as np
import pandas as pd
import polars as pl
import pytest
import xarray as xr

import fracdsp
import naive
from fracdsp import differintegrate
from naive import assert_close

DAYS = [datetime.date(2024, 1, 1) + datetime.timedelta(k) for k in range(200)]
UNEVEN = 4 * np.linspace(0, 1, 400) ** 2
CALLS = {
    "differintegrate": lambda x, **options: differintegrate(x, 0.5, **options),
    "apply": lambda x, **options: fracdsp.apply(x, naive.designs()["farrow"], 0.5, **options),
}


@pytest.mark.parametrize("call", CALLS.values(), ids=list(CALLS))
class TestContainers:
    @pytest.mark.parametrize("dtype", [np.float32, np.float64, np.complex64, np.complex128])
    @pytest.mark.parametrize("axis", [0, 1, -1])
    def test_axis_and_precision(self, call, axis, dtype, rng):
        x = np.moveaxis(naive.noise(rng, (150, 2, 3), dtype), 0, axis)
        y = call(x, axis=axis)
        assert y.dtype == dtype
        assert_close(
            y,
            np.apply_along_axis(lambda row: call(row.real.astype(float)) + 1j * call(row.imag.astype(float)), axis, x),
        )

    def test_pandas_keeps_its_labels(self, call, rng):
        frame = pd.DataFrame(rng.normal(size=(200, 2)), pd.date_range("2024-01-01", periods=200), ["a", "b"])
        expected = pd.DataFrame(call(frame.to_numpy()), frame.index, frame.columns)
        pd.testing.assert_frame_equal(call(frame), expected)
        pd.testing.assert_frame_equal(call(frame.T, axis=1), expected.T)
        pd.testing.assert_series_equal(call(frame["b"]), expected["b"])

    def test_dates_and_text_pass_through_a_frame(self, call, rng, caplog):
        a, b = rng.normal(size=200), rng.integers(0, 9, 200)
        columns = {"a": a, "day": DAYS, "b": b, "name": ["x", None] * 100}
        expected = {**columns, "a": call(a), "b": call(b)}
        result = call(pl.DataFrame(columns))
        assert result.schema == pl.DataFrame(expected).schema
        assert result.drop("a", "b").equals(pl.DataFrame(columns).drop("a", "b"))
        assert_close(result.select("a", "b").to_numpy(), np.c_[expected["a"], expected["b"]], 1e-9)
        others = {"stamp": pd.to_datetime(DAYS, utc=True), "kind": pd.Categorical([1, 2] * 100)}
        pd.testing.assert_frame_equal(call(pd.DataFrame(columns | others)), pd.DataFrame(expected | others))
        assert caplog.messages == []

    @pytest.mark.parametrize("frame", [pd.DataFrame, pl.DataFrame])
    def test_readings_that_one_cell_has_made_text_get_a_warning(self, call, frame, caplog):
        call(frame({"a": ["1.5", "OVLD", "-2e-3"], "b": [1, 2, 3]}))
        assert "the column 'a' holds text" in caplog.text

    def test_so_does_a_dimension_named_time_that_is_not_the_axis(self, call, caplog):
        call(xr.DataArray(np.ones((2, 5)), dims=("probe", "time")))
        assert "give axis=1" in caplog.text

    def test_a_polars_series_keeps_its_name_and_precision(self, call, rng):
        x = rng.normal(size=200).astype(np.float32)
        assert call(pl.Series("volts", x)).equals(pl.Series("volts", call(x)), check_names=True, check_dtypes=True)

    def test_xarray_keeps_its_labels(self, call, rng):
        x = xr.DataArray(naive.noise(rng, (2, 200), complex), {"probe": ["a", "b"], "time": np.arange(200) / 10})
        x = x.rename("volts").assign_attrs(site="roof")
        xr.testing.assert_identical(call(x, axis=1), x.copy(data=call(x.values, axis=1)))

    @pytest.mark.parametrize(
        ("x", "message"),
        [
            (pd.Series(UNEVEN, UNEVEN), "the index is uneven (steps from 2.51e-05 to 0.02)"),
            (pd.Series(1.0, [0, 1, 2, 4, 5]), "the index is uneven (steps from 1 to 2)"),
            (pd.Series(1.0, pd.bdate_range("2024-01-01", periods=99, tz="UTC")), "from 8.64e+04 to 2.59e+05 s)"),
            (xr.DataArray(UNEVEN, {"depth": UNEVEN}), "the coordinate 'depth' is uneven"),
            (pl.DataFrame({"day": DAYS[:9] + DAYS[10:], "x": np.ones(199)}), "the column 'day' is uneven"),
            (pd.DataFrame({"day": pd.to_datetime(DAYS[:9] + DAYS[10:]), "x": 1}), "the column 'day' is uneven"),
            (pl.DataFrame({"day": DAYS[::-1], "x": np.ones(200)}), "the column 'day' does not rise"),
        ],
    )
    def test_uneven_labels_get_a_warning(self, call, x, message, caplog):
        call(x)
        assert message in caplog.text

    @pytest.mark.parametrize(
        "index",
        [
            np.linspace(0, 1, 200),
            np.linspace(0, 1, 200, dtype=np.float32),
            (np.arange(200) / 300).round(3),
            np.arange(200) * 37 % 200,
            [f"row {k}" for k in range(200)],
            pd.date_range("2024-03-30", periods=200, freq="60min", tz="Europe/Berlin"),
            pd.MultiIndex.from_product([range(2), range(100)]),
        ],
    )
    def test_even_labels_and_names_get_none(self, call, index, caplog):
        call(pd.Series(1.0, index))
        assert caplog.messages == []

    def test_a_time_index_that_falls_gets_a_warning(self, call, caplog):
        series = pd.Series([1.0, 2, 4], pd.date_range("2024-01-01", periods=3))
        call(series)
        assert caplog.messages == []
        call(series[::-1])
        assert "sort_index" in caplog.text

    def test_masked_and_missing_values_count_as_nan(self, call):
        whole = np.arange(200)
        expected = call(np.where(whole == 150, np.nan, whole))
        assert 0 < np.isnan(expected).sum() < 200
        listed = [None if n == 150 else n for n in range(200)]
        for x in (
            np.ma.masked_equal(whole, 150),
            listed,
            pd.Series(listed, dtype="Int64"),
            pd.DataFrame({"a": listed}, dtype="Float64"),
            pd.DataFrame({"a": listed}, dtype=object),
            pl.Series(listed, dtype=pl.Int16),
            pl.DataFrame({"a": listed}),
        ):
            np.testing.assert_array_equal(np.ravel(call(x)), expected)

    @pytest.mark.parametrize(
        ("x", "options", "message"),
        [
            ([1, 2], {"axis": 1}, "axis=1"),
            (1.0, {}, "an array"),
            (["1", None], {}, "x.dtype"),
            (pd.DataFrame({"day": DAYS, "name": "a"}), {}, "at least one holds numbers"),
            (pl.DataFrame({"day": DAYS}), {}, "at least one holds numbers"),
            (pl.Series(DAYS), {}, "x.dtype"),
            (xr.Dataset({"x": ("time", [1, 2])}), {}, "one of its variables"),
            (pl.LazyFrame({"x": [1, 2]}), {}, "collect"),
            ([1, 2], {"dt": -1}, "dt=-1"),
            ([1, 2], {"dt": np.timedelta64(10**9, "ns")}, "dt="),
            ([1, 2], {"dt": np.timedelta64(1, "s")}, "dt="),
        ],
    )
    def test_bad_arguments_are_named(self, call, x, options, message):
        with pytest.raises(ValueError, match=message):
            call(x, **options)


@pytest.mark.parametrize("kind", [pd.DataFrame, pl.DataFrame])
def test_the_column_that_is_t_passes_through(kind):
    frame = kind({"time": [0.0, 1, 3], "x": [2.0, 2, 2]})
    np.testing.assert_allclose(differintegrate(frame, -1, t=frame["time"]).to_numpy(), [[0, 0], [1, 2], [3, 6]])


def test_t_must_run_along_the_axis():
    x = xr.DataArray(np.ones((3, 3)), {"probe": [1, 2, 3], "when": [0, 1, 5]})
    with pytest.raises(ValueError, match="give axis=1"):
        differintegrate(x, -1, t=x["when"])
    np.testing.assert_allclose(differintegrate(x, -1, t=x["when"], axis=1)[0], [0, 1, 5])
