"""What `--jpeg` asks of a source and of the search, and the model that it makes of a design."""

from dataclasses import replace

import numpy as np

from fbhw.arrays import FloatArray
from fbhw.budget.design import Design
from fbhw.budget.record import DesignRecord
from fbhw.budget.rotations.rounding import ExactSums
from fbhw.bundle.spec import Spec
from fbhw.errors import InputError
from fbhw.lifting.response import response
from fbhw.lifting.source import Source
from fbhw.network.affine import filters_of
from fbhw.network.builder import GraphBuilder, Scaled
from fbhw.network.image import ImageNetwork
from fbhw.network.jpeg.model import InversePass, JpegNetwork
from fbhw.network.jpeg.standard import MAX_STEP, SIDE, TABLES, require_whole_blocks
from fbhw.network.network import ShiftAddNetwork
from fbhw.network.transposed import add_transposed

# The constants then move a decoded pixel by under half a level, even in full-scale noise.
_MSE = 3e-8
# That is for pixels of 8 bits. JPEG also has pixels of 12, which need finer constants.
_USUAL_BITS, _MOST_BITS = 8, 12
# The DCT's own rounding may add a sixteenth to the noise of the finest step, which is 1.
_ROUNDING_VARIANCE = 1 / 12 / 16
_MOST_GUARD_BITS, _TRIAL_BLOCKS = 8, 256
# A file's taps may have only a few decimals.
_SAME_TAP = 1e-3


def is_jpeg(spec: Spec) -> bool:
    return bool(spec.image and spec.image.jpeg)


def require_dct(name: str, rows: FloatArray) -> None:
    dct = np.cos(np.outer(np.arange(SIDE), np.arange(SIDE) + 0.5) * np.pi / SIDE)
    dct /= np.linalg.norm(dct, axis=1, keepdims=True)
    if rows.shape != dct.shape or np.abs(rows - dct).max() > _SAME_TAP:
        raise InputError(
            f"JPEG needs the orthonormal 8-point DCT, and {name} is another transform; "
            "use dct8, or drop --jpeg"
        )


def with_jpeg_search(source: Source, spec: Spec) -> Spec:
    """The tables hold any scales and JPEG is lossy, so neither exact scales nor lifting pay."""
    if not is_jpeg(spec):
        return spec
    if source.direct:
        require_dct(source.name, np.hstack(list(source.direct.analysis.coefficients[::-1])))
    else:
        require_dct(source.name, response(source.schemes[0]))
    search = spec.search
    names_lifting = len(source.schemes) < 2 or search.structure or search.fixed
    is_free = not names_lifting and (search.search, search.objective) == ("best", "mse")
    search = replace(
        search,
        fit_scale=search.fit_scale or not (source.orthonormal or search.unit_scale),
        irreversible=search.irreversible or is_free,
    )
    has_budget = spec.adders is not None or spec.mse is not None or spec.goal
    more_bits = min(max(spec.words.input_bits, _USUAL_BITS), _MOST_BITS) - _USUAL_BITS
    return replace(spec, search=search, mse=spec.mse if has_budget else _MSE / 4**more_bits)


def with_jpeg_guard_bits(design: Design, spec: Spec) -> Spec:
    """The fewest that keep the 2-D rounding within `_ROUNDING_VARIANCE`, unless it has some."""
    if not is_jpeg(spec) or spec.goal or spec.words.guard_bits:
        return spec
    require_dct(design.source.name, design.exact)
    span, bare = spec.words.input_range, design.network(spec.words)
    # RandomState's numbers are the same in every version of NumPy.
    blocks = np.random.RandomState(0).randint(span.low, span.high + 1, (_TRIAL_BLOCKS, SIDE, SIDE))
    wanted = design.achieved @ blocks @ design.achieved.T
    for guard_bits in range(_MOST_GUARD_BITS + 1):
        words = replace(spec.words, guard_bits=guard_bits)
        model = ImageNetwork(design.network(words), second_pass=bare)
        if np.mean((model.forward(blocks) * model.scale() - wanted) ** 2) <= _ROUNDING_VARIANCE:
            break
    return replace(spec, words=words)


def jpeg_model(spec: Spec, transform: ImageNetwork, record: DesignRecord) -> JpegNetwork:
    image, network = spec.image, transform.network
    assert image
    require_dct(network.name, np.array(record.exact))
    if not network.words.signed:
        raise InputError("JPEG cores take unsigned pixels and centre them anyway; drop --unsigned")
    if spec.inverse_mse or spec.search.transpose_inverse:
        option = "--inverse-mse" if spec.inverse_mse else "--transpose-inverse"
        raise InputError(f"a JPEG decoder has a transposed pass of its own; drop {option}")
    if image.raster:
        require_whole_blocks(image.size[0], "--size a width")
    model = JpegNetwork(
        network,
        second_pass=transform.second_pass,
        inverse_pass=_transposed(network),
        scale_bits=image.scale_bits,
        raster=image.raster,
    )
    if not model.fold(np.full((SIDE, SIDE), MAX_STEP)).all():
        raise InputError(
            f"in {image.scale_bits} bits, the entry for a step of {MAX_STEP} would be 0; "
            "raise --scale-bits"
        )
    if not (rows := image.quantisation):
        return model
    tables = [rows[start : start + SIDE] for start in range(0, len(rows), SIDE)]
    return model.with_tables(*tables, *tables[-1:] * (TABLES - len(tables)))


def _transposed(network: ShiftAddNetwork) -> InversePass:
    """The DCT's inverse is its transpose, which has as many adders and is as accurate.

    Each input is shifted until its taps are about 1, so that all words have like precision.
    """
    forward, scale = network.forward_graph, np.array(network.scale)
    sizes = np.log2(np.mean(filters_of(forward) ** 2, axis=1)) / 2
    shifts = -np.floor(sizes + 0.499).astype(int)  # not at a half, where √2 would be a tie
    builder = GraphBuilder(SIDE)
    inputs = map(Scaled, builder.inputs, shifts.tolist(), np.sign(scale).astype(int).tolist())
    values = add_transposed(builder, forward, list(inputs))
    exact = builder.finish([value.node for value in values], forward.input_ranges, "hold")
    graph = ExactSums(exact, values).integers(network.words, forward.input_ranges)
    return InversePass(graph, tuple(np.ldexp(np.abs(scale), -shifts).tolist()))
