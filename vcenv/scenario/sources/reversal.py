"""The same line, run in the other direction."""

from vcenv.scenario.line import Junction, Line, Station

_SUFFIX = " reversed"
_NOTE = "The line is run the other way, so km 5 becomes km -5, and rises become falls."


def reversed_line(line: Line) -> Line:
    """Positions change sign, so that they ascend again and still tell the chainage."""
    ends = [*(section.position_m for section in line.sections[1:]), line.end_m]
    sections = [
        section.model_copy(update={"position_m": 0.0 - end, "gradient_permil": 0.0 - section.gradient_permil})
        for section, end in zip(line.sections, ends, strict=True)
    ]
    befores = [line.start_m, *(station.position_m for station in line.stations)]
    stations = [_turned(station, before, line) for station, before in zip(line.stations, befores, strict=False)]
    timing_points = {line.start_m if at == line.end_m else at for at in line.timing_points_m}
    notes = [note for note in line.assumptions if note != _NOTE] + [_NOTE] * (_NOTE not in line.assumptions)
    junctions = [_reversed_junction(each) for each in line.junctions if each.converging or each.branch]
    if len(junctions) < len(line.junctions):
        which = "Its junctions" + " without a branch of their own" * bool(junctions)
        notes.append(f"{which} are left out, as no train can branch off at a switch that it meets from behind.")
    if line.signals_m:
        notes.append("Its signals stand where those of the other direction do.")
    return line.replace(
        name=line.name.removesuffix(_SUFFIX) if line.name.endswith(_SUFFIX) else line.name + _SUFFIX,
        sections=sections[::-1],
        end_m=0.0 - line.start_m,
        stations=stations[::-1],
        junctions=junctions[::-1],
        signals_m=[0.0 - at for at in reversed(line.signals_m)],
        timing_points_m=sorted(0.0 - at for at in timing_points),
        assumptions=tuple(dict.fromkeys(notes)),
    )


def _reversed_junction(junction: Junction) -> Junction:
    return junction.replace(
        position_m=0.0 - junction.position_m,
        kind="diverging" if junction.converging else "converging",
        branch=junction.branch and reversed_line(junction.branch),
    )


def _turned(station: Station, before_m: float, line: Line) -> Station:
    """The marker moves to the platform's other end, but not off the line's end, nor past the station before."""
    other_end_m = round(station.position_m - (station.platform_m or 0), 6)
    moves = station.platform_m and other_end_m > before_m and station.position_m < line.end_m
    return station.model_copy(update={"position_m": 0.0 - (other_end_m if moves else station.position_m)})
