"""Finding the instances that a claim is about."""

from collections.abc import Callable, Mapping
from functools import cache, partial
from pathlib import Path
from typing import Any

from tourproof.errors import InputError, quoted
from tourproof.files import FilePath, cache_folder
from tourproof.instances.formats.neural import (
    is_neural_set,
    member,
    read_set,
    set_for_tours,
    split_member,
)
from tourproof.instances.instance import Instance
from tourproof.instances.names import (
    CLASSIC_SETS,
    InstanceFolder,
    class_size,
    files_under,
    name_key,
)
from tourproof.instances.objective import Objective
from tourproof.instances.reading import read
from tourproof.studies.audit.claims import Statement


class Matcher:
    """`place` is a folder or one test set. Without it, tours go by the files beside them."""

    def __init__(
        self, place: FilePath | None, read_options: Mapping[str, Any] | None = None
    ) -> None:
        self._place = place
        self._folder = InstanceFolder(place or cache_folder(), may_be_missing=place is None)
        self._set_for = cache(self._find_set)
        self.read: Callable[..., Instance] = cache(partial(read, **(read_options or {})))

    def shown(self, file: Path) -> str:
        root = self._folder.root
        return file.relative_to(root).as_posix() if root in file.parents else file.name

    def files_for(self, statement: Statement) -> list[Path]:
        """One file, or a whole class. Raises InputError to say why there is no match."""
        if statement.tour_file is not None:
            if (file := self._set_for(statement.tour_file)) is None:
                raise InputError("no test set is named like these tours; give it with --instances")
            return [member(file, statement.index or 0)]
        name, index = split_member(statement.instance)
        if index is None or self._folder.files_named(statement.instance):
            name, index = statement.instance, statement.index
        files = self._files_named(name, statement)
        if len(files) > 1 or not is_neural_set(files[0]):
            return files
        if index is not None:
            return [member(files[0], index)]
        if statement.routes is not None or statement.solution_file is not None:
            return files
        count = len(read_set(files[0]).instances)
        return [member(files[0], at) for at in range(count)] or files

    def _find_set(self, tours: Path) -> Path | None:
        if self._place is not None and is_neural_set(self._place):
            return Path(self._place).resolve()
        tours = tours.absolute()
        if read_set(tours).instances:
            return tours
        files = (
            sorted(tours.parent.iterdir())
            if self._place is None
            else files_under(self._folder.root)
        )
        return set_for_tours(tours, files)

    def _files_named(self, name: str, statement: Statement) -> list[Path]:
        set_name = statement.set_name
        if "/" in name and not set_name:
            set_name, name = name.split("/")[-2:]
        names = [name]
        # A solution file's name is often the instance's, followed by a value.
        while statement.solution_file and "." in name:
            names.append(name := name.rpartition(".")[0])
        # Solutions end in .json too, so a VROOM problem is looked for last.
        own = statement.solution_file and statement.solution_file.resolve()
        for spelling in [*names, *(f"{it}.json" for it in names)]:
            named = self._folder.files_named(spelling, set_name)
            if named := [it for it in named if it != own or spelling in names]:
                return [self._one_of(named, spelling, statement)]
        if (size := class_size(name)) and statement.routes is None:
            members: dict[str, list[Path]] = {}
            for file in self._folder.files_of_class(name, set_name):
                members.setdefault(name_key(file.name), []).append(file)
            if len(members) >= size:
                return [self._one_of(files, files[0].stem, statement) for files in members.values()]
            if members:
                raise InputError(
                    f"the class is incomplete: {len(members)} of its {size} files are here"
                )
        where = f" in the set {quoted(set_name)}" if set_name else ""
        raise InputError(f"no instance or class of this name was found{where}")

    def _one_of(self, files: list[Path], name: str, statement: Statement) -> Path:
        if len(files) == 1:
            return files[0]
        # A bare name such as rc204.1 is how papers spell either set's file, so it decides nothing.
        is_distinctive = name.casefold() != name_key(name)
        is_tour = statement.solution_file is not None and statement.solution_file.suffix == ".tour"
        hinted = self._folder.files_named(name, statement.set_hint) if statement.set_hint else []
        wants_prize = statement.objective is Objective.PRIZE
        tests: list[Callable[[Path], bool]] = [
            lambda file: file in hinted,
            self._is_readable,
            lambda file: (
                not statement.objective
                or (self.read(file).default_objective is Objective.PRIZE) == wants_prize
            ),
            lambda file: is_tour and self.read(file).labels[0] == 1,
            lambda file: is_distinctive and name == file.name,
            lambda file: file.parent.name in CLASSIC_SETS,
            lambda file: is_distinctive and name == file.stem,
        ]
        for test in tests:
            files = [file for file in files if test(file)] or files
        if len(files) > 1 and len({self.read(file).fingerprint for file in files}) > 1:
            choices = " and ".join(self.shown(file) for file in files)
            raise InputError(
                f"the name fits {choices}; say which in a column named set, or with --set"
            )
        return files[0]

    def _is_readable(self, file: Path) -> bool:
        try:
            return self.read(file) is not None
        except InputError:
            return False
