"""A fact that changes the result is stated by the file or by a flag, or it is unknown, or assumed with a warning."""

import re
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.io import savemat

from naive import assert_close
from sample_recordings import COPY, matrices
from sample_tables import SIGNAL, read, rows, save

WAVY = np.sin(np.arange(40.0))


def info(cli, content, *flags):
    save("in.csv", content)
    cli("info", "in.csv", *flags)
    return facts(cli)


def facts(cli):
    found = {line[:19].strip(): line[19:] for line in cli.out.splitlines()}
    return found | {"rate": None if found["rate"] == "not known" else float(found["rate"].split()[0])}


def timed(name, times):
    return f"{name},probe\n" + "".join(f"{time},{x}\n" for time, x in zip(times, SIGNAL, strict=False))


@pytest.mark.parametrize(
    ("setting", "rate"),
    [
        ("Sample rate: 96 000 Hz", None),
        ("Sample rate: 96,000 Hz", None),
        ("Sample rate (Hz),96,000", None),
        ("Sample rate: 96'000 Hz", None),
        ("Sample rate: 2 x 500 Hz", None),
        ("Sample rate: 96k", None),
        ("Sample rate: 500 Hz / 4", None),
        ("Sample rate: 5 samples per minute", None),
        ("Sample rate: 10-20 Hz", None),
        ("Sample interval: 1/500 s", None),
        ("Sample interval: 1 min 30 s", None),
        ("Sample interval: 1 min, 30 s", None),
        ("Sample interval: 00:01:30", None),
        ("Sample interval: 2 10^-3 s", None),
        ("Sample rate: 500 Hz (nominal)", 500),
        ("Sample rate: 500 Hz, 2 channels", 500),
        ("Sample rate,2.5,kHz", 2500),
        ("Sample rate (Hz),500,500", 500),
        ("Sample rate: 2,5 kHz", 2500),
        ("# fs = 500Hz", 500),
        ("Sample interval 2 ms", 500),
        ("Sample rate: 500 Hz\nSample interval: 2 ms", 500),
    ],
)
def test_a_setting_counts_only_if_it_parses_whole(cli, setting, rate):
    assert info(cli, f"{setting}\nprobe\n" + rows("{x}"))["rate"] == rate
    assert not cli.err


@pytest.mark.parametrize(
    ("content", "rate", "flag"),
    [
        ("Sample rate: 500\nprobe\n" + rows("{x}"), 500, "--rate"),
        ("Sample rate: 44.100 Hz\nprobe\n" + rows("{x}"), 44.1, "--rate"),
        ("Sample rate: 500 Hz\nSample interval: 4 ms\nprobe\n" + rows("{x}"), 500, "--rate"),
        (rows("{t},{x}"), 250, "--time-unit"),
        ("time,probe\n" + rows("{t},{x}"), 250, "--time-unit"),
        ("time/10 ms,probe\n" + rows("{k},{x}"), 1000, "--time-unit"),
        ("Depth_D,probe\n" + rows("{ms},{x}"), 0.25 / 86400, "--time-unit"),
        (timed("time", (f"{45000 + k / 24:.9f}" for k in range(14))), 24, "--time-unit"),
        (timed("timestamp", range(1_900_000_000, 1_900_056_000, 4000)), 1 / 4000, "--time-unit"),
        (timed("time", (f"{k // 3:02}:{k % 3 * 20:02}" for k in range(14))), 1 / 1200, "--time-unit s"),
        (timed("date", (f"21-03-{k + 1:02}" for k in range(14))), 1 / (365.25 * 86400), "--rate"),
        (timed("time (s)", (f"{k / 30:.2f}" for k in range(14))), 13 / 0.43, "--rate"),
    ],
)
def test_an_assumed_rate_gets_a_warning_from_each_run_that_uses_it(cli, content, rate, flag):
    assert info(cli, content)["rate"] == pytest.approx(rate, rel=1e-3)
    (warning,) = cli.err.splitlines()
    assert flag in warning
    assert warning in cli("apply", "in.csv", "a.csv", *COPY, "--physical")
    assert warning in cli("apply", "in.csv", "a.sigmf", *COPY)
    assert "warning" not in cli("apply", "in.csv", "b.csv", *COPY) + cli("info", "in.csv", "--rate", 7)


