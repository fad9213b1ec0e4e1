"""R's random stream, without R."""

import secrets
import threading

import numpy as np

from pyclamix._utils.arrays import Floats, Ints
from pyclamix._utils.checks import check_choice, check_count

SAMPLE_KINDS = ("Rejection", "Rounding")
_LARGEST_SEED = 2**31 - 1


class RStream:
    """R's Mersenne Twister after `set.seed(seed, sample.kind = sample_kind)`."""

    def __init__(self, seed: int, sample_kind: str = "Rejection") -> None:
        word = check_count("seed", seed, -_LARGEST_SEED, 2**32 - 1)
        self.rounds = check_choice("sample_kind", sample_kind, SAMPLE_KINDS) == "Rounding"
        words = []
        for _ in range(51 + 624):
            word = (69069 * word + 1) % 2**32
            words.append(word)
        self._bits = np.random.MT19937(0)
        key = np.array(words[51:], dtype=np.uint32)
        self._bits.state = {"bit_generator": "MT19937", "state": {"key": key, "pos": 624}}
        self._lock = threading.Lock()

    def uniform(self, size: int) -> Floats:
        """`runif(size)`."""
        with self._lock:
            return self._bits.random_raw(size).astype(np.float64) * 2.0**-32

    def sample(self, k: int, size: int) -> Ints:
        """`sample(1:k, size, replace = TRUE)`."""
        if self.rounds:
            return (self.uniform(size) * k).astype(np.int64) + 1
        drawn = [np.empty(0, np.int64)]
        with self._lock:
            # Never more candidates than are still missing, so that the stream stops where R's does.
            while size:
                candidates = self._candidates((k - 1).bit_length(), size)
                drawn.append(candidates[candidates < k])
                size -= len(drawn[-1])
        return np.concatenate(drawn) + 1

    def below_falling_bounds(self, k: int, size: int) -> list[int]:
        """A number below k, one below k - 1, and so on: the draws without replacement."""
        if self.rounds:
            return (self.uniform(size) * np.arange(k, k - size, -1)).astype(np.int64).tolist()
        drawn: list[int] = []
        with self._lock:
            while missing := size - len(drawn):
                bound = k - len(drawn)
                width = (bound - 1).bit_length()
                # Once the bound has fallen to a power of two, candidates have a bit less.
                at_this_width = bound - (1 << width) // 2
                for candidate in self._candidates(width, min(missing, at_this_width)).tolist():
                    if candidate < k - len(drawn):
                        drawn.append(candidate)
        return drawn

    def _candidates(self, width: int, size: int) -> Ints:
        """Numbers of `width` bits. R makes them from the upper 16 bits of the generator's words."""
        pieces = self._bits.random_raw((size, width // 16 + 1)).astype(np.int64) >> 16
        values = np.zeros(size, np.int64)
        for piece in pieces.T:
            values = (values << 16) | piece
        return values & ((1 << width) - 1)

    def generator(self) -> np.random.Generator:
        """A NumPy generator seeded from this stream, for the draws that R does not make."""
        with self._lock:
            return np.random.default_rng(self._bits.random_raw(4))


RandomState = int | np.integer | np.random.Generator | np.random.RandomState | RStream | None

_global: RStream | None = None


def set_seed(seed: int, sample_kind: str = "Rejection") -> None:
    """Start the stream that `leaderSO` and `r.sample` draw from, as R's `set.seed` does.

    Args:
        seed: A whole number.
        sample_kind: "Rejection" is R's default since 3.6.0. Analyses from before 2019 need
            "Rounding".

    Raises:
        InputError: If the seed is no whole number that R takes.

    Examples:
        >>> cx.set_seed(42)
        >>> first = cx.leaderSO(ages, 3, rules="paper")
        >>> first.criterion == cx.leaderSO(ages, 3, rules="paper", random_state=42).criterion
        True
    """
    global _global
    _global = RStream(seed, sample_kind)


def fresh_seed() -> int:
    return secrets.randbelow(_LARGEST_SEED)


def stream_for(random_state: RandomState) -> RStream:
    """The global stream for None, and a private one for anything else."""
    if random_state is None:
        return _global or RStream(fresh_seed())
    if isinstance(random_state, RStream):
        return random_state
    if isinstance(random_state, np.random.Generator):
        return RStream(int(random_state.integers(_LARGEST_SEED)))
    if isinstance(random_state, np.random.RandomState):
        return RStream(int(random_state.randint(_LARGEST_SEED)))
    return RStream(check_count("random_state", random_state, -_LARGEST_SEED, 2**32 - 1))


def draw_by_odds(odds: Floats, count: int, generator: np.random.Generator) -> Ints:
    """Positions, drawn with replacement in proportion to their odds."""
    running = np.cumsum(odds)
    drawn = np.searchsorted(running, generator.random(count) * running[-1], side="right")
    return np.minimum(drawn, len(odds) - 1)
