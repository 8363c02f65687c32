"""Boolean variables under clauses, with unit propagation and conflict-driven learning (Marques-Silva and Sakallah).

Variable v has the literals 2v, which says that it is true, and 2v + 1, which says that it is false.
"""

from collections import defaultdict
from collections.abc import Iterable

import numpy as np

Clause = list[int]
"""Literals of which at least one holds. The first two are watched."""

_DECAY = 0.95


class ClauseSolver:
    """A partial assignment, and the clauses that it must obey.

    Attributes:
        holds: For each literal, 1 if it is known to hold.
        activity: For each variable, how often it took part in recent conflicts, where the latest counts 1.
        learned: The clauses that were derived from conflicts.
        is_refuted: Whether no assignment can obey the clauses.
    """

    def __init__(self, variables: int, clauses: Iterable[Clause]) -> None:
        self._holds = bytearray(2 * variables)
        self.holds = np.frombuffer(self._holds, np.bool_)
        self.activity = np.zeros(variables)
        self.learned: list[Clause] = []
        self.is_refuted = False
        self._watches: dict[int, list[Clause]] = defaultdict(list)
        self._level, self._reason = [0] * variables, [Clause()] * variables
        self._trail: list[int] = []
        self._starts: list[int] = []
        self._propagated = 0
        for clause in map(list, clauses):
            if len(clause) > 1:
                self._watch(clause)
            elif not clause or self._holds[clause[0] ^ 1]:
                self.is_refuted = True
            elif not self._holds[clause[0]]:
                self._assign(clause[0], clause)

    def _watch(self, clause: Clause) -> None:
        self._watches[clause[0]].append(clause)
        self._watches[clause[1]].append(clause)

    def _assign(self, literal: int, reason: Clause) -> None:
        self._holds[literal] = 1
        self._level[literal >> 1], self._reason[literal >> 1] = len(self._starts), reason
        self._trail.append(literal)

    def level(self, literal: int) -> int:
        """How many decisions were in force when a literal was assigned."""
        return self._level[literal >> 1]

    def decide(self, literal: int) -> None:
        """Assume a literal that is not yet assigned."""
        self._starts.append(len(self._trail))
        self._assign(literal, [])

    def backtrack(self, level: int = 0) -> None:
        """Keep only this many decisions."""
        if level < len(self._starts):
            for literal in self._trail[self._starts[level] :]:
                self._holds[literal] = 0
            del self._trail[self._starts[level] :], self._starts[level:]
            self._propagated = len(self._trail)

    def propagate(self) -> Clause | None:
        """Assign every literal that is the last one left in a clause. Returns a clause that fails, if one does."""
        holds, trail = self._holds, self._trail
        while self._propagated < len(trail):
            false = trail[self._propagated] ^ 1
            self._propagated += 1
            watching = self._watches[false]
            kept = self._watches[false] = []
            for position, clause in enumerate(watching):
                if clause[0] == false:
                    clause[0], clause[1] = clause[1], false
                if holds[clause[0]]:
                    kept.append(clause)
                    continue
                for place in range(2, len(clause)):
                    if not holds[clause[place] ^ 1]:
                        clause[1], clause[place] = clause[place], false
                        self._watches[clause[1]].append(clause)
                        break
                else:
                    kept.append(clause)
                    if holds[clause[0] ^ 1]:
                        kept += watching[position + 1 :]
                        return clause
                    self._assign(clause[0], clause)
        return None

    def learn(self, conflict: Clause) -> None:
        """Resolve a clause whose literals are all false down to its first unique implication point, and jump back."""
        level = max(map(self.level, conflict), default=0)
        if not level:
            self.is_refuted = True
            return
        self.backtrack(level)
        seen, earlier, open_literals, position = set[int](), [], 0, len(self._trail)
        while True:
            for literal in conflict:
                if (variable := literal >> 1) not in seen and self._level[variable]:
                    seen.add(variable)
                    if self._level[variable] == level:
                        open_literals += 1
                    else:
                        earlier.append(literal)
            position -= 1
            while self._trail[position] >> 1 not in seen:
                position -= 1
            if not (open_literals := open_literals - 1):
                break
            conflict = self._reason[self._trail[position] >> 1]
        needed = [literal for literal in earlier if not self._is_implied(literal, seen)]
        clause = [self._trail[position] ^ 1, *sorted(needed, key=self.level, reverse=True)]
        self.activity *= _DECAY
        self.activity[list(seen)] += 1
        self.backtrack(self.level(clause[1]) if needed else 0)
        if needed:
            self._watch(clause)
        self.learned.append(clause)
        self._assign(clause[0], clause)

    def _is_implied(self, literal: int, seen: set[int]) -> bool:
        reason = self._reason[literal >> 1]
        return bool(reason) and all(other >> 1 in seen or not self._level[other >> 1] for other in reason)
