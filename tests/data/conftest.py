"""Fixtures that write a small study to disk and read it back."""

import pytest
from support import write

from sealionassess import load
from sealionassess.data.reading import read_dataset
from sealionassess.data.types.histories import FIRST_CODE, NO_SURVEY
from sealionassess.errors import InputError
from sealionassess.spec.loading import load_spec
from sealionassess.spec.questions import QuestionError

MODEL = """
years: {years}
{top}
rates: {{survival: {survival}, resight: 0.5}}
observations:
  seen: {{type: histories, file: {name}, {detection}{keys}}}
"""


class Study:
    """One model file with one set of histories. `keys` are the set's, and `top` holds more top-level keys."""

    def __init__(self, folder):
        self.folder = folder

    def spec(self, data, keys="", top="", name="data.csv", years="2001-2004", survival="0.8"):
        if isinstance(data, bytes):
            (self.folder / name).write_bytes(data)
        elif data is not None:
            write(self.folder, name, data)
        detection = "" if "counts:" in keys else "detection: resight, "
        text = MODEL.format(years=years, top=top, survival=survival, name=name, detection=detection, keys=keys)
        return load_spec(write(self.folder, "model.yaml", text))

    def dataset(self, *args, **options):
        return read_dataset(self.spec(*args, **options))

    def histories(self, *args, **options):
        return self.dataset(*args, **options).observations["seen"]

    def read(self, *args, **options):
        return self.spelt(self.histories(*args, **options))

    def notes(self, *args, **options):
        return "\n".join(self.dataset(*args, **options).notes)

    def questions(self, *args, **options):
        """The text of each question that loading raises."""
        try:
            load(self.spec(*args, **options).path)
        except QuestionError as error:
            return list(map(str, error.questions))
        return []

    def error(self, *args, **options):
        with pytest.raises(InputError) as caught:
            self.dataset(*args, **options)
        return str(caught.value)

    @staticmethod
    def spelt(histories):
        """Each row as text, such as "1 0 B:age=3 . x2 removed mass=4.0"."""

        def word(code):
            if code < FIRST_CODE:
                return "." if code == NO_SURVEY else "0"
            sighting = histories.sightings[code]
            counts = ["/".join("_" if n is None else str(n) for n in sighting.counts)] * bool(sighting.counts)
            event = sighting.event or ("dead" if sighting.dead else "1")
            return ":".join([event, *(f"{name}={choice}" for name, choice in sighting.shown), *counts])

        return [
            " ".join(
                [
                    *map(word, codes),
                    *[f"x{histories.count[row]}"] * int(histories.count[row] != 1),
                    *["removed"] * int(histories.removed[row]),
                    *(f"{name}={values[row]}" for name, values in histories.covariates.items()),
                ]
            )
            for row, codes in enumerate(histories.codes)
        ]


@pytest.fixture
def study(tmp_path):
    return Study(tmp_path)
