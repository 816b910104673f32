"""`fbhw decompress`."""

from argparse import Namespace

from fbhw.cli.compress import sources_of
from fbhw.cli.output import Output
from fbhw.coding.stream_file import decode_file, needs_source
from fbhw.errors import InputError


def execute(options: Namespace) -> Output:
    if len(options.adders or ()) + len(options.mse or ()) > 1:
        raise InputError("a stream is made by one network; give one --adders N or --mse X")
    source = sources_of(options)[-1] if options.source and needs_source(options.stream) else None
    decoded = decode_file(options.stream, source, options.output)
    picture = decoded.picture
    lines = [f"wrote {options.output}: {picture}, from {decoded.stream_bytes} bytes"]
    if decoded.transform_bytes and (options.source or options.adders or options.mse):
        lines.append("The stream's own transform was used; it needs no SOURCE or search options.")
    if decoded.is_exact:
        lines.append("Every pixel is that of the original.")
    elif decoded.was_lossless:
        lines.append("This lossless stream is cut short or damaged, so the pixels aren't exact.")
    data = {"output": str(options.output), "shape": picture.pixels.shape, "bits": picture.bits}
    data |= {"bytes": decoded.stream_bytes, "exact": decoded.is_exact}
    data |= {"transform_bytes": decoded.transform_bytes}
    return Output(data, lines)
