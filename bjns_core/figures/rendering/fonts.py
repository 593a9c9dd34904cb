"""The figures' font cut down to the usual letters.

To embed a few letters in a PDF, matplotlib reads all 6,000 of the font, for every figure. That took as long as all
other drawing. The cut keeps the font's name and outlines, so the text stays editable in the whole font.
"""

import io
from contextlib import suppress
from functools import cache
from pathlib import Path
from zlib import crc32

import matplotlib
from fontTools import subset
from matplotlib.figure import Figure
from matplotlib.text import Text

from bjns_core.errors import InputError
from bjns_core.support.files import write_file

_LATIN, _GREEK, _PUNCTUATION_AND_INDICES = range(0x20, 0x180), range(0x391, 0x3CA), range(0x2010, 0x2090)
_USUAL = frozenset(map(chr, [*_LATIN, *_GREEK, *_PUNCTUATION_AND_INDICES])) | set("\n←↑→↓−∪≈≠≤≥ᵏʳ")
_FILES = {"normal": "DejaVuSans.ttf", "bold": "DejaVuSans-Bold.ttf"}


def use_cut_fonts(figure: Figure) -> None:
    """For each text that has only usual letters. The others keep the whole font and its fallbacks."""
    for text in figure.findobj(Text):
        if _USUAL.issuperset(text.get_text()) and (font := _cut_font(str(text.get_fontweight()))):
            text.get_fontproperties().set_file(font)


@cache
def _cut_font(weight: str) -> Path | None:
    """Kept beside matplotlib's own list of fonts. None if it cannot be written there."""
    whole = Path(matplotlib.get_data_path(), "fonts", "ttf", _FILES[weight])
    version = crc32(whole.read_bytes() + "".join(sorted(_USUAL)).encode())
    path = Path(matplotlib.get_cachedir(), f"bjns-{version:08x}-{whole.name}")
    if not path.exists():
        with suppress(OSError, InputError):
            write_file(path, _cut(whole))
    return path if path.exists() else None


def _cut(whole: Path) -> bytes:
    options = subset.Options(glyph_names=True, notdef_outline=True, legacy_kern=True, name_IDs=["*"], hinting=False)
    options.drop_tables += ["GSUB", "GPOS", "GDEF", "MATH", "FFTM"]
    subsetter = subset.Subsetter(options)
    subsetter.populate(text="".join(_USUAL))
    with subset.load_font(whole, options) as font:
        subsetter.subset(font)
        font.save(buffer := io.BytesIO())
    return buffer.getvalue()
