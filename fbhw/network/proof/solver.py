"""Questions in SMT-LIB, and z3's answers to them within an effort limit."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import Any, Literal

from fbhw.errors import ToolError
from fbhw.network.nodes import Add, Node, Range, Shift, Subtract

# Effort is in z3's own count of work, which unlike time is the same on every run.
STEP_EFFORT = 5_000_000
SEARCH_EFFORT = 2_000_000
_LAST_RESORT_MILLISECONDS = 60_000


@dataclass(frozen=True)
class Answer:
    verdict: Literal["sat", "unsat", "unknown"]
    values: dict[str, int]
    effort: int = 0


class Solver:
    """Counts the distinct queries of one proof. Its searches share one allowance of effort."""

    def __init__(self) -> None:
        self._asked: set[str] = set()
        self._effort_left = SEARCH_EFFORT

    @property
    def queries(self) -> int:
        return len(self._asked)

    @property
    def exhausted(self) -> bool:
        return self._effort_left <= 0

    def refutes(self, text: str) -> bool:
        """Whether a small query has no solution. Answers are kept from one proof to the next."""
        self._asked.add(text)
        return _is_unsatisfiable(text)

    def search(self, text: str) -> Answer:
        """Solve a query of any size, in a context that no earlier query has left its mark on."""
        if self.exhausted:
            return Answer("unknown", {})
        self._asked.add(text)
        answer = _check(text, self._effort_left, _z3().Context())
        self._effort_left -= self._effort_left if answer.verdict == "unknown" else answer.effort
        return answer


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
            right = f"(div (+ {terms[1]} {1 << bits - 1}) {1 << bits})" if bits else terms[1]
            return f"({'+' if isinstance(node, Add) else '-'} {terms[0]} {right})"
    return "0"


@lru_cache(maxsize=1 << 14)
def _is_unsatisfiable(text: str) -> bool:
    return _check(text, STEP_EFFORT, _z3().main_ctx()).verdict == "unsat"


def _check(text: str, effort: int, context: Any) -> Answer:
    z3 = _z3()
    solver = z3.SimpleSolver(context)
    # Left to itself, z3 would swallow Ctrl-C and answer "unknown".
    solver.set(rlimit=effort, timeout=_LAST_RESORT_MILLISECONDS, ctrl_c=False)
    solver.from_string(text)
    verdict = solver.check()
    spent = solver.statistics().get_key_value("rlimit count")
    if verdict != z3.sat:
        return Answer("unsat" if verdict == z3.unsat else "unknown", {}, spent)
    model = solver.model()
    values = {name.name(): model[name].as_long() for name in model if name.arity() == 0}
    return Answer("sat", values, spent)


def _z3() -> Any:
    try:
        import z3
    except ImportError as error:
        raise ToolError("proofs need the z3 solver; run `pip install z3-solver`") from error
    return z3
