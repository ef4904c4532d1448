"""The eight forms of the CHSH inequality."""

import re
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from lrspin_des.errors import InputError

_SETTING_PAIRS = ((0, 0), (0, 1), (1, 0), (1, 1))
_TERM = re.compile(r"([+-]?)E([01]{2})")


@dataclass(frozen=True)
class Form:
    """Three correlations carry `sign`, and that of the setting pair `odd` carries the other."""

    sign: int
    odd: tuple[int, int]

    @property
    def signs(self) -> NDArray[np.int64]:
        signs = np.full((2, 2), self.sign)
        signs[self.odd] = -self.sign
        return signs

    def __str__(self) -> str:
        terms = (f"{'+' if self.signs[x, y] > 0 else '-'} E{x}{y}" for x, y in _SETTING_PAIRS)
        text = " ".join(terms)
        return text[2:] if text[0] == "+" else "-" + text[2:]


FORMS = tuple(Form(sign, odd) for sign in (1, -1) for odd in reversed(_SETTING_PAIRS))
STANDARD_FORM = str(FORMS[0])


def parse_form(text: str | None) -> Form | None:
    """A form written out, as in `E00 + E01 + E10 - E11`, or as its four signs. None for `any`."""
    if text in (None, "any"):
        return None
    compact = "".join(str(text).upper().replace("−", "-").split())
    signs = compact
    terms = _TERM.findall(compact)
    if not _TERM.sub("", compact) and sorted(pair for _, pair in terms) == ["00", "01", "10", "11"]:
        signs = "".join(sign or "+" for sign, _ in sorted(terms, key=lambda term: term[1]))
    for form in FORMS:
        if signs == "".join("+" if each > 0 else "-" for each in form.signs.flat):
            return form
    raise InputError(
        f"a CHSH form has the four correlations with one or three minus signs, such as "
        f"'{STANDARD_FORM}' or '+++-'; not {text!r}"
    )
