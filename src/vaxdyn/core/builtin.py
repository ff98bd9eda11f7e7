"""The settings files that ship with the package, in ``builtin/<kind>s/<name>.toml``."""

from pathlib import Path

from vaxdyn.core.errors import InputError, check_choice
from vaxdyn.core.files import PathLike, as_path, remove_scratch, write_atomically

FOLDER = Path(__file__).parent.parent / "builtin"


def builtin_files(kind: str = "*") -> dict[str, Path]:
    """The built-in files of a kind ('scenario', 'experiment', 'model', 'recipe'), by name."""
    return {path.stem: path for path in sorted(FOLDER.glob(f"{kind}s/*.toml"))}


def init(name: str, *, out: PathLike | None = None) -> Path:
    """Write a commented copy of a built-in scenario, experiment, model or recipe, to edit.

    Args:
        name: The built-in file, such as 'georgia'. ``vaxdyn init`` lists them.
        out: The file to write, or a folder to write it in. Default: NAME.toml, here. A file that
            exists is never replaced.

    Returns:
        The path of the copy.

    Example:
        >>> import vaxdyn
        >>> vaxdyn.init("georgia", out="my-state.toml").name
        'my-state.toml'
    """
    files = builtin_files()
    source = files[check_choice("built-in file", name, files)]
    target = as_path(out or source.name)
    if target.is_dir():
        target /= source.name
    if target.is_symlink() or target.exists():
        raise InputError(f"{target}: already exists. Move it, or name another file with --out.")
    write_atomically(target, source.read_bytes())
    remove_scratch(target)
    return target
