"""One core to synthesise, with all that the tools are given."""

from dataclasses import dataclass, replace

from fbhw.bundle.core_settings import CoreSettings
from rtl_gen.constraints import constraint_files
from rtl_gen.stored import Bundle
from rtl_gen.synthesis.settings import Flow


@dataclass(frozen=True)
class Job:
    """`constraints` is the text of the clock's constraint file, if the flow reads one."""

    flow: Flow
    module: str
    verilog: bytes
    combinational: bool
    clock_mhz: float
    constraints: bytes | None

    def target(self, constrained_mhz: float) -> float | None:
        """The clock to meet, from the one that a tool read. Bare logic has one only if asked."""
        if self.combinational and self.flow.clock_mhz is None:
            return None
        # The tools round the period to a picosecond.
        if abs(1e6 / constrained_mhz - 1e6 / self.clock_mhz) <= 1.5:
            return self.clock_mhz
        return round(constrained_mhz, 2)


def job_for(
    flow: Flow, core: CoreSettings, module: str, verilog: bytes, bundle: Bundle | None = None
) -> Job:
    """With the constraint file of the `bundle`, as it now stands, unless the flow has a clock."""
    if flow.clock_mhz is not None:
        core, bundle = replace(core, clock_mhz=flow.clock_mhz), None
    family = flow.family
    kind = "sdc" if not family else family.router and family.router.constraints
    constraints = None
    for name, text in constraint_files(core).items():
        if name.endswith(f".{kind}"):
            constraints = bundle.read(name) if bundle else text.encode()
    return Job(flow, module, verilog, core.adders_per_stage is None, core.clock_mhz, constraints)
