"""Finding instance files by their names as papers spell them."""

import os
import re
from collections import defaultdict
from pathlib import Path

from tourproof.errors import InputError
from tourproof.files import FilePath

CLASSIC_SETS = (
    "AFG",
    "Dumas",
    "GendreauDumasExtended",
    "Langevin",
    "OhlmannThomas",
    "SolomonPesant",
    "SolomonPotvinBengio",
)

_ENDING = re.compile(r"\.(txt|tw|dat|tsptw|tsp|atsp|vrp|csv|tsv|xlsx|npz|pkl)$")
_SET_SYNONYMS = {"ascheuer": "afg", "gendreaudumas": "gendreaudumasextended"}
# How many files each kind of class has: ten for Langevin et al., five for the others.
_CLASSES = {re.compile(r"n\d+w\d+"): 5, re.compile(r"n\d+ft\d0"): 10}


def name_key(name: str) -> str:
    """One spelling for n150w120.3 and n150w120.003.txt, or rc204(1) and rc_204.1."""
    key = _ENDING.sub("", name.strip().casefold())
    key = re.sub(r"^(\d+)_([a-z]+\d+)$", r"\2_\1", key)
    key = re.sub(r"^([a-z]+\d+)_100$|^(pr\d+)_\d+$", r"\1\2", key)
    key = re.sub(r"\s*\((\d+)\)$", r".\1", key)
    key = re.sub(r"\.0+(?=\d)", ".", key)
    return re.sub(r"(?<=[a-z])[_\s]+", "", key)


def class_of(name: str) -> str | None:
    """The class that an instance belongs to, such as n40w120."""
    key = name_key(name)
    if match := re.fullmatch(r"(n\d+w\d+)\.\d+", key):
        return match[1]
    # Langevin's N20ft301 to N20ft310 make up N20ft30.
    match = re.fullmatch(r"(n\d+ft\d)(0\d|10)", key)
    return f"{match[1]}0" if match else None


def class_size(name: str) -> int | None:
    """How many instances the class of that name has, if it is a class."""
    key = name_key(name)
    return next((size for pattern, size in _CLASSES.items() if pattern.fullmatch(key)), None)


def files_under(path: FilePath) -> list[Path]:
    """The file itself, or the files in a folder and below, without hidden ones and documents."""
    if not os.path.isdir(path):
        return [Path(path)]
    found = []
    for folder, subfolders, names in os.walk(path):
        subfolders[:] = [name for name in subfolders if not name.startswith(".")]
        found += [Path(folder, name) for name in names if not name.startswith(".")]
    return sorted(file for file in found if file.suffix.lower() not in (".md", ".pdf", ".png"))


def set_key(name: str) -> str:
    key = re.sub(r"[\W_]", "", name.casefold())
    return _SET_SYNONYMS.get(key, key)


class InstanceFolder:
    """The files under a folder, or one file, by name. A set is any folder on the way to a file."""

    def __init__(self, root: FilePath, may_be_missing: bool = False) -> None:
        if not os.path.exists(root) and not may_be_missing:
            raise InputError("there is no such folder of instances", root)
        place = Path(root).resolve()
        self.root = place.parent if place.is_file() else place
        self._by_name: defaultdict[str, list[Path]] = defaultdict(list)
        self._by_class: defaultdict[str | None, list[Path]] = defaultdict(list)
        for file in files_under(place):
            self._by_name[name_key(file.name)].append(file)
            self._by_class[class_of(file.name)].append(file)

    def files_named(self, name: str, set_name: str | None = None) -> list[Path]:
        return self._in_set(self._by_name.get(name_key(name), []), set_name)

    def files_of_class(self, name: str, set_name: str | None = None) -> list[Path]:
        return self._in_set(self._by_class.get(name_key(name), []), set_name)

    def _in_set(self, files: list[Path], set_name: str | None) -> list[Path]:
        if not set_name:
            return files
        folders = {
            file: [self.root.name, *file.relative_to(self.root).parts[:-1]] for file in files
        }
        exact = [file for file in files if set_key(set_name) in map(set_key, folders[file])]
        if exact or any(set_key(set_name) == set_key(it) for it in CLASSIC_SETS):
            return exact
        # A folder's name may be shortened to a part of it, such as Pesant.
        return [
            it for it in files if any(set_key(set_name) in set_key(name) for name in folders[it])
        ]
