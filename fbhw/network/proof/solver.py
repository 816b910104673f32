"""Questions in SMT-LIB, and z3's answers to them within an effort limit."""

import threading
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import Any, Literal

from fbhw.errors import ToolError
from fbhw.network.nodes import Add, Node, Range, Shift, Subtract

# Effort is in z3's own count of work, which unlike time is the same on every run.
STEP_EFFORT = 5_000_000
SEARCH_EFFORT = 2_000_000
MAX_SEARCH_CHARACTERS = 200_000
_LAST_RESORT_MILLISECONDS = 60_000
_threads = threading.local()

Verdict = Literal["sat", "unsat", "unknown"]


@dataclass(frozen=True)
class Answer:
    verdict: Verdict
    values: dict[str, int]


class Solver:
    """Counts the distinct queries of one proof. Its searches share one allowance of effort."""

    def __init__(self) -> None:
        self._asked: set[str] = set()
        self._effort_left = SEARCH_EFFORT

    @property
    def queries(self) -> int:
        return len(self._asked)

    def verdict(self, text: str) -> Verdict:
        """Whether a small query has a solution. Verdicts are kept from one proof to the next."""
        self._asked.add(text)
        return _verdict(text)

    def refutes(self, text: str) -> bool:
        return self.verdict(text) == "unsat"

    def search(self, text: str) -> Answer:
        """Solve a query of any size, in a context that no earlier query has left its mark on."""
        if self._effort_left <= 0 or len(text) > MAX_SEARCH_CHARACTERS:
            return Answer("unknown", {})
        self._asked.add(text)
        solver = _loaded(text, self._effort_left, _z3().Context())
        verdict: Any = str(solver.check())
        spent = solver.statistics().get_key_value("rlimit count")
        self._effort_left = 0 if verdict == "unknown" else self._effort_left - spent
        model = solver.model() if verdict == "sat" else {}
        return Answer(verdict, {name.name(): model[name].as_long() for name in model})


def query(sorts: Mapping[str, str], terms: Mapping[str, str], conditions: Sequence[str]) -> str:
    """Can the unknowns in `sorts` meet all the conditions? Each of `terms` may use those before."""
    unknowns = "".join(f"(declare-const {name} {sort})\n" for name, sort in sorts.items())
    # Not `define-const`, whose names would outlive the query in z3's context.
    names = "".join(f"(let (({name} {term}))\n" for name, term in terms.items())
    return f"{unknowns}(assert {names}(and {' '.join(conditions)}){')' * len(terms)})"


def number(value: int) -> str:
    return str(value) if value >= 0 else f"(- {-value})"


def within(term: str, span: Range) -> str:
    return f"(<= {number(span.low)} {term} {number(span.high)})"


def integer_term(node: Node, terms: Sequence[str]) -> str:
    """An adder, a shift or a zero in unbounded integers, given its operands' terms."""
    match node:
        case Shift(_, bits):
            return f"(* {1 << bits} {terms[0]})" if bits >= 0 else f"(div {terms[0]} {1 << -bits})"
        case Add(_, _, bits) | Subtract(_, _, bits):
            offset = node.rounding_offset
            right = f"(div (+ {terms[1]} {offset}) {1 << bits})" if bits else terms[1]
            return f"({'+' if isinstance(node, Add) else '-'} {terms[0]} {right})"
    return "0"


@lru_cache(maxsize=1 << 14)
def _verdict(text: str) -> Any:
    return str(_loaded(text, STEP_EFFORT, _own_context()).check())


def _own_context() -> Any:
    """A context isn't safe to share between threads, and z3's main one may be in a user's hands."""
    if not hasattr(_threads, "context"):
        _threads.context = _z3().Context()
    return _threads.context


def _loaded(text: str, effort: int, context: Any) -> Any:
    solver = _z3().SimpleSolver(context)
    # Left to itself, z3 would swallow Ctrl-C and answer "unknown".
    solver.set(rlimit=effort, timeout=_LAST_RESORT_MILLISECONDS, ctrl_c=False)
    solver.from_string(text)
    return solver


def _z3() -> Any:
    try:
        import z3
    except ImportError as error:
        raise ToolError("proofs need the z3 solver; run `pip install z3-solver`") from error
    return z3
