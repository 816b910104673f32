"""Proving each core of a bundle, and keeping the waveform of any fault."""

import os
import time
from contextlib import suppress
from dataclasses import replace

from fbhw.bundle.blueprint import Blueprint
from fbhw.bundle.combinations import beyond_proof, options_of
from fbhw.errors import InputError
from fbhw.files.folder import write_folder
from fbhw.network.proof import prove
from rtl_gen.checks import require_timeout
from rtl_gen.facts import module_name
from rtl_gen.formal.circuit import read_circuit
from rtl_gen.formal.images import ImageProof
from rtl_gen.formal.lapped import LappedProof
from rtl_gen.formal.lines import LineProof
from rtl_gen.formal.ports import Ports
from rtl_gen.formal.replay import RefutedError, replay
from rtl_gen.formal.result import CoreProof
from rtl_gen.formal.sat import Sat, UndecidedError
from rtl_gen.formal.waveform import vcd
from rtl_gen.stored import open_bundle
from rtl_gen.synthesis.tools import yosys

DEFAULT_TIMEOUT_S = 600.0
_FOLDER = "proof"


def prove_cores(
    bundle: str | os.PathLike[str], *, timeout: float = DEFAULT_TIMEOUT_S
) -> dict[str, CoreProof]:
    """Prove the Verilog now in a bundle against its network, giving each core `timeout` seconds.

    The result is by direction; a failure is in it, and raises nothing. The waveform of a
    refutation is written to the bundle's `proof` folder.
    """
    require_timeout(timeout)
    with open_bundle(bundle) as stored:
        blueprint, folder = stored.blueprint, stored.folder
        if unproved := beyond_proof(blueprint.kind, options_of(blueprint.spec)):
            raise InputError(
                f"{folder} holds {unproved}, whose Verilog can't be proved; test it with "
                "`fbhw sim --vectors N`"
            )
        if blueprint.core.hdl != "verilog":
            raise InputError(
                f"{folder} holds VHDL, and only Verilog can be proved; build its network.json "
                "with --hdl verilog into another folder, and prove that"
            )
        texts = {way: stored.verilog(way).decode("latin-1") for way in blueprint.network.graphs}
    yosys()  # which may first compile itself, outside any core's time
    widths, proofs, files = prove(blueprint.model), {}, {}
    for direction, text in texts.items():
        proof, waveform = prove_core(blueprint, direction, text, timeout)
        if waveform:
            files[name := f"{_FOLDER}/{proof.module}.vcd"] = waveform
            proof = replace(proof, waveform=str(folder / name))
        if proof.proved and not widths.proved:  # the specification's words might then wrap
            proof = replace(proof, claims=(), undecided=f"its network is {widths}")
        proofs[direction] = proof
    if files or (folder / _FOLDER).is_dir():  # an earlier run's waveforms are removed
        write_folder(folder, files and files | {f"{_FOLDER}/.gitignore": "*\n"}, "prove")
    return proofs


def prove_core(
    blueprint: Blueprint, direction: str, verilog: str, timeout: float = DEFAULT_TIMEOUT_S
) -> tuple[CoreProof, str | None]:
    """The result, if no word of the network overflows, and the waveform of any fault."""
    module, deadline = module_name(blueprint, direction), time.monotonic() + timeout
    try:
        circuit = read_circuit(verilog, module, timeout)
        ports = Ports(circuit, blueprint, direction)
    except UndecidedError as doubt:
        return CoreProof(module=module, undecided=str(doubt)), None
    sat = Sat(circuit.gates, deadline)
    kind = ImageProof if blueprint.image else LineProof
    kind = LappedProof if blueprint.kind == "lapped" else kind
    attempt: ImageProof | LineProof = kind(circuit, ports, sat, blueprint, direction)
    try:
        try:
            claims = tuple(attempt.claims())
        except UndecidedError as doubt:
            with suppress(UndecidedError):
                for seed, stimulus in enumerate(attempt.suspects()):
                    sat.seconds_left()
                    replay(circuit, ports, stimulus, seed)
            return CoreProof(module=module, queries=sat.queries, undecided=str(doubt)), None
    except RefutedError as fault:
        words = circuit.inputs | circuit.outputs
        widths = {"clk": 1} if ports.clocked else {}
        widths |= {name: len(word) for name, word in words.items()}
        inputs = tuple(map(tuple, fault.inputs))
        proof = CoreProof(module=module, queries=sat.queries, fault=str(fault), inputs=inputs)
        return proof, vcd(module, widths, fault.clocks)
    return CoreProof(module=module, claims=claims, left=attempt.left, queries=sat.queries), None
