"""The safeguards one by one, run as Python. In a whole run they cover for each other's faults."""

import dataclasses

import numpy as np
import pytest
from numpy.testing import assert_allclose

import fvsolver as fv
from fvsolver.schemes import LIMITERS, SCHEMES
from fvsolver.schemes.blending import blended
from fvsolver.schemes.folding import continued_flux
from fvsolver.schemes.ghosts import JOINED
from fvsolver.schemes.invariant_region import Facet, Pair, nearest_allowed
from fvsolver.schemes.kernels import window as layout
from fvsolver.schemes.kernels.blending import blend
from fvsolver.schemes.kernels.regimes import APART, GENTLE, chunk_bounds
from fvsolver.schemes.kernels.troubled_cells import find_troubled_cells
from fvsolver.schemes.kernels.window import CHUNK, ROW, Step
from fvsolver.schemes.limiters import symmetric
from fvsolver.schemes.plan import Setup
from fvsolver.schemes.scheme import PADDING, Stage
from riemann_exact.formulas import Span
from riemann_exact.invariant_region import InvariantRegion

pytestmark = pytest.mark.filterwarnings("ignore::RuntimeWarning")  # the kernels divide by zero
MODEL, UNIT_RATES = fv.Model(0.7, 1.2), fv.Model(1, 1)
STEP = Step(0, 0.5, 0, False, 0.5, (True, True))
STEEPEST = "superbee"
CELLS = np.arange(3 * CHUNK)
ZIGZAG = CELLS % 2.0


def setup_for(model, states, ratio=0.5, ends_vary=False):
    box, limiter = InvariantRegion.around(model, np.array(states)), list(LIMITERS).index(STEEPEST)
    ends = False, (JOINED, JOINED), ends_vary
    return Setup(model.alpha, model.beta, ratio, *ends, box.bounds, box.edge, limiter, 0.5)


def rows(window, offset, count):
    return window[offset:][: 2 * ROW].reshape(2, ROW)[:, :count]


def window_with(rho):
    window = np.zeros(layout.SIZE)
    rows(window, layout.CELL_WHITE - 1, rho.shape[1] + 2)[:] = with_ghosts(rho)
    return window


def with_ghosts(rho, count=1):
    return np.pad(rho, ((0, 0), (count, count)), "edge")


def faces_of(scheme, model, rho, ratio=0.5):
    stage = Stage(
        with_ghosts(rho, PADDING), setup_for(model, rho), ratio, symmetric(STEEPEST), True
    )
    return SCHEMES[scheme].faces(stage)


def test_a_scheme_cannot_read_beyond_the_halo():
    with pytest.raises(ValueError, match="reach"):
        dataclasses.replace(SCHEMES["godunov"], reach=layout.HALO + 1)


def test_the_allowed_change_is_within_limits_that_are_all_but_parallel():
    rng = np.random.default_rng(1)
    for _ in range(100):
        angles = rng.uniform(0, 6) + rng.normal(size=5) * 10.0 ** rng.uniform(-15, -11, 5)
        normals = np.array([np.cos(angles), np.sin(angles)]).T
        low, high = 10.0 ** rng.uniform(-18, -12, (2, 5, 20))
        facets, spans = [Facet(0, *normal) for normal in normals], list(map(Span, -low, high))
        passed = normals @ nearest_allowed(facets, spans, Pair(*rng.uniform(-1, 1, (2, 20))))
        assert np.maximum(passed - high, -low - passed).max() < 1e-14


def test_blending_keeps_the_box_whatever_the_flux():
    rng = np.random.default_rng(1)
    rho = rng.uniform(0.2, 0.4, (2, 5000))
    setup, padded = setup_for(MODEL, rho), with_ghosts(rho)
    low = fv.godunov_flux(MODEL, padded[:, :-1], padded[:, 1:])
    flux = blended(rho, low + rng.normal(size=low.shape), low, setup, 0.5)
    z = MODEL.riemann_variables(rho - 0.5 * np.diff(flux))
    least, most = np.transpose(setup.region)
    assert (least - 1e-14 <= z.T).all() and (most + 1e-14 >= z.T).all()


