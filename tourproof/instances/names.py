"""Finding instance files by their names as papers spell them."""

import os
import re
from collections import defaultdict
from pathlib import Path

from tourproof.errors import InputError
from tourproof.files import FilePath

_ENDING = re.compile(r"\.(txt|tw|dat|tsptw|tsp|atsp|vrp|csv|tsv|xlsx)$")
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
    if match := re.fullmatch(r"(n\d+w\d+)\.\d+|(n\d+ft\d0)\d", key) or re.fullmatch(
        r"(n\d+ft\d)10()", key
    ):
        return match[2] or match[1] + ("0" if "ft" in match[1] else "")
    return None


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


def is_in_set(folders: list[str], set_name: str) -> bool:
    """A folder's name may be shortened to a part of it, such as Pesant."""
    return any(set_key(set_name) in set_key(folder) for folder in folders)


class InstanceFolder:
    """The files under a folder, by name. A set is any folder on the way to a file."""

    def __init__(self, root: FilePath) -> None:
        if not os.path.isdir(root):
            raise InputError("there is no such folder of instances", root)
        self.root = Path(root).resolve()
        self._by_name: defaultdict[str, list[Path]] = defaultdict(list)
        self._by_class: defaultdict[str | None, list[Path]] = defaultdict(list)
        for file in files_under(self.root):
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
        return [file for file in files if is_in_set(folders[file], set_name)]


CLASSIC_SETS = (
    "AFG",
    "Dumas",
    "GendreauDumasExtended",
    "Langevin",
    "OhlmannThomas",
    "SolomonPesant",
    "SolomonPotvinBengio",
)