@pytest.mark.parametrize(
    ("content", "unit", "rate"),
    [
        ("time,probe\n" + rows("{ms},{x}"), "ms", 250),
        ("Time (ticks),probe\n" + rows("{ms},{x}"), "µs", 250_000),
        (timed("time", (45000 + k / 4 for k in range(14))), "d", 1 / 21600),
        (timed("time", (f"{k // 3:02}:{k % 3 * 20:02}" for k in range(14))), "s", 1 / 20),
    ],
)
def test_the_flag_gives_the_unit(cli, content, unit, rate):
    assert info(cli, content, "--time-unit", unit)["rate"] == pytest.approx(rate)
    assert not cli.err
    assert "not a unit of time" in cli.refuses("info", "in.csv", "--time-unit", "V")


def test_an_uneven_axis_of_any_name_can_be_integrated_over(cli):
    Path("in.csv").write_text("E/V,I/A\n0,2\n0.1,2\n0.5,2\n0.6,2\n")
    cli("apply", "in.csv", "out.npy", "--order", -1, "--physical", "--time-column", "E/V", "--time-unit", "s")
    assert_close(np.load("out.npy"), [0, 0.2, 1, 1.2])


@pytest.mark.parametrize("name", ["Capacity/mA.h", "Q_mA_h", "Energy W h", "visc/Pa·s", "speed_m_s", "v2", "Bias"])
def test_an_axis_in_another_unit_or_none_is_no_time(cli, name):
    found = info(cli, f"{name},probe\n" + rows("{t},{x}"))
    assert (found["rate"], found["time column"], found["passed through"]) == (None, "none", repr(name))


@pytest.mark.parametrize(("hours", "count"), [(18, 2), (18, 6), (13, 4), (30, 5)])
def test_elapsed_hours_run_forward(hours, count, tmp_path):
    found = read(tmp_path, timed("time", (f"{hours * k}:00:00" for k in range(count))))
    assert (found.newest_first, found.rate) == (False, pytest.approx(1 / (3600 * hours)))


@pytest.mark.parametrize(
    ("name", "times"),
    [("Remaining (s)", range(140, 0, -10)), ("time", [f"{18 * k % 24:02}:00:00" for k in range(14)])],
)
def test_a_direction_that_is_not_stated_gets_a_warning_whose_flag_works(cli, name, times):
    assert "newest first" in info(cli, timed(name, times))["time column"]
    assert "--time-column none keeps the file's order" in cli.err
    cli("apply", "in.csv", "out.npy", "--order", 1, "--definition", "grunwald_letnikov", "--time-column", "none")
    assert_close(np.load("out.npy").reshape(14, -1)[:, -1], np.diff(SIGNAL, prepend=0))


@pytest.mark.parametrize("name", ["Time (total)(s)", "Total Time (s)", "Time [run] [s]"])
def test_a_qualified_time_that_steps_back_is_still_the_time(cli, name):
    found = info(cli, timed(name, [1, 2, 3, 5, 9, 10, 8, 12, 16, 17, 20, 24, 25, 29]))
    assert (found["time column"], found["filtered"]) == (repr(name), "'probe'")
    assert "line 8: the time column is uneven (steps from -2" in cli.err


@pytest.mark.parametrize("name", ["T", "%T"])
def test_a_temperature_or_a_transmittance_that_falls_reverses_nothing(name, tmp_path):
    assert read(tmp_path, "probe," + name + "\n" + rows("{x},-{t}")).samples[:, 0].tolist() == SIGNAL


@pytest.mark.parametrize(("name", "rate"), [("Time (mm:ss)", 1 / 20), ("Time (hh:mm)", 1 / 1200)])
def test_a_name_states_the_parts_of_a_clock(cli, name, rate):
    found = info(cli, timed(name, (f"{k // 3:02}:{k % 3 * 20:02}" for k in range(14))))
    assert (found["rate"], cli.err) == (pytest.approx(rate), "")


def test_labviews_axis_wins_over_its_settings(cli):
    body = "".join(f"{k / 20 + 0.01 * (k % 3 == 1):.3f}\t{x}\n" for k, x in enumerate(SIGNAL[:13]))
    found = info(cli, "X0\t0\nDelta_X\t1.0\n***End_of_Header***\nX_Value\tLoad\tComment\n" + body)
    assert (found["rate"], found["filtered"]) == (20, "'Load'")


def test_a_charge_is_filtered_in_any_unit_and_one_that_only_rises_is_named(cli):
    body = "".join(f"{k},{x},{k**0.5:.4f},{k**0.5 / 3.6:.4f}\n" for k, x in enumerate(SIGNAL))
    assert info(cli, "time/s,I/A,Q/C,Q/mA.h\n" + body)["filtered"] == "'I/A', 'Q/C', 'Q/mA.h'"
    assert re.search("only rises.*: 'Q/C', 'Q/mA.h'; .*--keep", cli.err)
    assert "warning" not in cli("info", "in.csv", "--keep", "Q/C", "Q/mA.h") + cli("info", "in.csv", "--columns", 2, 3)


