import pytest

import fbhw
from fbhw.bundle.blueprint import blueprint_of
from fbhw.bundle.spec import ImageSettings, Spec


@pytest.fixture(scope="session")
def blueprint():
    """One that is quick to search, with lines of up to three blocks."""
    image = ImageSettings(jpeg=True, raster=True, size=(24, 8))
    spec = Spec(words=fbhw.WordFormat(guard_bits=2), image=image)
    return blueprint_of(fbhw.search("dct8", adders=44, search="qcd"), spec)


@pytest.fixture(scope="session")
def model(blueprint):
    return blueprint.model
