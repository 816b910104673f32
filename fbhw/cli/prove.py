"""`fbhw prove`."""

from argparse import Namespace
from dataclasses import asdict

from fbhw.cli.output import Output, labelled
from fbhw.progress import doing
from rtl_gen.formal.proving import prove_cores
from rtl_gen.formal.result import CoreProof

_BEATS_SHOWN = 8


def execute(options: Namespace) -> Output:
    with doing("proving the Verilog"):
        proofs = prove_cores(options.bundle, timeout=options.timeout)
    cores = {way: asdict(proof) | {"proved": proof.proved} for way, proof in proofs.items()}
    failure = next((str(proof) for proof in proofs.values() if not proof.proved), None)
    lines = [line for proof in proofs.values() for line in _lines(proof)]
    return Output({"proved": not failure, "cores": cores}, lines, failure)


def _lines(proof: CoreProof) -> list[str]:
    rows = {"proved": "; ".join(proof.claims), "not proved": "; ".join(proof.left)}
    if proof.inputs:
        beats = " ".join(str(list(beat)) for beat in proof.inputs[-_BEATS_SHOWN:])
        rows["input"] = "… " * (len(proof.inputs) > _BEATS_SHOWN) + beats
    rows["waveform"] = proof.waveform or ""
    return [str(proof), *labelled({label: text for label, text in rows.items() if text})]
