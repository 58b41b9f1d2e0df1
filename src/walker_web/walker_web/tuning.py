"""The tunables' values, how they differ from the profile, undoing and saving."""

import itertools
import re
from collections import deque
from pathlib import Path

from walker_description import FileError, WalkerError
from walker_description.files import MEGABYTE, read_bytes, write_atomically
from walker_lab.settings import all_groups, with_settings

from .link import Link
from .reports import Values, World, values_of

_MOST_UNDONE = 200
_FILE_NAME = re.compile(r"[^.\s/\\:\x00-\x1f][^/\\:\x00-\x1f]{0,59}")


def profile_path(folder: Path, name: str) -> Path:
    """Return the place of a profile in the folder, whatever the name is."""
    stem = re.sub(r"\.ya?ml\Z", "", name := name.strip())
    if not _FILE_NAME.fullmatch(stem):
        raise WalkerError(
            f"a profile cannot be called '{name[:80]}'. Valid: up to 60 characters without "
            f"/ \\ : or a leading dot, since it is saved in {folder}"
        )
    path = folder / (f"{stem}.yaml" if stem == name else name)
    if path.is_symlink():
        raise FileError(path, "is a link, and may lead out of the folder; choose another name")
    return path


class Tuning:
    def __init__(self, link: Link, world: World) -> None:
        self._link, self._robot = link, world.robot
        self._groups = all_groups(world.robot)
        self.declarations = {
            name: group.tunables.declarations(world.robot.scale)
            for name, group in self._groups.items()
        }
        self.remarks = world.remarks
        self.stored = values_of(world.robot)
        """As in the profile that was loaded, or saved last."""
        self.values = dict(self.stored)
        self.history: deque[Values] = deque(maxlen=_MOST_UNDONE)

    @property
    def changed(self) -> Values:
        return {name: value for name, value in self.values.items() if value != self.stored[name]}

    async def change(self, given: Values) -> None:
        """Set tunables, from numbers or from text. A refusal raises."""
        values = {}
        for name, value in given.items():
            group, _, short = name.partition(".")
            checked = self._groups[group].tunables.resolve(self._robot.scale, {short: value}, group)
            if getattr(checked, short) != self.values[name]:
                values[name] = getattr(checked, short)
        if before := {name: self.values[name] for name in values}:
            await self._apply(values)
            self.history.append(before)

    async def revert(self) -> None:
        await self.change({name: self.stored[name] for name in self.changed})

    async def undo(self) -> None:
        if self.history:
            await self._apply(self.history.pop())

    def save(self, folder: Path, name: str) -> tuple[Path, Path | None]:
        """Return the profile's path, and that of the copy of the file that it replaced."""
        path, kept = profile_path(folder, name), None
        robot = with_settings(self._robot, self.changed)
        if path.exists():
            names = (path.with_name(f"{path.name}.{count}.bak") for count in itertools.count(1))
            kept = next(free for free in names if not free.exists())
            write_atomically(kept, read_bytes(path, 16 * MEGABYTE))
        robot.save_profile(path)
        self._robot, self.stored = robot, values_of(robot)
        return path, kept

    async def _apply(self, values: Values) -> None:
        await self._link.ask("configure", values)
        self.values = self.values | values
