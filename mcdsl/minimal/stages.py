"""Each of the runtime's maps as a call of the plain piece that does its work. A new map needs a case here."""

from functools import partial

import numpy as np

from ..codegen.literals import literal
from ..planning.charts.chart import Draw, UnboundedChart, WeightedChart
from ..runtime.bounds.step_envelope import StepEnvelope
from ..runtime.core.block import Map, PointBlock
from ..runtime.densities.samplers import ByRejection
from ..runtime.densities.weighting import DrawnAxes
from ..runtime.maps.end_maps import EndPowers, Periodising
from ..runtime.maps.proposals import PROPOSAL_FAMILIES, LaplaceProposal, MixtureProposal
from ..runtime.maps.truncation import Truncation
from ..runtime.maps.vegas_grid import VegasGrid
from ..runtime.methods.hit_or_miss import UnderSteps
from ..runtime.numerics.arrays import Floats
from .draft import Draft, array_code, list_code, matrix_code
from .envelopes import coarse_steps, missed_peaks
from .pieces.points import random_points
from .trial import Trial, Unwritable

GRID_NUMBERS = 512  # in the table of a VEGAS grid, which is then about 50 lines
LEAST_GRID_BINS = 32  # on an axis, however many axes there are
KNOT_PRECISION = 1e-3  # of the narrower bin beside it; a knot needs no more digits
PEAK_DRAWS = 2**15  # from the runtime's sampler; a peak that none of them meets holds little mass

MOVED = "u, v, jacobian"
POLYNOMIAL_TRANSFORMS = {2: "periodising_quadratic", 3: "periodising_cubic"}
FAMILY_PIECES = {"normal": "normal", "logistic": "logistic", "student": "student_2", "cauchy": "cauchy_like"}


def _printable_knots(knots: Floats) -> list[list[float]]:
    while knots.size > GRID_NUMBERS + len(knots) and knots.shape[1] > 2 * LEAST_GRID_BINS:
        knots = knots[:, ::2]
    widths = np.pad(np.diff(knots), ((0, 0), (1, 1)), mode="edge")
    places = np.ceil(-np.log10(KNOT_PRECISION * np.minimum(widths[:, 1:], widths[:, :-1]))).astype(int)
    return [list(map(round, *axis)) for axis in zip(knots.tolist(), places.tolist(), strict=True)]


