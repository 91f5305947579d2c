"""Routes on the globe, as GeoJSON (RFC 7946) and GPX 1.1. Legs are straight lines, not roads."""

from decimal import Decimal
from xml.etree import ElementTree

from tourproof.files import to_json
from tourproof.instances.instance import Instance
from tourproof.present.places import path_of, points_of
from tourproof.present.text import moment, printable
from tourproof.validate.report import Report

_GPX = {"version": "1.1", "creator": "tourproof", "xmlns": "http://www.topografix.com/GPX/1/1"}


def geojson(instance: Instance, report: Report) -> str:
    """A line for each route, and a point for each visit and for each stop that is left out."""

    def feature(kind: str, coordinates: object, **properties: object) -> dict[str, object]:
        geometry = {"type": kind, "coordinates": coordinates}
        return {"type": "Feature", "geometry": geometry, "properties": properties}

    def time(value: Decimal | None) -> object:
        return moment(instance, value) if instance.clock and value is not None else value

    features = []
    routes = zip(report.routes, report.schedules, report.breaks, strict=True)
    for number, (route, schedule, rest) in enumerate(routes, 1):
        path = path_of(instance, route).tolist()
        times = {"departure": time(schedule[0].start), "end": time(schedule[-1].start)}
        times |= {"break_start": time(rest.start), "break_end": time(rest.end)} if rest else {}
        features += [feature("LineString", path, route=number, **times)] * (len(path) > 1)
        for order, (visit, point) in enumerate(zip(schedule, path, strict=False)):
            names = "opens", "closes", "arrival", "start", "departure"
            times = {name: time(getattr(visit, name)) for name in names}
            features.append(
                feature("Point", point, name=visit.label, route=number, order=order, **times)
            )
    points = points_of(instance).tolist()
    features += [
        feature("Point", points[stop], name=instance.labels[stop], left_out=True)
        for stop in report.left_out
    ]
    return to_json({"type": "FeatureCollection", "features": features}) + "\n"


def gpx(instance: Instance, report: Report) -> str:
    """Times are in descriptions, since GPX's own need a date and a time zone."""
    root = ElementTree.Element("gpx", _GPX)
    for number, (route, schedule) in enumerate(
        zip(report.routes, report.schedules, strict=True), 1
    ):
        element = ElementTree.SubElement(root, "rte")
        title = f"{instance.name} {number if len(report.routes) > 1 else ''}".strip()
        ElementTree.SubElement(element, "name").text = printable(title or "route")
        for visit, (east, north) in zip(schedule, path_of(instance, route).tolist(), strict=False):
            # GPX takes no exponents, and no longitude of 180.
            place = {"lat": f"{north:.7f}", "lon": f"{(east + 180) % 360 - 180:.7f}"}
            point = ElementTree.SubElement(element, "rtept", place)
            ElementTree.SubElement(point, "name").text = printable(visit.label)
            times = dict.fromkeys(moment(instance, it) for it in (visit.start, visit.departure))
            ElementTree.SubElement(point, "desc").text = " to ".join(times)
    ElementTree.indent(root)
    return f'<?xml version="1.0" encoding="UTF-8"?>\n{ElementTree.tostring(root, "unicode")}\n'
