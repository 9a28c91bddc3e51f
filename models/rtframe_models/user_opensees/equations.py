"""Choosing how OpenSees solves a user's model."""

import numpy as np

from rtframe_models.opensees.modes import free_freedoms
from rtframe_models.opensees.runtime import opensees
from rtframe_models.opensees.stepping import Equations
from rtframe_models.user_opensees.constraints import PENALTIES, Constraints, Handler

# In m.
NEGLIGIBLE_DISPLACEMENT = 1e-9
# Where each stopped being the fastest, on public steel and concrete frames.
MOST_IN_ANY_BAND, WIDEST_BAND, MOST_FOR_SUPERLU = 100, 30, 1200


def equations_for(handler: Handler, constraints: Constraints) -> Equations:
    if handler == PENALTIES:
        # This handler holds the supports exactly.
        handler = ("Auto", "-userPenalty", constraints.penalty())
    # The displacement was the quickest on public models. OpenSees scales penalties for no other unknown.
    unknowns = ("D",) if handler[0] in ("Auto", "Penalty") else ("D", "V", "A")
    return Equations(handler, _fastest_system(), NEGLIGIBLE_DISPLACEMENT / constraints.metres, unknowns)


def _fastest_system() -> str:
    """It changes no answer, and in a frame of hinges it changes the time a hundredfold."""
    # OpenSees's numberer does not see constraints, so they can stretch the band over the whole matrix.
    if (size := free_freedoms()) <= MOST_IN_ANY_BAND or (
        not opensees().getConstrainedNodes() and _band() <= WIDEST_BAND
    ):
        return "BandGeneral"
    return "SparseGeneral" if size <= MOST_FOR_SUPERLU else "UmfPack"


def _band() -> int:
    """Half its width, in degrees of freedom."""
    from scipy.sparse import csr_matrix
    from scipy.sparse.csgraph import reverse_cuthill_mckee

    ops = opensees()
    places = {node: place for place, node in enumerate(ops.getNodeTags())}
    joined = [[places[node] for node in ops.eleNodes(element)] for element in ops.getEleTags()]
    rows, columns = np.array([(0, 0), *((one, other) for nodes in joined for one in nodes for other in nodes)]).T
    graph = csr_matrix((np.ones(len(rows)), (rows, columns)), (len(places),) * 2)
    ranks = np.argsort(reverse_cuthill_mckee(graph, symmetric_mode=True))
    return int(np.abs(ranks[rows] - ranks[columns]).max() + 1) * int(ops.getNDF()[0])
