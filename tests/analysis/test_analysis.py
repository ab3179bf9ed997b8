"""Analysis against closed forms."""

import re

import numpy as np
import pytest

import naive
from fracdsp import Filter, analysis, design
from fracdsp.analysis.signals import plot_before_and_after
from fracdsp.design.storage import recipe
from fracdsp.design.targets import RootOperator


def test_errors_of_the_first_difference():
    # 1 − 1/z = jω·sinc(ω/2)·e^(−jω/2)
    found, edge = analysis.errors(design.grunwald_letnikov(1, 2), band=(0, 0.5)), np.pi / 2
    ratio = np.sin(edge / 2) / (edge / 2) * np.exp(-0.5j * edge)
    assert (found.phase, found.group_delay) == pytest.approx((edge / 2, 0.5))
    assert (found.magnitude, found.relative) == pytest.approx((1 - abs(ratio), abs(ratio - 1)))
    assert found.peak == pytest.approx(edge * abs(ratio - 1))


def test_errors_on_the_papers_grid():
    found = analysis.errors(design.farrow(), grid=(201, 201))
    assert (found.rms, found.peak) == pytest.approx((0.0060277728, 0.1369375))


def test_bandwidth():
    difference = analysis.bandwidth(design.grunwald_letnikov(1, 2), lowest=1e-3)
    assert difference.relative == pytest.approx((1e-3, 0.02 / np.pi), rel=0.01)
    assert difference.phase == pytest.approx((1e-3, 0.01), rel=0.01)
    low, high = analysis.bandwidth(design.wsld(1.7, 2000), tolerance=0.2, lowest=0.01).magnitude
    assert np.log10(high / low) == pytest.approx(1.48, abs=0.03)  # Li et al., section 3
    assert analysis.bandwidth(design.grunwald_letnikov(0.5, 1)).relative is None


def test_error_energy_of_the_first_difference():
    omega = np.pi * np.geomspace(0.1, 0.5, 2001)
    found = analysis.error_energy(design.grunwald_letnikov(1, 2), band=(100, 500), fs=2000)
    assert found.magnitude == pytest.approx(np.mean((2 * np.sin(omega / 2) - omega) ** 2))
    assert found.phase == pytest.approx(np.mean((omega / 2) ** 2))
    # The phase error is pω/2, which is worst at the end of the range and passes π for p = 8.
    full = np.mean((np.pi * np.geomspace(0.01, 1, 2001) / 2) ** 2)
    assert analysis.error_energy(design.grunwald_letnikov(8, 9)).phase == pytest.approx(64 * full, rel=1e-3)
    assert analysis.error_energy(design.long_memory((0, 1), 10**4)).phase == pytest.approx(full, rel=1e-3)


def test_bandwidth_by_length_reaches_the_papers_limits():
    def widths(family):
        return analysis.bandwidth_by_length(lambda n: family(1.7, n), [200, 2000], tolerance=0.2, lowest=0.01)

    wsld, al_alaoui = widths(design.wsld), widths(design.al_alaoui)
    assert list(wsld["magnitude"]) == pytest.approx([1.48, 1.48], abs=0.01)  # Li et al., section 3
    assert (wsld["phase"][1], al_alaoui["magnitude"][1]) == pytest.approx((2, 1.48), abs=0.01)


@pytest.mark.parametrize(
    ("make", "operator", "widths"),
    [
        (lambda n: design.al_alaoui(1.7, n), lambda u: 8 * u / (8 - u), (1.48, 1.41)),
        (lambda n: design.lubich(1.7, n, 6), lambda u: sum(u**i / i for i in range(1, 7)), (1.44, 1.63)),
    ],
)
def test_the_limits_of_the_bandwidth_are_those_of_the_untruncated_operators(make, operator, widths):
    omega = np.pi * np.geomspace(0.01, 1, 2001)
    response, found = operator(1 - np.exp(-1j * omega)), analysis.bandwidth_by_length(make, [2000], None, 0.2, 0.01)
    ratios = {"magnitude": np.log(np.abs(response)) / np.log(omega), "phase": np.angle(response) / (np.pi / 2)}
    for (name, ratio), width in zip(ratios.items(), widths, strict=True):
        decades = np.argmax(np.abs(ratio - 1) > 0.2) / 1000
        assert (found[name][0], width) == pytest.approx((decades, decades), abs=0.007)