@pytest.mark.parametrize("seed", range(4))
def test_the_kernels_blending_skips_no_correction(seed):
    rng, n = np.random.default_rng(seed), len(CELLS)
    rho = rng.uniform(0.2, 0.4, (2, n))
    setup, padded = setup_for(MODEL, rho), with_ghosts(rho)
    low = fv.godunov_flux(MODEL, padded[:, :-1], padded[:, 1:])
    # Where it is only wrong beside the last cell of a chunk, the next chunk must still notice.
    is_wrong = np.isin(np.arange(n + 1), [0, CHUNK - 1, CHUNK, n]) if seed else True
    high = low + is_wrong * rng.normal(size=low.shape)
    flux = blended(rho, high, low, setup, 0.5)
    window = window_with(rho)
    window[layout.NEAR_FACETS :][:4] = 0b11111
    rows(window, layout.FLUX_WHITE, n + 1)[:] = high
    blend(window, n, setup, 0.5, False)
    assert_allclose(rows(window, layout.FLUX_WHITE, n + 1), flux, rtol=0, atol=1e-14)


def surveyed(white, black, chunk=1, **options):
    """A chunk's regime, and whether it is near w = 0.2. At unit rates p = w and q = b."""
    rho = np.array(np.broadcast_arrays(white, black, CELLS)[:2])
    window, box = window_with(rho), [[0.2, 0.6], [0.01, 0.4]]
    find_troubled_cells(window, len(CELLS), setup_for(UNIT_RATES, box, **options), STEP)
    return int(window[layout.CALM_REGIME + chunk]), bool(
        int(window[layout.NEAR_FACETS + chunk]) & 1
    )


