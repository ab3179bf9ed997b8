"""What radios, sound programs and numerical tools write: names, headers and variables."""

import io
import json
import struct
import tarfile
from pathlib import Path

import numpy as np
import pytest
import soundfile

import naive
from sample_recordings import COPY, START, TONE, matrices, through_sigmf, write_sigmf

PAIRS = TONE.view(np.float32).reshape(-1, 2)
STORED = {"cf32": PAIRS, "cs16": np.rint(PAIRS * 32768).astype("<i2"), "cs8": np.rint(PAIRS * 128).astype("i1")}
STORED |= {"cu8": np.rint(PAIRS * 128 + 128).astype("u1"), "cf64": PAIRS.astype(float)}


def wav(rate, *chunks, stated=None):
    data = STORED["cs16"].tobytes()
    chunks = [(b"fmt ", struct.pack("<HHIIHH", 1, 2, rate, 4 * rate, 4, 16)), *chunks]
    body = b"".join(name + struct.pack("<I", len(content)) + content for name, content in chunks)
    body += b"data" + struct.pack("<I", len(data) if stated is None else stated) + data
    return b"RIFF" + struct.pack("<I", len(body) + 4) + b"WAVE" + body


AUXI = (b"auxi", (2 * struct.pack("<8H", 2031, 3, 3, 5, 6, 7, 8, 0) + struct.pack("<I", 14_070_000)).ljust(164, b"\0"))


@pytest.mark.parametrize(
    ("name", "kind", "facts"),
    [
        ("gqrx_20310305_060708_433500000_2400000_fc.raw", "cf32", [2.4e6, 433.5e6, START]),
        ("g017_868.3M_1024k.cu8", "cu8", [1024e3, 868.3e6, None]),
        ("link_5.8GHz_250ksps.cs16", "cs16", [250e3, 5.8e9, None]),
        ("door_315MHz_2Msps.cs16", "cs16", [2e6, 315e6, None]),
        ("HackRF-20310305_060708-433_920MHz-2MSps-2MHz.complex16s", "cs8", [2e6, 433.92e6, None]),
        ("meter_868.950M_1M6.cu8", "cu8", [1.6e6, 868.95e6, None]),
        ("meter_868M3_2.4M.cu8", "cu8", [2.4e6, 868.3e6, None]),
        ("link_2G4_62k5.cs16", "cs16", [62.5e3, 2.4e9, None]),
        ("R_1M5_4k7.cs16", "cs16", [None] * 3),
        ("link_2M_433M.cs16", "cs16", [None] * 3),
        ("BBD_0001.C16", "cs16", [None] * 3),
        ("BBD_0001.C8", "cs8", [None] * 3),
        ("noise_10k.cf32", "cf32", [None] * 3),
    ],
)
def test_a_name_gives_the_type_rate_and_frequency(cli, name, kind, facts):
    STORED[kind].tofile(name)
    samples, *found = through_sigmf(cli, name)
    naive.assert_close(samples, TONE, 0.02)
    assert found == facts
    assert ("from the file's name" in cli.err, "warning" in cli.err) == (any(facts), False)


def test_a_flag_always_wins(cli):
    STORED["cs16"].tofile(name := "gqrx_20310305_060708_433500000_2400000_fc.raw")
    samples, *found = through_sigmf(cli, name, "--format", "cs16", "--rate", 5, "--frequency", 7)
    naive.assert_close(samples, TONE, 1e-4)
    assert found == [5, 7, START]
    Path("out.sigmf-meta").rename("in.sigmf-meta")
    Path("out.sigmf-data").rename("in.sigmf-data")
    assert through_sigmf(cli, "in.sigmf-meta", "--frequency", 9)[1:] == (5, 9, START)


def test_a_portapacks_notes(cli):
    STORED["cs16"].tofile("A.C16")
    Path("A.TXT").write_text("sample_rate=500000\r\ncenter_frequency=446000000\r\n")
    assert through_sigmf(cli, "A.C16")[1:3] == (5e5, 446e6)