def test_ten_times_the_taps_buy_a_decade():
    # The cut's error, relative to the ideal, depends on ω·ntaps alone.
    found = analysis.bandwidth_by_length(lambda n: design.wsld(0.5, n), [1000, 10_000], tolerance=0.05)
    assert np.diff(found["relative"]) == pytest.approx([1], abs=0.02)
    assert list(analysis.bandwidth_by_length(lambda n: design.grunwald_letnikov(0.5, n), [1])["relative"]) == [0]


def test_the_bandwidth_plot(tmp_path):
    # The first difference has its phase within 1 % up to 0.01 of Nyquist, at any length from 2.
    families = {"_$first$": lambda ntaps: design.grunwald_letnikov(1, ntaps)}
    figure = analysis.plot_bandwidth(families, [9, 2], lowest=1e-4, path=tmp_path / "widths.png")
    np.testing.assert_allclose(figure.axes[2].lines[0].get_data(), [[2, 9], [2, 2]], atol=0.01)
    assert (tmp_path / "widths.png").read_bytes().startswith(b"\x89PNG")


def test_the_surfaces_peak_where_shyus_do(tmp_path):
    magnitude, error = analysis.plot_surfaces(design.farrow(), tmp_path / "surfaces.png").axes
    assert error.zz_dataLim.intervalx[1] == pytest.approx(0.1369375)
    assert magnitude.zz_dataLim.intervalx[1] == pytest.approx((0.05 * np.pi) ** -0.5, abs=0.137)
    wide = analysis.plot_surfaces(naive.designs()["wideband"], fs=2000).axes[0]
    assert wide.zz_dataLim.intervalx[1] == pytest.approx(-10 * np.log10(1e-3 * np.pi), abs=0.1)
    assert wide.xy_dataLim.intervalx == pytest.approx(np.log10([1, 800]))


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda d: analysis.error_energy(d, band=(0, 1)), "clear of 0"),
        (lambda d: analysis.error_energy(d.taps()), "design="),
        (lambda d: analysis.bandwidth_by_length(d, [9]), "make="),
        (lambda d: analysis.bandwidth_by_length(lambda n: d, []), "lengths="),
        (lambda d: analysis.bandwidth_by_length(lambda n: d, [2.5]), "lengths=2.5"),
        (lambda d: analysis.plot_bandwidth([d], [9]), "families="),
        (analysis.plot_surfaces, "variable-order"),
    ],
)
def test_bad_arguments_are_named(call, message):
    with pytest.raises(ValueError, match=message):
        call(design.wsld(0.5, 9))


def test_noise_gain():
    assert analysis.noise_gain(design.grunwald_letnikov(2, 5)) == 6
    assert analysis.noise_gain(design.long_memory(), 0.5) == pytest.approx(4 / np.pi)  # Γ(2) / Γ(3/2)²


def test_a_figure_for_a_range_of_orders_is_its_worst():
    assert analysis.noise_gain(design.long_memory((0, 1), 1000)) == pytest.approx(2)


def test_errors_see_the_low_decades_of_a_wide_band():
    d, freqs = design.oustaloup(0.5, (1e-9, 0.5), 5), np.geomspace(1e-7, 1e-2, 20_000)
    # The worst ripple in the group delay lies between the first two evenly spaced frequencies.
    lag = np.gradient(np.angle(d.response(freqs)), np.pi * freqs)
    magnitude = np.abs(np.abs(d.response(freqs) / naive.ideal(freqs, 0.5)) - 1)
    for low in (1e-7, 2e-7, 5e-7):
        found = analysis.errors(d, band=(low, 1e-2))
        assert found.group_delay == pytest.approx(np.abs(lag[freqs >= low]).max(), rel=0.01)
        assert found.magnitude == pytest.approx(magnitude[freqs >= low].max(), rel=0.01)


