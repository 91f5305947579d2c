"""The branches of this prover, which between them hold every improving tour."""

from dataclasses import dataclass

from tourproof.models.branches import OpenBranches
from tourproof.models.cuts.accounts import Account
from tourproof.models.cuts.branching import Branching
from tourproof.models.cuts.programme import Programme
from tourproof.models.cuts.rows import Row


@dataclass(eq=False)
class Branch:
    programme: Programme
    bound: int = 0
    """No improving tour of the branch measures less."""
    depth: int = 0
    is_exact: bool = False
    """Whether the simplex method solves its LP."""
    account: Account | None = None
    """Kept where evidence is wanted."""

    @property
    def footprint(self) -> int:
        return self.programme.footprint

    def split(self, halves: tuple[Row, Row]) -> list["Branch"]:
        parts = [
            Branch(self.programme.branch(row), self.bound, self.depth + 1, self.is_exact)
            for row in halves
        ]
        if self.account is not None:
            for row, part in zip(halves, parts, strict=True):
                part.account = Account()
                self.account.halves.append((row, part.account))
        return parts


class Tree(OpenBranches[Branch]):
    branching: Branching | None = None
    """Set once the root is split."""
    account: Account | None = None
    """The root's."""

    def replace(self, taken: Branch | None, parts: list[Branch]) -> None:
        super().replace(taken, parts)
        if taken is not None and taken.account is not None:
            with self._lock:
                # Its account holds on to about as much as it did.
                self.footprint += taken.footprint
