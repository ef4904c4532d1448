"""Hidden-variable models other than the paper's: their interface, source and analyzer."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from lrspin_des._checks import real_number
from lrspin_des.apparatus.entity import Entity, as_json
from lrspin_des.apparatus.fields import setting_list
from lrspin_des.apparatus.sources import PAPER_SPEED, TwoSided
from lrspin_des.errors import InputError
from lrspin_des.physics.random import draw_many

if TYPE_CHECKING:
    from lrspin_des.apparatus.survey import Beam


class Draws:
    """Random numbers that belong to one particle at one entity, and follow from the seed.

    A vectorized model gets arrays, with one number for each particle.
    """

    def __init__(self, key: int, identities: NDArray[np.int64], vectorized: bool) -> None:
        self._key = key
        self._identities = identities
        self._vectorized = vectorized
        self._drawn = 0

    def uniform(self, low: Any = 0.0, high: Any = 1.0) -> Any:
        return low + (high - low) * self._next(gaussian=False)

    def normal(self, mean: Any = 0.0, deviation: Any = 1.0) -> Any:
        return mean + deviation * self._next(gaussian=True)

    def _next(self, gaussian: bool) -> Any:
        drawn = draw_many(self._key, self._identities, self._drawn, gaussian)
        self._drawn += 1
        return drawn if self._vectorized else drawn.item()


class Model:
    vectorized = False

    def _describe(self) -> dict[str, Any]:
        # The state that a model keeps need not be a parameter, so containers are left out.
        scalars = {k: v for k, v in vars(self).items() if isinstance(v, str | int | float)}
        return {"type": type(self).__name__, **as_json(scalars)}


class LocalModel(Model, ABC):
    """A hidden-variable model that is local by construction: `respond` sees one setting only.

    Take all randomness from `random`, and keep no state between calls.
    Set `vectorized = True` if both methods work on NumPy arrays, which is much faster. What a
    particle carries must then be an array or a tuple of arrays, and "no click" is outcome 0.
    It must make the same number of draws whatever their values, or batches would change its log.
    """

    @abstractmethod
    def prepare(self, random: Draws) -> tuple[Any, Any]:
        """What the left particle carries, and what the right one does."""

    @abstractmethod
    def respond(self, hidden: Any, angle: Any, random: Draws) -> tuple[Any, Any]:
        """The outcome (+1, −1, or None for no click) and its delay in ticks (0 or more).

        `angle` is this station's setting, in degrees.
        """


class NonlocalModel(Model, ABC):
    """A control that is handed the far station's setting too."""

    vectorized = True

    @abstractmethod
    def prepare(self, random: Draws) -> tuple[Any, Any]: ...

    @abstractmethod
    def respond(self, hidden: Any, angle: Any, far_angle: Any) -> tuple[Any, Any]: ...


class ModelSource(TwoSided):
    """Emits the pairs of a model, each side straight to an `Analyzer`. They fly without noise."""

    def __init__(
        self, name: str, model: LocalModel | NonlocalModel, *, speed: float = PAPER_SPEED
    ) -> None:
        super().__init__(name, speed)
        if not isinstance(model, LocalModel | NonlocalModel):
            raise InputError(f"{self!r} needs an instance of a LocalModel, not {model!r:.60}")
        self.model = model


class Analyzer(Entity):
    """Asks a model's particle for its outcome at one of `angles`, chosen at random each trial."""

    def __init__(self, name: str, angles: float | Sequence[float]) -> None:
        super().__init__(name)
        self.angles = tuple(
            real_number(angle, f"an angle of {self!r}") for angle in setting_list(angles, self)
        )

    def _check(self, beam: Beam) -> None:
        if len(beam.senders) != 1 or not isinstance(beam.senders[0], ModelSource):
            raise InputError(f"{self!r} must be connected straight to one side of a ModelSource")

    def _setting_count(self) -> int:
        return len(self.angles)
