"""What generates each marked section of the results page."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass

from benchmarks import (
    accuracy,
    coding,
    decoder,
    denoising,
    design,
    exact,
    factorization,
    families,
    folding,
    growth,
    hardware,
    irreversible,
    jpeg,
    lapped,
    modulated,
    packets,
    pipelining,
    proofs,
    reduction,
    speed,
    streams,
    video,
    word_lengths,
)


@dataclass(frozen=True)
class Section:
    """`measure` yields paragraphs and tables. It is given the file of the option that it `needs`.

    A `timed` section has the page name this machine.
    """

    measure: Callable[..., Iterable[str]]
    timed: bool = False
    needs: str | None = None


SECTIONS = {
    "dct8": Section(accuracy.eight_points),
    "irreversible": Section(irreversible.irreversible, timed=True),
    "alkaid": Section(accuracy.beside_alkaid),
    "daala": Section(accuracy.beside_daala),
    "cores": Section(hardware.eight_point_cores),
    "wavelet-clock": Section(pipelining.wavelet_clock),
    "delay-model": Section(pipelining.delay_model),
    "folding": Section(folding.folded_cores),
    "interleaving": Section(streams.interleaving),
    "levels": Section(streams.levels),
    "image-cores": Section(hardware.image_cores),
    "video-memory": Section(video.four_k_memory),
    "video-cores": Section(video.four_k_cores),
    "true-inverse": Section(decoder.true_inverse),
    "serial-cores": Section(decoder.serial_cores),
    "jpeg": Section(jpeg.jpeg_cores),
    "lapped-cores": Section(lapped.cores),
    "lapped-barbara": Section(lapped.barbara, needs="barbara"),
    "estimates": Section(word_lengths.estimates),
    "targets": Section(hardware.fpga_targets),
    "asic": Section(hardware.asic, needs="liberty"),
    "exact-constants": Section(exact.adder_counts, timed=True),
    "hevc-cores": Section(exact.hevc_cores),
    "factorization": Section(factorization.worst_cases, timed=True),
    "proofs": Section(proofs.proof_times, timed=True),
    "verilog-proofs": Section(proofs.verilog_proof_times, timed=True),
    "designs": Section(design.shipped_banks, timed=True),
    "reduced-designs": Section(design.reduced_banks, timed=True),
    "descents": Section(reduction.descents),
    "keeping": Section(reduction.keeping),
    "cosine-modulated": Section(modulated.beside_paraunitary),
    "modulated-builds": Section(modulated.large_builds, timed=True),
    "completion": Section(design.completions, timed=True),
    "by-completion": Section(design.designs_by_completion, timed=True),
    "nearly-orthogonal": Section(families.nearly_orthogonal, timed=True),
    "shift-invariant": Section(families.shift_invariant, timed=True),
    "packets": Section(packets.trees, timed=True),
    "best-basis": Section(packets.searches, timed=True),
    "phase-shifting": Section(packets.phases, timed=True),
    "shifter-core": Section(packets.shifter_core),
    "denoising": Section(denoising.restoration),
    "barbara": Section(coding.barbara, needs="barbara"),
    "photographs": Section(coding.photographs),
    "coder-speed": Section(coding.coder_speed, timed=True),
    "commands": Section(speed.commands, timed=True),
    "model": Section(speed.model, timed=True),
    "simulation": Section(speed.simulation, timed=True),
    "total-error-search": Section(word_lengths.search_costs, timed=True),
    "ten-times": Section(growth.ten_times, timed=True),
}
