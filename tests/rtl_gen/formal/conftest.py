import pytest

from fbhw.bundle.network_file import read_blueprint
from rtl_gen.formal.proving import prove_core


@pytest.fixture(scope="session")
def edited(built):
    """The proof of a bundle's core, named `c`, after an edit of its text."""

    def proof(arguments, edit, direction="forward"):
        folder = built(f"{arguments} --name c")
        text = (folder / f"rtl/c_{direction}.v").read_text()
        changed = edit(text)
        assert changed != text
        return prove_core(read_blueprint(folder), direction, changed)[0]

    return proof