def test_the_phase_bandwidth_beyond_order_2():
    # The phase is 3·(π − ω)/2 against 3π/2.
    assert analysis.bandwidth(design.grunwald_letnikov(3, 4), lowest=1e-3).phase[1] == pytest.approx(0.01, rel=0.01)


def test_the_ideal_is_conjugate_at_negative_frequencies():
    assert design.grunwald_letnikov(0.5, 3).ideal(-0.25) == pytest.approx((-0.25j * np.pi) ** 0.5)


def test_an_fir_impulse_response_is_cut_or_padded():
    d = design.grunwald_letnikov(2, 3)
    assert (list(d.impulse_response(2)), list(d.impulse_response(4))) == ([1, -2], [1, -2, 1, 0])


def test_the_report_gives_the_highest_gain_of_any_stopband():
    d = design.flat_differentiator(21, (0.3, 0.5), [(0, 0.1), (0.7, 1)], 10)
    gain = np.abs(naive.response(d.taps(), np.r_[0:0.1:999j, 0.7:1:999j])).max()
    assert report_figures(d)["stopband gain"] == pytest.approx([gain], rel=1e-3)


def test_cost():
    assert analysis.cost(design.wsld(0.5, 30)) == analysis.Cost(2, 30, 30, 30)
    assert analysis.cost(design.farrow(21, 3)) == analysis.Cost(10, 21 * 4, 21 * 4, 21)
    # A gain, and for each pole a feedback and a weight.
    assert analysis.cost(design.oustaloup(0.5, npoles=7)) == analysis.Cost(0, 15, 15, 15)


def test_a_pole_banks_cost():
    d = design.long_memory((0, 0.25), 1000)
    poles, degree = len(d.poles), d.coefficients.shape[1] - 1
    # Three pieces of polynomials for 16 taps and the weights; Horner's rule takes a product for each degree.
    stored, steady = 3 * (degree + 1) * (16 + poles) + poles, 16 + 2 * poles
    assert analysis.cost(d) == analysis.Cost(0, stored, steady + degree * (16 + poles), steady)
    assert f"16 taps and {poles} poles, delay 0" in analysis.report(d, 0)


def report_figures(*arguments, **options):
    lines = analysis.report(*arguments, **options).splitlines()
    return {line[:19].strip(): [float(n) for n in re.findall(r"-?\d[\d.]*(?:e[+-]\d+)?", line[19:])] for line in lines}


def test_the_reports_figures():
    d, freqs = design.least_squares(0.5, 21, (0.1, 0.9), 8), np.linspace(0.1, 0.9, 2001)
    actual, ideal = naive.response(d.taps(), freqs), naive.ideal(freqs, 0.5, 8)
    phase = np.angle(actual / ideal)
    expected = {
        "method": [21, 8],
        "order": [0.5],
        "band": [100, 900],
        "RMS error": [100 * np.linalg.norm(actual - ideal) / np.linalg.norm(ideal)],
        "peak error": [np.abs(actual - ideal).max(), 100 * np.abs(actual / ideal - 1).max()],
        "magnitude error": [100 * np.abs(np.abs(actual / ideal) - 1).max()],
        "phase error": [np.abs(phase).max()],
        "group-delay error": [np.abs(np.gradient(phase, np.pi * freqs, edge_order=2)).max()],
        "gain at 0 Hz": [abs(d.taps().sum()), 0],
        "settling time": [20, 0.01],
        "noise gain": [round(10 * np.log10(np.sum(d.taps() ** 2)), 1)],
        "coefficients": [21],
        "multiplications": [21],
    }
    figures = report_figures(d, fs=2000)
    for name, values in expected.items():
        assert figures[name] == pytest.approx(values, rel=2e-3), name
    assert report_figures(design.farrow())["multiplications"] == [41, 246]
    assert report_figures(design.grunwald_letnikov(1, 2), fs=2000)["within 1 %"][1] == pytest.approx(
        20 / np.pi, rel=0.02
    )


