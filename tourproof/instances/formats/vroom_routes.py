"""The routes of a VROOM solution. Its times are left to the validator's own replay."""

from typing import Any, NamedTuple

from tourproof.instances.formats.vroom_json import LAST_ID, Node


class VroomRoutes(NamedTuple):
    jobs: list[list[int]]
    """The ids on each route."""
    cost: int | None
    has_unassigned: bool


def is_vroom_solution(document: dict[str, Any]) -> bool:
    routes = document.get("routes")
    has_steps = isinstance(routes, list) and any(isinstance(it, dict) for it in routes)
    return has_steps or ("code" in document and "format_version" not in document)


def vroom_routes(document: dict[str, Any]) -> VroomRoutes:
    solution = Node(document)
    if solution.field("code").whole(0):
        error = solution.field("error").text("no cause")[:200]
        raise solution.field("code").fault(f"this is VROOM's report of an error: {error!r}")
    jobs: list[list[int]] = []
    for route in solution.field("routes").each():
        jobs.append([])
        for step in route.field("steps").each():
            if (kind := step.field("type").text()) == "job":
                named = step.field(
                    "job" if "id" not in step.value and "job" in step.value else "id"
                )
                jobs[-1].append(named.whole(most=LAST_ID))
            elif kind not in ("start", "break", "end"):
                raise step.field("type").fault("expected start, job, break or end")
    cost = solution.field("summary").field("cost")
    has_unassigned = bool(solution.field("unassigned").each())
    return VroomRoutes(jobs, cost.whole(most=LAST_ID) if cost.is_given else None, has_unassigned)
