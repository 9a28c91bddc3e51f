"""Choosing a constraint handler that honours all of a model's constraints.

OpenSees's own handlers drop some in silence. Plain knows only equalDOF, and follows a chain of them in one order alone.
Transformation reads one constraint of each node, and misplaces a node that follows a follower.
Lagrange, in 3.7, ends the process at a constraint that leaves a node any freedom.
"""

from collections import Counter, defaultdict

from rtframe_models.opensees.runtime import opensees
from rtframe_models.user_opensees.remarks import Remarks, listed

Handler = tuple[str | float, ...]
Freedom = tuple[int, int]
PLAIN, TRANSFORMATION = ("Plain",), ("Transformation",)
# Penalties 10^5 times as stiff as the elements at each constraint.
PENALTIES = ("Auto", "-autoPenalty", 5.0)


class Constraints:
    def __init__(self, remarks: Remarks) -> None:
        self._remarks = remarks
        self._ties: Counter[tuple[int, int]] = Counter()
        """How many constraints of plain equality there are, by retained and constrained node."""
        self._general: set[tuple[int, int]] = set()
        self.imposes_displacements = False

    def tied(self, retained: int, constrained: int) -> None:
        self._ties[retained, constrained] += 1

    def linked(self, retained: int, constrained: int) -> None:
        self._general.add((retained, constrained))

    def released(self, node: int) -> None:
        self._ties = Counter({pair: count for pair, count in self._ties.items() if pair[1] != node})

    def handler(self, asked: Handler | None) -> Handler:
        """The one asked for if it can serve. Ties are redrawn where that lets a handler follow them."""
        if asked and asked[0] not in ("Plain", "Transformation", "Lagrange"):
            return asked
        only_ties = all(pair in self._ties and pair not in self._general for pair in _pairs())
        if only_ties:
            self._straighten()
        pairs = _pairs()
        followers = Counter(
            node for pair in pairs for node in [pair[1]] * (self._ties[pair] + (pair in self._general) or 1)
        )
        one_each = max(followers.values(), default=1) == 1 and followers.keys().isdisjoint(node for node, _ in pairs)
        able = [PLAIN] * (only_ties and not self.imposes_displacements) + [TRANSFORMATION] * one_each + [PENALTIES]
        return asked if asked in able else able[0]

    def _straighten(self) -> None:
        """Tie each freedom straight to the one at the head of its chain, or to a fixed one among its equals."""
        ops = opensees()
        links = [((one, dof), (other, dof)) for one, other in _pairs() for dof in ops.getConstrainedDOFs(other, one)]
        fixed = {(node, dof) for node in ops.getFixedNodes() for dof in ops.getFixedDOFs(node)}
        heads: dict[Freedom, Freedom] = {}

        def head(freedom: Freedom) -> Freedom:
            while freedom in heads:
                freedom = heads[freedom]
            return freedom

        for leader, follower in ((head(one), head(other)) for one, other in links):
            if leader != follower and not {leader, follower} <= fixed:
                heads |= {leader: follower} if follower in fixed else {follower: leader}
        straight = sorted((head(follower), follower) for follower in heads)
        if straight == sorted(link for link in links if not set(link) <= fixed):
            return

        dofs = defaultdict(list)
        for (leader, dof), (follower, _) in straight:
            dofs[leader, follower].append(dof)
        for node in ops.getConstrainedNodes():
            ops.remove("mp", node)
        for pair, tied in dofs.items():
            ops.equalDOF(*pair, *tied)
        self._ties = Counter(dofs.keys())
        if moved := sorted({follower[0] for _, follower in set(straight) - set(links)}):
            self._remarks.notes.append(f"changed: the nodes {listed(moved)} follow the head of their equalDOF chain")
        if held := sorted({follower[0] for leader, follower in links if follower in fixed and leader not in fixed}):
            self._remarks.warnings.append(
                f"the nodes {listed(held)} are fixed and also follow others by equalDOF; both hold here, "
                "where OpenSees alone would drop the equalDOF"
            )


def _pairs() -> list[tuple[int, int]]:
    ops = opensees()
    return [(retained, node) for node in ops.getConstrainedNodes() for retained in ops.getRetainedNodes(node)]