@pytest.mark.parametrize(
    ("name", "chunks"),
    [
        ("any.wav", [AUXI]),
        (
            "any.wav",
            [
                (
                    b"auxi",
                    '<?xml version="1.0"?><D RadioCenterFreq="14070000" UTCSeconds="1930457228"/>'.encode("utf-16-le"),
                )
            ],
        ),
        ("SDRSharp_20310305_060708Z_14070000Hz_IQ.wav", []),
        ("HDSDR_20310305_060708Z_14070kHz_RF.wav", []),
    ],
)
@pytest.mark.parametrize("between", ["b.wav", "b.rf64", "b.sigmf"])
def test_a_radios_wav_is_iq_and_its_frequency_and_start_survive(cli, name, chunks, between):
    Path(name).write_bytes(wav(96_000, *chunks))
    cli("apply", name, between, *COPY)
    samples, *found = through_sigmf(cli, between)
    naive.assert_close(samples, TONE, 1e-4)
    assert found == [96_000, 14_070_000, START]
    assert "500 real samples of 2 channels" in cli("info", name, "--real")


@pytest.mark.parametrize(
    ("name", "chunks"), [("tone_440Hz.wav", []), ("HDSDR_20310305_060708Z_14070kHz_AF.wav", [AUXI])]
)
def test_stereo_sound_is_not_iq(cli, name, chunks):
    Path(name).write_bytes(wav(48_000, *chunks))
    assert "500 real samples of 2 channels" in cli("info", name)


def sdrangel(name, frequency):
    """Its header holds local time, here two hours ahead."""
    fields = struct.pack("<8H", 2031, 3, 3, 5, 8, 7, 8, 0) + bytes(16) + struct.pack("<I", frequency)
    Path(name).write_bytes(wav(48_000, (b"auxi", fields.ljust(164, b"\0"))))
    return name


def test_sdrangel(cli):
    assert through_sigmf(cli, sdrangel("a.2031-03-05T06_07_08_000.wav", 145_000_000))[1:] == (48_000, 145e6, START)
    for name in ("a_2031-03-05T06_07_08_000.wav", "renamed.wav"):
        assert "500 real samples of 2 channels" in cli("info", sdrangel(name, 0))
        assert "500 complex samples" in cli("info", name, "--iq")


def test_our_own_iq_with_a_start_and_no_frequency_is_still_iq(cli):
    write_sigmf("in", TONE.tobytes(), "cf32_le", [{"core:sample_start": 0, "core:datetime": START}], sample_rate=7777)
    cli("apply", "in.sigmf-meta", "a.wav", *COPY, "--out-format", "cs16")
    assert "500 complex samples" in cli("info", "a.wav")