def test_a_column_that_starts_flat_or_is_a_frequency_is_named_too(cli):
    body = "".join(f"{k},{k % 7},{k // 900},{50 + k % 3}\n" for k in range(1000))
    info(cli, "t/s,a,cycle,Mains (Hz)\n" + body)
    assert "'cycle', 'Mains (Hz)';" in cli.err


@pytest.mark.parametrize("name", ["Freq/Hz", "frequency", "f (GHz)", "Wavelength [nm]"])
@pytest.mark.parametrize("axis", [np.geomspace(1e4, 1, 14), np.arange(1e9, 2.4e9, 1e8), np.arange(14) / 4])
def test_a_spectrum_is_named(cli, name, axis):
    found = info(cli, timed(name, axis))
    assert (found["rate"], found["filtered"]) == (None, "'probe'")
    assert f"is a spectrum over {name!r}, not a record in time" in cli.err


@pytest.mark.parametrize("kind", ["mat", "npz"])
class TestVariables:
    @pytest.mark.parametrize(
        ("clock", "flags", "rate", "warning"),
        [
            ({"t": 739_000 + np.arange(40) / 24}, [], 24, "--time-unit"),
            ({"t": 739_000 + np.arange(40) / 24}, ["--time-unit", "d"], 1 / 3600, ""),
            ({"time_ms": 4.0 * np.arange(40)}, [], 250, ""),
            ({"dt": 4.0}, [], 0.25, "--time-unit"),
            ({"dt": 4.0}, ["--time-unit", "ms"], 250, ""),
            ({"fs": 250.0, "dt": 0.004}, [], 250, ""),
            ({"fs": 250.0, "dt": 0.5}, [], 250, "different rates"),
            ({"t": WAVY}, [], None, "does not only rise"),
            ({"T": 300.0 - np.arange(40), "fs": 10.0}, [], 10, "does not only rise"),
            ({"t_ms": np.arange(40.0), "fs": 100.0}, [], 100, "different rates"),
            ({"t": np.arange(40.0), "fs": 100.0}, [], 100, ""),
            ({"t": 10 * np.arange(40.0) + WAVY, "fs": 100.0}, [], 100, "different rates"),
        ],
    )
    def test_the_rate(self, cli, kind, clock, flags, rate, warning):
        cli("info", matrices(kind, x=WAVY, **clock), *flags)
        assert facts(cli)["rate"] == (rate and pytest.approx(rate))
        assert warning in cli.err and bool(warning) == bool(cli.err)

    def test_falling_times_are_newest_first(self, cli, kind):
        t = np.arange(39.0, -1, -1)
        cli("apply", matrices(kind, t_s=t, x=t**2), "out.npy", "--order", 1, "--physical")
        assert_close(np.load("out.npy"), 2 * t, 1e-8)

    @pytest.mark.parametrize("shape", [(1, 1, 40), (1, 40), (40, 1, 1), (1, 40, 1)])
    def test_a_vector_in_any_shape(self, cli, kind, shape):
        assert "warning" not in cli("apply", matrices(kind, x=WAVY.reshape(shape)), "out.npy", *COPY)
        assert_close(np.load("out.npy"), WAVY)

    def test_a_wide_matrix_needs_its_times_or_a_flag(self, cli, kind):
        wide = np.array([WAVY, -WAVY, WAVY**2])
        assert "--along-rows" in cli("info", matrices(kind, x=wide))
        for flag, length in (("--along-rows", "40 real samples of 3"), ("--along-columns", "3 real samples of 40")):
            assert length in cli("info", f"in.{kind}", flag) and not cli.err
        assert "40 real samples of 3" in cli("info", matrices(kind, x=wide, t_s=np.arange(40.0))) and not cli.err

    def test_a_time_inside_a_matrix_is_named(self, cli, kind):
        assert "with the others: no. 1;" in cli("info", matrices(kind, x=np.column_stack([np.arange(40) / 9, WAVY])))

    def test_small_32_bit_integers_get_a_warning(self, cli, kind):
        np.save("in.npy", x := np.arange(40, dtype=np.int32))
        assert all("full scale of 2^31" in cli("info", name) for name in (matrices(kind, x=x), "in.npy"))
        assert "warning" not in cli("info", matrices(kind, x=x << 24))


def test_complex_integers_in_a_mat_file_have_a_full_scale(cli):
    savemat("in.mat", {"x": (x := np.rint(9000 * WAVY) * (1 - 2j))})
    raw = Path("in.mat").read_bytes()
    Path("in.mat").write_bytes(raw[:144] + b"\x0a" + raw[145:])  # the array's class, which SciPy cannot write
    cli("apply", "in.mat", "out.npy", *COPY)
    assert_close(np.load("out.npy"), x / 32768)


