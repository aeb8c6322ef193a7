"""Arnold tongues: the drifts at which orbits of one rotation exist."""

from typing import Any

from hiprec_tori.balls.precision import DEFAULT_DIGITS, check_digits
from hiprec_tori.errors import ComputationError, InputError, check_integer, quoted
from hiprec_tori.model.exact import Exact, as_list, exact
from hiprec_tori.orbits.extent import extent
from hiprec_tori.orbits.limits import affordable_digits, require_orbit_memory
from hiprec_tori.orbits.orbit import check_epsilon
from hiprec_tori.orbits.refinement import Equations
from hiprec_tori.orbits.results import Tongue, TongueSection
from hiprec_tori.orbits.rotation import as_map, parse_rotation
from hiprec_tori.orbits.section import Section
from hiprec_tori.progress import Progress, silent

_DEFAULT_SECTIONS = 11
_MOST_SECTIONS = 10_000


def _epsilons(value: Any) -> list[Exact]:
    """Numbers, or text ``first:last``, ``first:last:count`` or ``first:last:step``."""
    if not (isinstance(value, str) and ":" in value):
        values = as_list(value)
        check_integer(len(values), "the number of values of epsilon", 1, _MOST_SECTIONS)
        return [check_epsilon(item) for item in values]
    first, last, *rest = (exact(part, "epsilon") for part in value.split(":"))
    third = rest[0].rational if rest else _DEFAULT_SECTIONS
    if len(rest) > 1 or third is None or third <= 0 or not float(first) < float(last):
        raise InputError(
            f"cannot read the range {quoted(value)}; write epsilon as first:last:count, with "
            "first < last, as in 0:0.9:10"
        )
    if third.denominator == 1 and third > 1:
        count, step = int(third), f"(({last})-({first}))/{third - 1}"
    else:
        count, step = int((float(last) - float(first)) / max(third, 1e-99) + 1e-9) + 1, f"({third})"
    check_integer(count, "the number of values of epsilon", 1, _MOST_SECTIONS)
    return [check_epsilon(f"({first})+{n}*{step}") for n in range(count)]


def arnold_tongue(
    map: Any,
    *,
    rotation: Any,
    epsilon: Any,
    digits: int = DEFAULT_DIGITS,
    working_digits: int | None = None,
    progress: Progress = silent,
) -> Tongue:
    """The least and greatest drift of the orbits of ``rotation``, at each ``epsilon``.

    ``epsilon`` is a number, several, or a range ``"first:last:count"``. The edges are estimates
    with ``digits`` decimal places, and more where the tongue is thinner than that. If a later
    section fails, the earlier ones are returned with a note.
    """
    model = as_map(map)
    turning, values = parse_rotation(rotation, model.dof), _epsilons(epsilon)
    digits = check_digits(digits)
    if working_digits is not None:
        working_digits = check_integer(working_digits, "working_digits", 30, 100_000)
    limit = max(affordable_digits(turning), working_digits or 0, digits)
    require_orbit_memory(turning, working_digits or digits, jacobian=True)
    sections: list[TongueSection] = []
    rough: list[Exact] = []
    notes = []
    for count, value in enumerate(values):

        def report(stage: str, done: float, count: int = count) -> None:
            progress(stage, (count + done) / len(values))

        try:
            section = Section(Equations(model, turning, value), report)
            found = extent(section, digits, limit, working_digits)
        except ComputationError as error:
            if not sections:
                raise
            notes.append(f"{len(values) - count} section(s) are missing: {error}")
            break
        rough += [value] * found.rough
        sections.append(TongueSection(value, found.drift, found.shape))
    if rough:
        notes.append(
            f"from epsilon = {min(rough, key=float)} the drift is a rough function of the phase, "
            "and the tongue may be wider than the orbits found"
        )
    if any(not section.shape.size and section.epsilon.rational != 0 for section in sections):
        notes.append("where the edges coincide, the width is zero or needs more working_digits")
    return Tongue(
        problem=model,
        settings={"rotation": str(turning), "digits": digits, "working_digits": working_digits},
        sections=tuple(sections),
        note="; ".join(notes),
    )
