"""What the top of a file says about the measurement: display, date, tester, place and meter."""

import re
from collections.abc import Iterable
from contextlib import suppress
from datetime import datetime

_KEYS = {
    "display": "display|display id|monitor|monitor id",
    "date": "date|datum|created|measured on",
    "tester": "tester|operator|physicist|measured by|prüfer",
    "place": "place|location|site|standort",
    "meter": "meter|photometer|instrument|target_instrument|messgerät",
}
_DATE_FORMS = ("%d.%m.%Y %H:%M", "%d.%m.%Y", "%a %b %d %H:%M:%S %Y", "%d %B %Y", "%B %d, %Y")
"""Those that can be read one way only."""
_PADDING = ' \t,;"'


def details(lines: Iterable[str]) -> dict[str, str]:
    """The values of lines such as `# Tester: A. Name`, by their names in `Readings`."""
    found: dict[str, str] = {}
    for line in lines:
        for name, keys in _KEYS.items():
            stated = re.match(rf'(?i)[#/"\s]*(?:{keys})(?: *[:=]| +(?="))(.+)', line[:400])
            value = stated[1].strip(_PADDING)[:200] if stated else ""
            if value := iso_date(value, _DATE_FORMS) if name == "date" else value:
                found.setdefault(name, value)
    return found


def iso_date(text: str, forms: Iterable[str] = ()) -> str:
    """A date in ISO 8601 form or in one of `forms`, as `2026-01-31 14:05`; else nothing."""
    for form in (None, *forms):
        with suppress(ValueError):
            time = datetime.strptime(text, form) if form else datetime.fromisoformat(text)
            return f"{time:%Y-%m-%d %H:%M}".removesuffix(" 00:00")
    return ""
