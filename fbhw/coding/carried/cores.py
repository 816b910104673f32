"""A lapped bank's 2-D cores: their words, which decide where they saturate, and their passes."""

from fbhw.coding.carried.graphs import read_network, write_network
from fbhw.coding.carried.numbers import NumberReader, NumberWriter
from fbhw.errors import InputError
from fbhw.network.image import ImageNetwork
from fbhw.network.limits import MAX_WORD_BITS
from fbhw.network.output_stage import OutputFormat


def pack_cores(model: ImageNetwork) -> bytes:
    writer, words, output = NumberWriter(), model.network.words, model.output or OutputFormat()
    for value in (words.input_bits, words.guard_bits, output.bits, output.shift):
        writer.number(("bits",), 0 if value is None else value + 1)
    has_zeros = model.network.forward_graph.edges == "zero"
    for flag in (words.signed, has_zeros, model.second_pass is not None):
        writer.flag(("cores",), flag)
    for network in filter(None, (model.network, model.second_pass)):
        write_network(writer, network.with_edges("hold"))
    content, name = writer.finish(), model.network.name
    if unpack_cores(content, name).plan != model.plan:
        raise InputError(f"a stream can't carry the 2-D settings of {name}; use a 1-D bundle")
    return content


def unpack_cores(content: bytes, name: str) -> ImageNetwork:
    reader = NumberReader(content)
    numbers = (reader.number(("bits",), MAX_WORD_BITS) for _ in range(4))
    input_bits, guard_bits, bits, shift = (number - 1 if number else None for number in numbers)
    signed, has_zeros, has_second = (bool(reader.flag(("cores",))) for _ in range(3))
    first, *second = (
        read_network(reader, name, input_bits or 0, signed, guard or 0).with_edges(
            "zero" if has_zeros else "hold"
        )
        for guard in (guard_bits, 0)[: 1 + has_second]
    )
    model = ImageNetwork(first, 1, OutputFormat(bits=bits, shift=shift), next(iter(second), None))
    if not model.is_lapped or any(other.channels != first.channels for other in second):
        raise ValueError("its cores aren't those of a lapped bank")
    _ = model.plan  # which refuses impossible words now, while they can be blamed on the stream
    return model
