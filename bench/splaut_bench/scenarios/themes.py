"""The themes that scenarios are grouped by, in the order in which they are listed."""

from typing import Literal

Theme = Literal["trains", "detection", "equipment", "attendant", "station", "limits"]
TITLES: dict[Theme | None, str] = {
    "trains": "Trains",
    "detection": "Detection faults",
    "equipment": "Equipment faults",
    "attendant": "The attendant",
    "station": "The station",
    "limits": "Known limits",
    None: "Others",
}
