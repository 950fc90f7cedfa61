"""Every word that the device shows, and how long each prompt takes to say, from languages/.

A board has neither the memory nor the time for these files. There packed_language.py stands in for
this module, and reads what `aed flash` has made of them.

The translations say HLW or RCP for CPR, and Schock, descarga or choc for a shock. The German terms
were also compared with the prompts of commercial AEDs. A log keeps each prompt's id, not its words.
"""

import json

from aed.compat import TYPE_CHECKING
from aed.ui import accents

if TYPE_CHECKING:
    from typing import Any

FOLDER = __file__.rpartition("language.py")[0] + "languages/"
# The files that have been read, by the setting's value. The host puts a user's here, as "own".
LOADED: "dict[str, dict[str, Any]]" = {}


def document(code: str) -> "dict[str, Any]":
    """That language's file. If the user has given none, "own" is English, as on a board."""
    if code == "own" and code not in LOADED:
        code = "en"
    if code not in LOADED:
        with open(FOLDER + code + ".json", "rb") as file:
            LOADED[code] = json.loads(file.read())
    return LOADED[code]


class Language:
    def __init__(self, code: str) -> None:
        self._prompts, self._words = document(code)["prompts"], document(code)["words"]
        self.accented = accents.GLYPHS  # for `font.render`

    def text(self, key: str) -> str:
        """What the screen shows for a prompt or a word. An unknown key is shown as it is."""
        return self._prompts[key]["screen"] if key in self._prompts else self._words.get(key, key)

    def speech_ms(self, prompt: str) -> int:
        return self._prompts[prompt]["ms"]