@pytest.mark.parametrize("order", [-0.5, 0.5])
def test_a_pole_banks_settling_time_is_that_of_a_tone_at_its_low_edge(order):
    d = naive.designs()["wideband"]
    tone = np.exp(1j * np.pi * d.band[0] * np.arange(100_000))
    unsettled = np.abs(Filter(d, order)(tone) / (tone * d.response(d.band[0], order)) - 1) > 0.01
    assert report_figures(d, order)["settling time"] == pytest.approx([np.flatnonzero(unsettled)[-1] + 1], rel=0.02)


def test_the_report_warns_where_float32_cannot_hold_the_tolerance():
    assert "warning" not in report_figures(design.for_spec((1e-3, 0.5), 1, 1e-3))
    d, tone = design.wideband((1e-6, 0.5), 1), np.exp(1e-6j * np.pi * np.arange(2_000_000))
    exact = Filter(d)(tone)[100:]
    error = np.linalg.norm(Filter(d)(tone.astype(np.complex64))[100:] - exact) / np.linalg.norm(exact)
    assert report_figures(d)["warning"][1:3] == pytest.approx([0.1, 100 * error], rel=0.7)


def test_any_structure_can_aim_at_any_target(rng):
    # One tap and one pole make 1 / (1 − z⁻¹/2) exactly.
    target = RootOperator(1.0, (2,), (-1,))
    d = design.PoleBankDesign(recipe("by_hand"), 0, (0, 1), None, [0.5], [[[1, 0.5]]], target=target)
    assert analysis.errors(d).relative < 1e-14
    assert "order" not in report_figures(d)
    x, scaled = rng.normal(size=50), Filter(d, unity_at=1)
    naive.assert_close(scaled(x), 1.5 * naive.fir(0.5 ** np.arange(50), x), 1e-14)


def test_plots_draw_the_response_and_the_surface(tmp_path):
    d = design.farrow()
    freqs, level = analysis.plot([d, naive.designs()["wideband"]], 0.3).axes[0].lines[0].get_data()
    np.testing.assert_allclose(level, 20 * np.log10(np.abs(naive.response(d.taps(0.3), freqs))), atol=1e-9)
    freqs, degrees = analysis.plot(d, 0.3).axes[1].lines[0].get_data()
    np.testing.assert_allclose(degrees[(freqs > 0.1) & (freqs < 0.9)], 27, atol=1)
    assert analysis.plot_error_surface(d, tmp_path / "surface.svg").axes[0].get_ylabel() == "order"
    assert "<svg" in (tmp_path / "surface.svg").read_text()


def test_hertz_without_a_rate_get_a_warning(caplog):
    d = design.least_squares(0.5, 41, (1000, 20_000), fs=48_000)
    d.response([0.5, 1.5])
    d.response(12_000, fs=48_000)
    assert not caplog.text
    d.response([100, 12_000])
    assert "12000 times Nyquist" in caplog.text


@pytest.mark.parametrize(("x", "first"), [(np.arange(2000.0), 0), (np.arange(2000.0) + 0j, 1500)])
def test_a_measurement_is_drawn_whole_and_iq_around_its_peak(x, first):
    before, after = plot_before_and_after(x, 2 * x, None, 100).axes[0].lines
    np.testing.assert_allclose(before.get_xdata(), np.arange(first, 2000) / 100)
    np.testing.assert_allclose(after.get_ydata(), 2 * np.arange(first, 2000))