class Stages:
    """Writes the statements that move `u` and `v`, or make `y`, and extend the `jacobian` of each axis."""

    def __init__(self, draft: Draft, trial: Trial) -> None:
        self.draft = draft
        self.trial = trial
        self.samplers: dict[object, str] = {}  # variables with the same density share one
        self.afterwards: list[str] = []  # statements that act on the `values`

    def write(self, stage: Map) -> None:
        draft = self.draft
        match stage:
            case VegasGrid():
                code = array_code(_printable_knots(stage.knots))
                knots = draft.table("KNOTS", code, "of the VEGAS grid that was trained, for each axis")
                draft.steps.append(f"{MOVED} = vegas_grid({MOVED}, {knots})")
            case Periodising() if stage.order in POLYNOMIAL_TRANSFORMS:
                draft.steps.append(f"{MOVED} = {POLYNOMIAL_TRANSFORMS[stage.order]}({MOVED})")
            case Periodising():
                draft.steps.append(f"{MOVED} = periodising_sigmoid({MOVED}, order={stage.order})")
            case EndPowers():
                rows = tuple(zip(stage.axes, stage.p[:, 0].tolist(), stage.q[:, 0].tolist(), strict=True))
                powers = draft.table("POWERS", literal(rows), "each axis with a singular end, and its powers")
                draft.steps.append(f"{MOVED} = power_map({MOVED}, {powers})")
            case LaplaceProposal():
                self._laplace(stage)
            case MixtureProposal():
                self._mixture(stage)
            case DrawnAxes():
                self._drawn(stage)
            case UnderSteps():
                draft.set_up.append(f"envelope = {self._box_steps(stage.steps)}")
                draft.steps.append("u, v, height = envelope.draw(rng, u.shape[1])")
                draft.steps.append("jacobian[0] = envelope.area / height")
            case Truncation():
                low = draft.table("LOW", array_code(stage.low), "the truncation of each axis from below")
                high = draft.table("HIGH", array_code(stage.high), "and from above")
                within = (
                    f"(u >= {low}) & (v >= {high})" if stage.is_on_cube else f"(y >= {low}) & (y <= {high})"
                )
                self.afterwards.append(f"values = truncated(values, {within})")
            case _:
                raise Unwritable(f"the map {type(stage).__name__} has no minimal form")

    def _family(self, stage: LaplaceProposal | MixtureProposal) -> str:
        """Its name among the pieces. Other values could part or move several modes without any sign of it."""
        chart = self.trial.chart
        assert isinstance(chart, UnboundedChart)
        if isinstance(stage, MixtureProposal) or len(chart.terms) > len(self.trial.plan.problem.outputs):
            self.draft.fixed.update(*(term.logarithm.params for term in chart.terms))
        return next(FAMILY_PIECES[name] for name, each in PROPOSAL_FAMILIES.items() if each is stage.family)

    def _laplace(self, stage: LaplaceProposal) -> None:
        family = self._family(stage)
        centre = self.draft.table("MODE", array_code(stage.centre[:, 0]), "where the integrand is largest")
        factor = self.draft.table("FACTOR", matrix_code(stage.factor), "the proposal's covariance factor")
        arguments = f"z, jacobian, {family}_density, {centre}, {factor}, thickening={stage.thickening:.3g}"
        self.draft.steps += [f"z = {family}_quantile(u, v)", f"y, jacobian = laplace_proposal({arguments})"]

    def _mixture(self, stage: MixtureProposal) -> None:
        family = self._family(stage)
        table = self.draft.table
        edges = table("EDGES", array_code(stage.edges), "of the channels; the last covers the whole domain")
        centres = table("MODES", array_code([each[:, 0] for each in stage.centres]), "one for each channel")
        code = f"np.array([{', '.join(map(matrix_code, stage.factors))}])"
        channels = f"({edges}, {centres}, {table('FACTORS', code, 'and their covariance factors')})"
        call = f"mixture_proposal({MOVED}, ({family}_quantile, {family}_density), {channels})"
        self.draft.steps.append(f"y, jacobian = {call}")

    def _box_steps(self, steps: StepEnvelope) -> str:
        table = self.draft.table(
            "STEPS", literal(tuple(coarse_steps(steps))), "of the envelope; see BoxSteps"
        )
        return f"BoxSteps({table}, is_bound={not steps.direct.any()})"

    def _tabulated_steps(self, stage: DrawnAxes, draw: Draw, density: str) -> str:
        rng = np.random.default_rng(self.trial.result.seed)
        [u] = random_points(rng, PEAK_DRAWS, PEAK_DRAWS, 1)
        drawn, _ = stage.sampler.redrawn(PointBlock(u), rng, False)
        peaks = missed_peaks(partial(self.trial.value_of, draw.envelope or draw.density), drawn.u, drawn.v)
        if not peaks:
            return f"TabulatedSteps({density})"
        self.draft.fixed.update(draw.density.params)  # they could move such a peak out of sight
        table = self.draft.table("PEAKS", list_code(peaks), "of the weight, too narrow for a table to find")
        return f"TabulatedSteps({density}, {table})"

    def _sampler(self, stage: DrawnAxes, draw: Draw) -> str:
        weight = (
            f"functools.partial({self.draft.formula('weight', 'The weight on the cube.', draw.density)}, p)"
        )
        if not isinstance(stage.sampler, ByRejection):
            return self._tabulated_steps(stage, draw, weight)
        covered = weight
        options = "" if stage.normalise else ", normalise=False"
        if draw.envelope:
            cover = self.draft.formula("cover", "The envelope on the cube.", draw.envelope)
            covered = f"functools.partial({cover}, p)"
            options += f", envelope={covered}"
        if draw.dimension == 1:
            return f"Rejection({weight}, {self._tabulated_steps(stage, draw, covered)}{options})"
        return f"Rejection({weight}, {self._box_steps(stage.sampler.rejection.steps)}{options})"

    def _drawn(self, stage: DrawnAxes) -> None:
        chart = self.trial.chart
        assert isinstance(chart, WeightedChart)
        draw = next(each for each in chart.draws if list(each.axes) == stage.axes)
        key = (draw.density, draw.envelope)
        if key not in self.samplers:
            self.samplers[key] = self.draft.identifiers.fresh("sampler")
            self.draft.set_up.append(f"{self.samplers[key]} = {self._sampler(stage, draw)}")
        if isinstance(stage.sampler, ByRejection):
            self.draft.steps.append(f"{MOVED} = {self.samplers[key]}.redraw({MOVED}, {stage.axes}, rng)")
        else:
            self.draft.steps.append(f"{MOVED} = table_inverse({MOVED}, {stage.axes}, {self.samplers[key]})")
