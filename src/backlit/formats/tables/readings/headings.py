"""What a column's heading says that it holds, in the languages most often met."""

import re
from typing import Literal

from backlit.formats.tables.readings.parts import unit_in
from backlit.formats.tables.sheet import words

Role = Literal["level", "maybe level", "light", "output", "ambient", "other", "unknown"]

_LEVEL = (
    "level levels ddl code input drive dv dac gl graylevel greylevel grayscale greyscale "
    "graustufe grauwert stufe pegel eingang niveau nivel livello grijswaarde niva poziom "
    "уровень 灰阶 灰階 灰度 階調 レベル 계조"
)
_MAYBE_LEVEL = (
    "gray grey pixel signal stimulus intensity rgb value percent ire pattern patch step "
    "brightness helligkeit grau gris grigio cinza wert valeur valor"
)
_LIGHT = (
    "luminance luminence lum lumval lv measured measurement reading light "
    "leuchtdichte luminanz messwert messung luminancia luminanza luminantie luminans "
    "luminancja mesure medida misura яркость 亮度 輝度 휘도"
)
_OTHER = (
    "target ideal expected nominal soll sollwert cible gsdf std stdev stddev sd sem deviation dev "
    "error uncertainty tolerance delta dl diff jnd ratio contrast gamma min max log temperature "
    "temp cct duv time timestamp date index idx id no nr n repeat trial"
)
_AMBIENT = "ambient amb lamb umgebung umgebungslicht ambiante ambiente"
_CHANNELS = ("r red rot rouge rojo rosso", "g green grun vert verde", "b blue blau bleu azul blu")


def role_of(heading: str) -> Role:
    """The most telling thing that the heading's words say."""
    if re.fullmatch(r"(?i)(?:\w+ )?[labchuv] ?\*", heading):
        return "other"  # CIELAB and CIELUV
    if _says(heading, _AMBIENT) and not re.search(r"(?i)\+|incl|with|total", heading):
        return "ambient"
    is_light = _says(heading, _LIGHT) or bool(unit_in(heading)) or stem(heading) == "l"
    # "Repeat 2 (cd/m²)" is light, where "Repeat" alone is a count.
    counted = stem(heading) in ("repeat", "trial") and stem(heading) != words(heading)
    if _says(heading, _OTHER) and not counted:
        return "other"
    if is_light and (unit_in(heading) or not _says(heading, "ddl code gray grey input")):
        return "light"
    if _says(heading, "output out lut ausgang sortie") or stem(heading) == "sub":
        return "output"
    if _says(heading, _LEVEL) or words(heading) in ("p", "p value"):
        return "level"
    return "maybe level" if _says(heading, _MAYBE_LEVEL) or heading == "%" else "unknown"


def channel_of(heading: str) -> int | None:
    """0, 1 or 2 for a heading that names red, green or blue."""
    if "*" in heading:
        return None
    short = words(heading) in ("lr", "lg", "lb", "yr", "yg", "yb")
    named = (_says(words(heading)[1:] if short else heading, names) for names in _CHANNELS)
    return next((channel for channel, found in enumerate(named) if found), None)


def coordinate_of(heading: str) -> str:
    """The letter of a colour coordinate, x, y, z, u or v, or else nothing."""
    if "*" in heading:
        return ""
    letters = [word for word in stem(heading).split() if word not in ("cie", "xyz", "prime")]
    return letters[0] if letters in (["x"], ["y"], ["z"], ["u"], ["v"]) else ""


def stem(heading: str) -> str:
    """A heading's words without numbers, which is what repeats have in common."""
    return " ".join(word for word in words(heading).split() if not word.isdigit())


def _says(heading: str, vocabulary: str) -> bool:
    plain = words(heading)
    own = plain.split()
    # Scripts without spaces are searched for the word anywhere.
    return any(w in own or (not w.isascii() and words(w) in plain) for w in vocabulary.split())
