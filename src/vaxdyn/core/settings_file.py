"""A whole settings file as an object: loaded, read, changed and written."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Annotated, Any, ClassVar, Self

from pydantic import Field

from vaxdyn.core import settings
from vaxdyn.core.errors import InputError, suggest
from vaxdyn.core.files import PathLike, as_path, write_atomically
from vaxdyn.core.schema import Settings, validated
from vaxdyn.core.settings import Document, Source

Name = Annotated[str, Field(min_length=1, max_length=200)]


class SettingsFile(Settings):
    """Every instance is valid, and can be pickled."""

    kind: ClassVar[str]
    _origin: Document = Document({}, "", Path(), {})

    name: Name

    @classmethod
    def load(
        cls,
        source: "Source | Self",
        *,
        overrides: Mapping[str, Any] | None = None,
        folder: PathLike = "",
    ) -> Self:
        """Read and check the settings.

        Args:
            source: A built-in's name, a TOML file, a dict laid out like that file, or an object
                of this class. A file or a dict may name another to start from, in ``extends``.
            overrides: Changes, as for ``changed``.
            folder: Where a relative path starts from. By default, the current folder.
        """
        if isinstance(source, cls):
            return source.changed(overrides or {})
        document = cls._read(source, as_path(folder))
        values = {"name": Path(document.source).stem} | document.values
        origin = replace(document, values={}, folder=document.folder.absolute())
        return cls._built(values, overrides or {}, origin, document.source)

    def changed(self, overrides: Mapping[str, Any], *, source: str | None = None) -> Self:
        """A checked copy with some new values.

        Args:
            overrides: Values by dotted key, such as ``{"disease.mean_days.immune": 180}``. A
                number in a key is a position in a list, counted from 1.
            source: What an error message calls the copy. By default, its name.
        """
        return self._built(self.to_dict(), overrides, self._origin, source or self.name)

    def __getitem__(self, key: str) -> Any:
        """The value, table or list at a dotted key. A setting that is not set gives None."""
        values = self.to_dict()
        found: Any = settings.plain(self.model_dump())
        steps = key.split(".")
        for place, step in enumerate(steps):
            entries = settings.entries_of(found)
            # An experiment's changes have dotted keys of their own.
            if step not in entries and (rest := ".".join(steps[place:])) in entries:
                return entries[rest]
            if step not in entries:
                hint = suggest(step, entries) if entries else ""
                raise InputError(f"{self.name}: has no setting {key}. {hint}".strip())
            found = entries[step]
        return settings.value_at(values, key)

    def to_dict(self) -> dict[str, Any]:
        """All settings, laid out like the file."""
        return settings.plain(self.model_dump(exclude_none=True))

    def to_toml(self) -> str:
        """The text of a file that gives these settings."""
        import tomlkit

        values = self.to_dict()
        for key in (key for key, value in settings.leaves(values).items() if value is None):
            raise InputError(f"{self.name}: {key}: is None, which TOML cannot hold. Give a value.")
        return tomlkit.dumps({"format_version": settings.FORMAT_VERSION, **values})

    def save(self, path: PathLike, *, overwrite: bool = False) -> Path:
        """Write a TOML file, and return its path.

        Args:
            path: The file to write.
            overwrite: Whether to replace a file there that holds something else.
        """
        path = as_path(path)
        is_beside = path.absolute().parent == self.origin.folder
        content = (self if is_beside else self.with_absolute_paths()).to_toml().encode()
        if path.is_dir() or (path.exists() and not overwrite and path.read_bytes() != content):
            raise InputError(f"{path}: already exists. Name another file, or pass overwrite=True.")
        write_atomically(path, content)
        return path

    @property
    def origin(self) -> Document:
        """Where the settings were read from, for relative paths and a result's hashes."""
        return self._origin

    def with_absolute_paths(self) -> Self:
        """A copy that finds the files which these settings name, wherever it is saved."""
        raise NotImplementedError

    def as_json(self) -> dict[str, Any]:
        """For ``run.json``."""
        return self.model_dump(mode="json", exclude_none=True)

    def __eq__(self, other: object) -> bool:
        """Where the settings came from makes no difference."""
        return type(other) is type(self) and self.__dict__ == other.__dict__

    def __repr__(self) -> str:
        return f"<{type(self).__name__} {self.name!r}>"

    __str__ = __repr__

    @classmethod
    def _built(
        cls, values: dict[str, Any], overrides: Mapping[str, Any], origin: Document, source: str
    ) -> Self:
        built = validated(cls, cls._overridden(values, overrides), source)
        built._origin = replace(origin, notes=(*origin.notes, *cls._notes(values, overrides)))
        return built

    @classmethod
    def _notes(cls, before: dict[str, Any], overrides: Mapping[str, Any]) -> list[str]:
        return []

    @classmethod
    def _read(cls, source: Any, folder: Path) -> Document:
        raise NotImplementedError

    @classmethod
    def _overridden(cls, values: dict[str, Any], overrides: Mapping[str, Any]) -> dict[str, Any]:
        return settings.overridden(values, overrides)
