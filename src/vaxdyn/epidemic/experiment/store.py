"""An experiment's folder, which takes no runs of other settings."""

from contextlib import AbstractContextManager
from functools import partial
from pathlib import Path

from vaxdyn.core.errors import InputError
from vaxdyn.core.files import PathLike, as_path
from vaxdyn.core.record import RECORD, read_record
from vaxdyn.epidemic.runner.identity import Identity, difference
from vaxdyn.epidemic.runner.store import REMEDY, Store, held

KIND = "experiment"
REPLICATES, SAMPLES = "replicates", "samples"


def workplace(folder: PathLike, identity: Identity) -> AbstractContextManager[None]:
    return held(as_path(folder), KIND, partial(check_same_experiment, identity=identity))


def check_same_experiment(folder: Path, identity: Identity) -> None:
    """Refuse a folder whose stored replicates or saved result come from other settings."""
    Store(folder, REPLICATES, identity)
    record = read_record(folder) if (folder / RECORD).exists() else {}
    if (saved := record.get("facts", {}).get("identity")) and (
        cause := difference(saved, identity)
    ):
        raise InputError(f"{folder}: holds runs {cause}. {REMEDY}")