@pytest.mark.parametrize("cut", [0, 40])
def test_a_kiwisdr_has_a_chunk_of_samples_after_each_stamp(cli, cut):
    blocks = [
        (kind, part)
        for each in np.split(STORED["cs16"], 5)
        for kind, part in ((b"kiwi", bytes(10)), (b"data", each.tobytes()))
    ]
    raw = wav(12_001, *blocks[:-1])[: -8 - TONE.size * 4] + b"data" + struct.pack("<I", 400) + blocks[-1][1]
    Path(name := "20310305T060708Z_77500_DCF_iq.wav").write_bytes(raw[: len(raw) - cut])
    samples, *found = through_sigmf(cli, name)
    naive.assert_close(samples, TONE[: 500 - cut // 4], 1e-4)
    assert found == [12_001, 77_500, START]


def test_a_frequency_that_a_wav_cannot_hold_is_reported(cli):
    TONE.tofile("in.cf32")
    assert "cannot hold the centre frequency" in cli(
        "apply", "in.cf32", "a.wav", *COPY, "--rate", 8, "--frequency", 1e10
    )


def test_a_wav_that_was_never_finished(cli):
    Path("in.wav").write_bytes(wav(0, stated=0))
    assert "sample rate of 0" in cli("info", "in.wav")
    samples, rate, *_ = through_sigmf(cli, "in.wav", "--rate", 2e6, "--iq")
    naive.assert_close(samples, TONE, 1e-4)
    assert rate == 2e6


@pytest.mark.parametrize(
    ("name", "error"), [("a.aiff", 1e-4), ("a.w64", 1e-4), ("a.caf", 1e-4), ("a.ogg", 0.2), ("a.mp3", 0.2)]
)
def test_whatever_libsndfile_reads(cli, name, error):
    x = 0.4 * np.sin(0.23 * np.arange(9000)) * np.hanning(9000)
    soundfile.write(name, x, 16_000)
    samples, rate, *_ = through_sigmf(cli, name)
    naive.assert_close(samples, x, error)
    assert rate == 16_000


def test_a_flac_of_unknown_length_is_read_to_its_end_and_can_be_swept(cli, rng):
    soundfile.write("known.flac", rng.uniform(-0.5, 0.5, 10_000), 8000)
    raw = Path("known.flac").read_bytes()
    Path("unknown.flac").write_bytes(raw[:22] + bytes(4) + raw[26:])
    for name in ("known", "unknown"):
        assert "warning" not in cli("apply", f"{name}.flac", f"{name}.npy", "--order", "0:0.5")
    assert np.load("known.npy").shape == (10_000,)
    naive.assert_close(np.load("unknown.npy"), np.load("known.npy"))


def test_an_empty_flac_can_be_read_and_an_impossible_rate_is_named(cli):
    Path("in.f32").touch()
    cli("apply", "in.f32", "out.flac", *COPY, "--rate", 8000)
    assert soundfile.info("out.flac").samplerate == 8000
    assert "0 real samples" in cli("info", "out.flac")
    for rate in (96_001, 2_000_000):
        assert f"FLAC cannot hold 1 channel at {rate} Hz" in cli.refuses(
            "apply", "in.f32", "b.flac", *COPY, "--rate", rate
        )


@pytest.mark.parametrize("kind", ["mat", "npz"])
def test_variables(cli, kind):
    name = matrices(kind, iq=TONE, Fs=250.0, about="text")
    samples, rate, *_ = through_sigmf(cli, name)
    assert (samples.tolist(), rate) == (TONE.tolist(), 250)
    times = 1_900_000_000_000 + 125 * np.arange(500)
    matrices(kind, t=times, a=PAIRS[:, 0], b=STORED["cs16"][:, 1], short=np.ones(3))
    assert "--columns, from 't'" in cli.refuses("info", name)
    assert "differ in length" in cli.refuses("info", name, "--columns", "a", "short")
    samples, rate, *_ = through_sigmf(cli, name, "--columns", "a", "b", "--iq")
    naive.assert_close(samples, TONE, 1e-4)
    assert rate == 8
    Path(name).write_bytes(Path(name).read_bytes()[:150])
    assert "not a readable" in cli.refuses("info", name)


@pytest.mark.parametrize(
    ("name", "head", "what"),
    [
        ("a.h5", b"\x89HDF\r\n\x1a\n", "HDF5"),
        ("a.cf32", b"\x89HDF\r\n\x1a\n", "HDF5"),
        ("a.mat", b"MATLAB 7.3 MAT-file", "-v7"),
        ("a.tdms", b"TDSm", "TDMS"),
        ("a.csv", b"PK\3\4" + bytes(26) + b"[Content_Types].xml", "Excel"),
    ],
)
def test_a_format_that_is_not_read_is_named(cli, name, head, what):
    Path(name).write_bytes(head + bytes(999))
    assert what in cli.refuses("apply", name, "out.npy", *COPY)


def test_a_header_is_not_samples_whatever_the_extension(cli):
    Path("in.cs16").write_bytes(wav(8000))
    assert "WAV, PCM_16 (from its content)" in cli("info", "in.cs16")
    assert "looks like a .wav file" in cli("info", "in.cs16", "--format", "cs16")


@pytest.mark.parametrize("scale", [1, 0.1])
@pytest.mark.parametrize(
    ("written", "read"),
    [
        ("cf64", "cf32"),
        ("cu8", "cf32"),
        ("cs16", "cf32"),
        ("cf32", "cs16"),
        ("cf32", "cu8"),
        ("cu8", "cs8"),
        ("cs8", "cu8"),
    ],
)
def test_values_of_another_type_are_noticed(cli, rng, written, read, scale):
    (0.2 * scale * rng.normal(size=4000)).astype(np.float32).tofile("x.cf32")
    cli("apply", "x.cf32", f"in.{written}", *COPY)
    assert "implausible" not in cli("info", f"in.{written}")
    assert f"implausible for {read}" in cli("info", f"in.{written}", "--format", read)


@pytest.mark.parametrize(
    "values",
    [
        np.float32(0.9) ** np.arange(2000, dtype="f4"),
        np.float32(1e20) * PAIRS,
        np.float32(1e-25) * PAIRS,
        np.tile(np.int8([127, -128]), 99),
        np.full(999, 16000, "i2"),
    ],
)
def test_odd_but_true_values_are_not(cli, values):
    values.tofile(name := {"float32": "in.f32", "int8": "in.s8", "int16": "in.s16"}[values.dtype.name])
    assert "warning" not in cli("info", name)


def test_sigmf_as_it_is_miswritten(cli):
    write_sigmf(
        "in",
        TONE.tobytes(),
        "cf32",
        sample_rate="2e6",
        data_doi="10.0/a",
        meta_doi="10.0/b",
        extensions=[
            {"name": "needed", "version": "1", "optional": False},
            {"name": "spare", "version": "1", "optional": True},
        ],
    )
    samples, rate, *_ = through_sigmf(cli, "in.sigmf-meta")
    assert (samples.tolist(), rate) == (TONE.tolist(), 2e6)
    assert [text in cli.err for text in ("read as cf32_le", "in quotes", "'needed'", "'spare'")] == [True] * 3 + [False]
    assert "doi" not in Path("out.sigmf-meta").read_text()


def test_sigmf_doubles_labelled_as_floats(cli):
    write_sigmf("in", STORED["cf64"].tobytes(), "cf32_le", sample_rate=8)
    assert "implausible for cf32" in cli("info", "in.sigmf-meta")
    samples, rate, *_ = through_sigmf(cli, "in.sigmf-meta", "--format", "cf64")
    naive.assert_close(samples, TONE, 1e-12)
    assert rate == 8


def test_a_sigmf_offset_with_no_captures_is_no_truncation(cli):
    write_sigmf("in", TONE.tobytes(), "cf32_le", [], offset=9000)
    metadata = json.loads(Path("in.sigmf-meta").read_text())
    Path("in.sigmf-meta").write_text(
        json.dumps(metadata | {"annotations": [{"core:sample_start": 9100, "core:sample_count": 400}]})
    )
    assert "warning" not in cli("apply", "in.sigmf-meta", "out.sigmf-meta", *COPY) + cli("info", "out.sigmf-meta")


def test_an_archive_pairs_only_files_of_one_folder(cli):
    write_sigmf("a", b"", "cf32_le")

    def archive(**members):
        with tarfile.open("in.sigmf", "w") as tar:
            tar.add("a.sigmf-meta", "new/a.sigmf-meta")
            for folder, samples in members.items():
                (member := tarfile.TarInfo(f"{folder}/a.sigmf-data")).size = samples.nbytes
                tar.addfile(member, io.BytesIO(samples.tobytes()))

    archive(old=-TONE)
    assert "new/a.sigmf-data, which is missing" in cli.refuses("info", "in.sigmf")
    archive(old=-TONE, new=TONE)
    assert through_sigmf(cli, "in.sigmf")[0].tolist() == TONE.tolist()


def test_sigmf_with_no_samples_is_named_for_what_it_is(cli):
    write_sigmf("in", b"", "cf32_le", metadata_only=True)
    Path("in.sigmf-data").unlink()
    assert "metadata only" in cli.refuses("info", "in.sigmf-meta")
    Path("in.sigmf-collection").write_text(json.dumps({"collection": {"core:streams": [{"name": "left"}]}}))
    assert "name one recording: 'left.sigmf-meta'" in cli.refuses("info", "in.sigmf-collection")
