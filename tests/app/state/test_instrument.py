from pathlib import Path

import pytest
from soundalike.app.state.instrument import instrument_name


@pytest.mark.parametrize(
    ("stems", "name"),
    [
        (("Juno Pad C2", "Juno Pad C3"), "Juno Pad"),
        (("bass_036_soft", "bass_048_soft"), "bass"),
        (("C2", "C3"), "Rhodes"),
    ],
)
def test_an_instrument_is_named_by_what_its_files_share(stems, name):
    assert instrument_name([Path("Rhodes", f"{stem}.wav") for stem in stems]) == name
