"""The file from which a killed simulation restarts. It holds plain arrays, and no pickle."""

import json
import zipfile
from contextlib import ExitStack
from pathlib import Path
from typing import Any

import numpy as np

from _fvsupport.atomic import PathLike, check_writable, remove_drafts, replacing
from _fvsupport.callers import warn
from _fvsupport.checkpoint_locks import check_same_run, one_job_only
from _fvsupport.seeds import check_seed, storable_seed

from .engine.batch import Batch
from .engine.moments import Moments
from .engine.pool import Queue
from .engine.schedule import Schedule

#: Covers the layout of the file, and the way in which the kernel uses its random words.
#: A run writes the oldest that can hold it: 3 with a deep reservoir, or rates that vary or
#: whose swaps are capped; 2 in tiles; and otherwise 1.
CHECKPOINT_VERSION = 3
#: The keys that only the descriptions of such runs have.
DEEP, VARYING = "deep reservoirs", "rates"
_STATE = [name for name in Batch._fields if name not in ("moves", "schedule")]
_DAMAGE = OSError, EOFError, ValueError, KeyError, TypeError, zipfile.BadZipFile


class Checkpoint:
    """The checkpoint at `path` of the run with this `description`. It may not exist yet.

    `tiles` is the number of tiles that the run must use: the stored one, or else the one given.
    `seed` is the one given, or else the stored one, or else a fresh one.
    No other job can use the checkpoint until `held` is closed.
    """

    def __init__(
        self, path: PathLike, description: dict[str, Any], seed: Any, tiles: int, held: ExitStack
    ) -> None:
        check_writable(path, is_checkpoint=True)
        target = Path(path).expanduser().resolve()
        held.enter_context(one_job_only(path, target.with_name(f".{target.name[:200]}.lock")))
        remove_drafts(target.parent, target.name)
        self._path, self._arrays = Path(path).expanduser(), {}
        self._has_warned = False
        stored = None
        if self._path.exists():
            try:
                with self._path.open("rb") as stream, np.load(stream) as file:
                    self._arrays = dict(file)
                stored = json.loads(str(self._arrays["description"]))
            except _DAMAGE:
                raise ValueError(
                    f"{path} is not a lattice checkpoint, or is damaged; choose another path"
                ) from None
            tiles, seed = stored.get("tiles", 0), stored["seed"] if seed is None else seed
        version = CHECKPOINT_VERSION if {DEEP, VARYING} & description.keys() else 2 if tiles else 1
        version = version if stored is None else min(stored.get("version", 0), CHECKPOINT_VERSION)
        layout = {"version": version} | ({"tiles": tiles} if tiles else {})
        self.tiles, self.seed = tiles, check_seed(seed)
        self._description = {**layout, **description, "seed": str(storable_seed(self.seed))}
        if stored is not None:
            check_same_run(path, stored, self._description)

    def restore(self, moves: Any, schedule: Schedule, moments: dict[str, Moments]) -> Queue:
        """Put the stored sums into `moments`, and return the stored batches."""
        arrays, self._arrays = self._arrays, {}
        if not arrays:
            return Queue()
        for name, target in moments.items():
            target.restore(*(arrays[f"{name}_{k}"] for k in range(len(target.state))))
        begun = {}
        for index in arrays["begun"].tolist():
            state: list[Any] = [arrays.get(f"{name}_{index}") for name in _STATE]
            begun[index] = Batch(moves, schedule, *state)
        return Queue(int(arrays["merged"]), begun)

    def save(self, queue: Queue, moments: dict[str, Moments]) -> None:
        """Replace the file by the present state. If that fails, the run goes on without."""
        arrays: dict[str, Any] = {
            "description": json.dumps(self._description),
            "merged": queue.merged,
            "begun": np.array(list(queue.begun), np.int64),
        }
        for name, source in moments.items():
            arrays |= {f"{name}_{k}": part for k, part in enumerate(source.state)}
        for index, batch in queue.begun.items():
            parts = {f"{name}_{index}": getattr(batch, name) for name in _STATE}
            arrays |= {key: part for key, part in parts.items() if part is not None}
        try:
            with replacing(self._path, is_checkpoint=True) as stream:
                np.savez(stream, **arrays)
        except OSError as error:
            if not self._has_warned:
                warn(f"the checkpoint is not up to date: {error}")
            self._has_warned = True