@pytest.mark.parametrize(
    ("white", "black", "near", "clear"),
    [
        (1e-4 * (CELLS - CHUNK // 2), 0.2, 3e-4, 6e-4),
        (0, 0.2 + 0.05 * np.sin(CELLS / 5), 0.03, 0.06),
        (0, 0.2 + 0.002 * ZIGZAG, 0.01, 0.03),
    ],
    ids=["a slope across", "a wave along", "bends along"],
)
def test_the_survey_keeps_its_distance_from_a_facet(white, black, near, clear):
    assert surveyed(0.2 + near + white, black)[1]
    assert not surveyed(0.2 + clear + white, black)[1]


def test_the_survey_keeps_its_distance_from_a_sonic_state():
    jump = 0.005  # v_α = 2w − 1 changes sign at w = ½
    assert not surveyed(0.5 - jump * (4 + ZIGZAG), 0.2)[0] & APART
    assert surveyed(0.5 - jump * (8 + ZIGZAG), 0.2)[0] & APART


def test_a_long_step_is_not_gentle():
    assert surveyed(0.3 + 1e-4 * ZIGZAG, 0.2, ratio=1.0)[0] & GENTLE
    assert not surveyed(0.3 + 1e-4 * ZIGZAG, 0.2, ratio=1.5)[0] & GENTLE


def test_nothing_is_known_beside_an_end_that_varies():
    assert surveyed(0.3, 0.2, chunk=0, ends_vary=True) == (0, True)
    assert surveyed(0.3, 0.2, chunk=0)[0]


def ramp_near_an_inner_end(distance):
    """At α = 2 the Jacobian is infinite at (½, 0). Also gives the ramp's half slope."""
    rise = distance * np.array([[0.01], [0.02]])
    return np.array([[0.5], [distance]]) + 2 * rise * np.arange(-2.5, 3), rise[:, 0]


def test_hancock_moves_faces_with_the_jacobian_also_where_that_is_large():
    model, (rho, rise) = fv.Model(2, 0.5), ramp_near_an_inner_end(1e-5)
    middle, (left, right) = rho.mean(axis=1), faces_of("hancock", model, rho, 0.01)
    expected = [-0.01 * model.jacobian(rho[:, cell]) @ rise for cell in (2, 3)]
    assert_allclose([left[:, 3] - middle, right[:, 3] - middle], expected, rtol=1e-6)


def test_hancock_moves_a_face_by_a_few_rises_at_most():
    model, (rho, rise) = fv.Model(2, 0.5), ramp_near_an_inner_end(1e-6)
    middle, (left, _) = rho.mean(axis=1), faces_of("hancock", model, rho)
    assert abs(0.5 * model.jacobian(middle) @ rise).max() > 50 * rise.sum()
    assert abs(left[:, 3] - middle).max() < 5 * rise.sum()


def test_weno_z_as_its_authors_write_it():
    rho = np.random.default_rng(1).uniform(0.1, 0.4, (2, 30))
    a, b, c, d, e = (rho[:, k : k + 26] for k in range(5))
    values = np.array([2 * a - 7 * b + 11 * c, -b + 5 * c + 2 * d, 2 * c + 5 * d - e]) / 6
    bends = np.array([a - 2 * b + c, b - 2 * c + d, c - 2 * d + e])
    slopes = np.array([a - 4 * b + 3 * c, b - d, 3 * c - 4 * d + e])
    beta = 13 / 12 * bends**2 + slopes**2 / 4
    weights = np.reshape([1, 6, 3], (3, 1, 1)) * (1 + abs(beta[0] - beta[2]) / beta)
    expected = np.average(values, axis=0, weights=weights)
    assert_allclose(faces_of("weno5", MODEL, rho)[0][:, 3:-2], expected, rtol=1e-12)


@pytest.mark.parametrize("distance", [1e-3, 1e-10])
def test_a_flux_is_continued_where_both_faces_are_outside_and_else_clipped(distance):
    def linear(left, right):
        assert min(left.min(), right.min()) >= 0
        return left + 2 * right

    outside, inside = np.array([[-distance], [0.3]]), np.array([[0.1], [0.3]])
    assert_allclose(continued_flux(linear, outside, outside), 3 * outside, rtol=1e-12)
    assert continued_flux(linear, outside, inside)[0] == 0.2


def test_only_rounding_counts_as_a_missing_kind():
    edge = InvariantRegion.around(MODEL, np.array([[0, 1e-13], [0.2, 0.4]])).edge
    assert edge.project(np.array([[1e-13, 1e-10], [0.3, 0.3]]))[0].tolist() == [0, 1e-10]


@pytest.mark.slow
def test_muscl_faces_are_in_the_box_and_in_the_ranges_that_set_the_regime():
    rng = np.random.default_rng(1)
    for _ in range(5):
        z = rng.choice([0.0, 0.02, 0.5, 0.98, 1.0], (2, 2 * CHUNK)) * rng.uniform(0, 0.3, (2, 1))
        check_muscl(MODEL.densities(0.1 + z))


def test_also_where_the_corrected_cell_is_the_last_of_its_chunk():
    states = MODEL.densities([[0.25, 0.4, 0.4, 0.45, 0.2], [0.05, 0.4, 0.25, 0.05, 0.35]])
    check_muscl(np.repeat(states[:, :3], [CHUNK - 1, 1, CHUNK], axis=1), beyond=states[:, 3:])


def check_muscl(rho, beyond=None):
    """The box also holds the states `beyond`."""
    n, setup = rho.shape[1], setup_for(MODEL, rho if beyond is None else np.hstack([rho, beyond]))
    window = window_with(rho)
    SCHEMES["muscl"].fluxes(window, n, setup, STEP)
    faces = np.array([rows(window, row, n + 1) for row in (layout.LEFT_STATE, layout.RIGHT_STATE)])
    stage = Stage(with_ghosts(rho, PADDING), setup, 0.5, symmetric(STEEPEST), True)
    assert_allclose(faces, SCHEMES["muscl"].faces(stage), rtol=0, atol=1e-14)
    for k in range(2):
        low, high = np.transpose(chunk_bounds(window, k))
        found = faces[..., k * CHUNK : (k + 1) * CHUNK].swapaxes(1, 2)
        assert (low - 1e-15 <= found).all() and (found <= high + 1e-15).all()