def test_a_flag_that_cannot_be_a_fraction_is_in_hertz(cli, rng):
    np.savez("in.npz", x=rng.normal(size=3000), fs=48000.0)
    for flags in (["--band", 2000, 20000], ["--unity-at", 1000], ["--band", 2000, 20000, "--unity-at", 0.5]):
        assert "so frequencies are in hertz" in cli("apply", "in.npz", "a.npy", "--order", 0.5, "--force", *flags)
        assert "in hertz" not in cli("apply", "in.npz", "b.npy", "--order", 0.5, "--force", *flags, "--rate", 48000)
        np.testing.assert_array_equal(np.load("a.npy"), np.load("b.npy"))
    assert "2400 to 12000 Hz" in cli("apply", "in.npz", "c.npy", "--order", 0.5, "--band", 0.1, 0.5)


UNITS = {"s": 1, "ms": 1e-3, "µs": 1e-6, "min": 60, "h": 3600}


@st.composite
def spelled(draw, number, unit):
    """As people write numbers, not all of which a program should read."""
    plain = f"{number:.12g}"
    ways = [plain, f"{number:.6e}", plain.replace(".", ","), f"1/{1 / number:.12g}", f"{number / 2:.12g}*2"]
    if number >= 1000 and number % 1 == 0:
        marks = ", '\u202f_." if unit == "Hz" else ", '\u202f_"  # nothing tells 1.000 s from a thousand
        ways += [f"{number:,.0f}".replace(",", mark) for mark in marks]
    return draw(st.sampled_from(ways))


@st.composite
def by_a_setting(draw, rate, delimiter):
    keys, units = ["Sample rate", "fs", "Sampling Frequency"], {"Hz": 1, "kHz": 1e3, "MS/s": 1e6, "rpm": 1 / 60}
    of_rate = draw(st.booleans())
    if not of_rate:
        keys, units = ["Sample interval", "dt", "Increment"], UNITS
    key, unit = draw(st.sampled_from(keys)), draw(st.sampled_from(list(units)))
    value = draw(spelled((rate if of_rate else 1 / rate) / units[unit], unit))
    forms = ["{k}: {v} {u}", "# {k} = {v}{u}", "{k} ({u}){d}{v}", "{k}{d}{v}{d}{u}", "{k}: {v}", "{k} [{u}]: {v}"]
    line = draw(st.sampled_from(forms)).format(k=key, v=value, u=unit, d=delimiter)
    return [line, f"a{delimiter}b", *(f"{x}{delimiter}{-x}" for x in SIGNAL)]


@st.composite
def by_a_column(draw, rate, delimiter):
    unit, start = draw(st.sampled_from(list(UNITS))), draw(st.sampled_from([0, 43_200, 86_399, 1.9e9]))
    times = [start + k / rate for k in range(len(SIGNAL))][:: draw(st.sampled_from([1, -1]))]
    name = draw(st.sampled_from(["time", "t", "Time ({})", "time/{}", "t_{}", "x", "timestamp", "Date", "lag [{}]"]))
    digits = draw(st.sampled_from([".17g", ".6f", ".9g"]))
    cells = [format(time / UNITS[unit], digits) for time in times]
    if draw(st.booleans()) and rate <= 1:
        name, wrap = "time", draw(st.sampled_from([24, 10**9]))
        cells = [f"{time // 3600 % wrap:.0f}:{time // 60 % 60:02.0f}:{time % 60:02.0f}" for time in times]
    return [
        f"{name.format(unit)}{delimiter}a",
        *(f"{cell}{delimiter}{x}" for cell, x in zip(cells, SIGNAL, strict=True)),
    ]


@settings(max_examples=600)
@given(
    rate=st.sampled_from([1 / 64_800, 1 / 3600, 1 / 90, 0.5, 24, 250, 1000, 44_100, 48_000, 2.5e6]),
    delimiter=st.sampled_from([",", ";", "\t"]),
    way=st.sampled_from([by_a_setting, by_a_column]),
    choices=st.data(),
)
def test_a_table_gives_its_rate_or_none_or_a_warning(cli, rate, delimiter, way, choices):
    Path("in.csv").write_text("\n".join(choices.draw(way(rate, delimiter))), encoding="utf-8")
    if cli.status("info", "in.csv") == 0 and not cli.err:
        assert facts(cli)["rate"] in (None, pytest.approx(rate, rel=2e-3))
