"""Add campaign results and their certificates to the package's catalogue.

What the catalogue holds stays, unless a result is better. To start afresh, cut the file down to its
first line. Every route is replayed here, and `benchmarks.certificates` checks the certificates.
"""

import argparse
import json
from collections import defaultdict
from decimal import Decimal
from pathlib import Path
from typing import Any, NamedTuple

import tourproof as tp
from benchmarks.common import classic_files, data
from tourproof.files import replacing, write_text
from tourproof.instances.objective import Objective
from tourproof.library import certificates
from tourproof.library.catalogue import CATALOGUE, CATALOGUE_FORMAT_VERSION, recorded
from tourproof.studies.campaign.references import References

TOUR_CASES = [(objective, 1) for objective in Objective if objective is not Objective.PRIZE]
PRIZE_CASES = [(Objective.PRIZE, vehicles) for vehicles in range(1, 5)]
OTHER_SETS = "orienteering/*/*", "rifki/*", "windowless/*"
# Characters of JSON. The package keeps to 5 MB.
LONGEST_PROOF = 2_000_000


class Known(NamedTuple):
    value: Decimal | None
    routes: list[list[int]]
    bound: Decimal | None
    proved_by: str | None


def known_of(source: object) -> Known:
    """From a campaign's run, or a record of the catalogue."""
    return Known(*(getattr(source, field) for field in Known._fields))


def case_of(
    instance: tp.Instance,
    objective: Objective,
    known: list[Known],
    proofs: list[dict[str, Any]],
    published: Decimal | None,
) -> tuple[dict[str, object], str | None]:
    """The case, and the shortest proof of its bound if that is optimal or refutes `published`."""
    solved, bounded = (
        [it for it in known if getattr(it, key) is not None] for key in ("value", "bound")
    )
    sign = objective.sign
    best = min(solved, key=lambda it: sign * it.value, default=None)
    # Of equal bounds the newest counts, since it has the certificate.
    strongest = max(reversed(bounded), key=lambda it: sign * it.bound, default=None)
    value, bound = best and best.value, strongest and strongest.bound
    if best is not None:
        assert tp.check(instance, best.routes, objective=objective, claimed=value).passed
        assert bound is None or sign * (value - bound) >= 0
    refutes = None not in (published, bound) and sign * (bound - published) > 0
    texts = [
        json.dumps(it["proof"], separators=(",", ":"))
        for it in proofs
        if it["bound"] == bound and (value == bound or refutes)
    ]
    proof = min((it for it in texts if len(it) <= LONGEST_PROOF), key=len, default=None)
    return {
        "routes": best and [" ".join(map(str, route)) for route in best.routes],
        "bound": strongest and f"{bound:f}",
        "proved_by": strongest and strongest.proved_by,
        "certified": proof is not None,
    }, proof


def main(results: list[Path], folders: list[Path]) -> None:
    runs: defaultdict[str, list[Known]] = defaultdict(list)
    for run in (run for path in results for run in tp.read_campaign(path).runs):
        if "depart" not in run.options:
            runs[certificates.key_of(run.fingerprint, run.objective, run.vehicles)].append(
                known_of(run)
            )
    written: defaultdict[str, list[dict[str, Any]]] = defaultdict(list)
    for path in (path for folder in folders for path in sorted(folder.glob("*.json"))):
        it = json.loads(path.read_text(encoding="utf-8"), parse_float=Decimal)
        written[certificates.key_of(it["fingerprint"], it["objective"], it["vehicles"])].append(it)
    references = References(data() / "reference.csv")
    entries: dict[str, dict[str, list[Any]]] = {}
    archives: defaultdict[Path, dict[str, str]] = defaultdict(dict)
    for file in [
        *classic_files(),
        *(it for set_ in OTHER_SETS for it in sorted(data().glob(set_))),
    ]:
        instance = tp.read(file)
        entry = entries.setdefault(instance.fingerprint, {"names": [], "cases": []})
        entry["names"].append(f"{file.parent.name}/{file.name}")
        if len(entry["names"]) > 1:
            continue
        for objective, vehicles in PRIZE_CASES if instance.prizes else TOUR_CASES:
            fleet = instance.with_vehicles(vehicles)
            key = certificates.key_of(instance.fingerprint, objective, vehicles)
            known, proofs = runs[key], written[key]
            if record := recorded(fleet, objective):
                known = [known_of(record), *known]
                if record.certified:
                    proofs = [certificates.shipped_certificate(fleet, objective, record), *proofs]
            if known:
                published = references.find(file, objective, vehicles)
                facts = {
                    "objective": objective,
                    "vehicles": vehicles,
                    "published": published and f"{published.value:f}",
                    "source": published and published.source,
                }
                case, proof = case_of(
                    fleet, objective, known, proofs, published and published.value
                )
                entry["cases"].append(facts | case)
                if proof is not None:
                    archives[certificates.archive_of(entry["names"])][key] = proof
    certificates.FOLDER.mkdir(exist_ok=True)
    for archive, proofs_by_key in archives.items():
        with replacing(archive) as scratch:
            scratch.write_bytes(certificates.packed(proofs_by_key))
    lines = [
        {"format_version": CATALOGUE_FORMAT_VERSION},
        *({"fingerprint": key, **it} for key, it in entries.items()),
    ]
    write_text(CATALOGUE, "".join(json.dumps(line) + "\n" for line in lines))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("results", nargs="+", type=Path)
    parser.add_argument("--certificates", action="append", default=[], type=Path, metavar="DIR")
    asked = parser.parse_args()
    main(asked.results, asked.certificates)
