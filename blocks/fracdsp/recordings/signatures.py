"""Telling a file's format by its first bytes, whatever its name."""

import re

from fracdsp import files

_SOUND = rb"(RIFF|RF64|RIFX)....WAVE|fLaC[\0\x80]|FORM....AIF[FC]|OggS\0|riff\x2e\x91\xcf\x11|caff\0|\.snd\0|NIST_1A"
_READ = {
    "wav": _SOUND,
    "npy": rb"\x93NUMPY",
    "mat": rb"MATLAB 5\.0 MAT",
    "parquet": rb"PAR1\x15",
    "xlsx": rb"PK\x03\x04.*(\[Content_Types\]\.xml|xl/|docProps/)",
    "gz": rb"\x1f\x8b\x08[\0\x08].{4}[\0\x02\x04][\0\x03\x0a\x0b\x13\xff]",
    "gnuradio": rb"[\x07\x09]\x07\x02\0.(strt|bytes|version|rx_rate|rx_time|size|type|cplx)",
}
_NOT_READ = {
    "a MATLAB 7.3 file, which is HDF5; save it with -v7": rb"MATLAB 7\.3 MAT",
    "an HDF5 file": rb"\x89HDF\r\n",
    "a NetCDF file": rb"CDF[\x01\x02\x05]\0",
    "a National Instruments TDMS file": rb"TDSm",
    "an Arrow or Feather file": rb"ARROW1",
    "a SQLite database": rb"SQLite format 3",
    "a FITS file": rb"SIMPLE  =",
    "a MIDAS BLUE file": rb"BLUE(EEEI|IEEE)",
    "an EDF or BDF file": rb"0 {7}[ -~]{160}\d\d\.\d\d\.\d{4}\.\d\d\.\d\d|\xffBIOSEMI",
    "an Axon ABF file": rb"ABF[ 2]",
    "a Tektronix WFM file": rb"..:WFM#",
    "a LeCroy waveform": rb".{0,40}WAVEDESC",
    "a BioLogic MPR file": rb"BIO-LOGIC MODULAR",
    "an MP4 or M4A file": rb"....ftyp",
    "a Matroska or WebM file": rb"\x1a\x45\xdf\xa3",
    "a PDF document": rb"%PDF-",
    "an Excel workbook in the old format, or with a password; save it as a plain .xlsx": rb"\xd0\xcf\x11\xe0\xa1\xb1",
    "an OpenDocument spreadsheet": rb"PK\x03\x04.*opendocument",
    "a ZIP archive; unpack it": rb"PK\x03\x04[\x0a\x14\x2d]\0",
    "compressed; unpack it": rb"BZh\d1AY&SY|\xfd7zXZ\0|\x28\xb5\x2f\xfd",
}
_TOUCHSTONE = (
    "a Touchstone sweep; that is a response over frequency, for `fracdsp design from_measurement`, and no recording"
)
_OCTAVE = "Octave's text format; save it with -v7"
_TEXTS = {
    _TOUCHSTONE: r"(?im)^[ \t]*#[ \t]*[kmg]?hz[ \t]+[syzgh][ \t]+(ri|ma|db)\b",
    "a SPICE raw file; export the traces as text, with wrdata in ngspice": r"\ATitle:(.*\n){1,4}Plotname:",
}
_OCTAVE_VARIABLE = re.compile(rb"(?m)^# name: .*\n# type: ")


def _first_match(patterns: dict[str, bytes], head: bytes) -> str | None:
    return next((name for name, pattern in patterns.items() if re.match(pattern, head, re.DOTALL)), None)


def readable(head: bytes) -> str | None:
    """The extension of a format that we read."""
    return _first_match(_READ, head)


def unreadable(head: bytes) -> str | None:
    """What the file is, in words."""
    text = files.decode(head).replace("\r", "")
    named = (name for name, pattern in _TEXTS.items() if re.search(pattern, text))
    return None if readable(head) else _first_match(_NOT_READ, head) or next(named, None)


def unreadable_file(path: str, head: bytes) -> str | None:
    """The same, helped by its name and the rest of it. One matrix in Octave's text is a table like any other."""
    if re.search(r"(?i)\.[syzgh]\d+p$", path):
        return _TOUCHSTONE
    if _OCTAVE_VARIABLE.search(head):
        with open(path, "rb") as file:
            variables = sum(line.startswith(b"# name: ") for line in file)
        return _OCTAVE if variables > 1 or path.lower().endswith(".mat") or b"# type: matrix" not in head else None
    return unreadable(head)


def is_touchstone(path: str, head: bytes) -> bool:
    return unreadable_file(path, head) == _TOUCHSTONE or (path.lower().endswith(".ts") and is_text(head))


def is_text(head: bytes) -> bool:
    """Printable, and in lines. Quiet 8-bit samples can be printable too, but hold no line break."""
    text = head.decode(files.wide_encoding(head) or "latin-1", errors="ignore")
    plain = len(re.findall(r"[ -~\t\r\n]", text)) > 0.7 * len(text)
    return plain and bool(re.search(r"[\r\n]", text)) and not re.search(r"[\0-\x08\x0e-\x19]", text)
