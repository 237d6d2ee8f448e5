"""The kernels drop safeguards where the flow is smooth. The NumPy loop keeps them everywhere."""

import numpy as np
import pytest

import fvsolver as fv

SHAPES = {
    "smooth": lambda wave: wave,
    "constant": lambda wave: 0 * wave,
    "plateaus": lambda wave: np.clip(2 * wave, -1, 1),
    "kinks": lambda wave: 2 * abs(wave) - 1,
    "fronts": lambda wave: np.tanh(100 * wave),
    "ripples": lambda wave: 0.9 * wave + 1e-3 * np.sign(np.sin(40 * wave)),
}


def ends(name, rho):
    def late(time):
        return rho[:, -1] if time < 0.5 else (0.6, 0.1)

    return (fv.Reservoir(rho[:, 0]), fv.Reservoir(late)) if name == "reservoirs" else name


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:.*reservoir")
@pytest.mark.parametrize(("scheme", "tolerance"), [("hancock", 1e-12), ("weno5", 1e-8)])
@pytest.mark.parametrize(
    ("rates", "for_p", "for_q", "boundary"),
    [
        ((0.7, 1.2), "smooth", "smooth", "periodic"),
        ((0.7, 1.2), "constant", "kinks", "outflow"),
        ((2, 3), "plateaus", "smooth", "wall"),
        ((2, 3), "smooth", "plateaus", "reservoirs"),
        ((2, 3), "constant", "constant", "reservoirs"),
        ((0.4, 0.3), "kinks", "ripples", "periodic"),
        ((1, 1), "fronts", "fronts", "reservoirs"),
    ],
)
def test_no_needed_safeguard_is_dropped(scheme, tolerance, rates, for_p, for_q, boundary):
    model, cells = fv.Model(*rates), 2100  # two tiles
    angle = np.linspace(0, 2 * np.pi, cells, endpoint=False)
    p = min(rates[0], 1) * (0.35 + 0.2 * SHAPES[for_p](np.sin(angle)))
    q = min(rates[1], 1) * (0.25 + 0.1 * SHAPES[for_q](np.cos(2 * angle + 0.2)))
    rho = model.densities(np.array([p, q]))
    times = 12 / model.speed_limit
    problem = fv.Problem(model, rho, domain=(0, cells), boundary=ends(boundary, rho), times=times)
    kernel = fv.solve(problem, cells=cells, scheme=scheme, cfl=1)
    in_numpy = fv.solve(problem, cells=cells, scheme=scheme, cfl=1, flux=fv.godunov_flux)
    assert abs(kernel.rho - in_numpy.rho).max() < tolerance


@pytest.mark.parametrize("cells", [1, 2, 31, 32, 33, 34, 64])
@pytest.mark.parametrize("odd", [0, -1, -2])
def test_hancock_sees_a_lone_cell_at_an_end_whatever_is_left_of_the_last_chunk(cells, odd):
    # The waves of the odd cell move left, and those of all the others right.
    usual, rho = (0.6, 0.1), np.tile([[0.6], [0.1]], cells)
    rho[:, odd % cells] = 0.1, 0.7
    ends = [fv.Reservoir(usual)] * 2
    problem = fv.Problem(fv.Model(1.5, 2), rho, domain=(0, cells), boundary=ends, times=1)
    kernel = fv.solve(problem, cells=cells, scheme="hancock")
    in_numpy = fv.solve(problem, cells=cells, scheme="hancock", flux=fv.godunov_flux)
    assert abs(kernel.rho - in_numpy.rho).max() < 1e-13


@pytest.mark.parametrize(
    "state",
    [
        lambda u: (1e-11 * (2 + u), 0.3 + 0.2 * u),
        lambda u: (0.75 + 0.2 * u, 1e-5 * (2 - u)),
        lambda u: (0.5 + 0.3 * u, 0.5 - 0.3 * u - 1e-6 * (1 + u**2)),
    ],
    ids=["white", "black", "holes"],
)
def test_hancock_traces_from_upwind_near_an_edge_too(state):
    model, cells = fv.Model(0.7, 0.9, absent=False), 400
    rho = np.array(state(np.sin(np.linspace(0, 2 * np.pi, cells))))
    problem = fv.Problem(model, rho, domain=(0, cells), times=20)
    kernel = fv.solve(problem, cells=cells, scheme="hancock")
    in_numpy = fv.solve(problem, cells=cells, scheme="hancock", flux=fv.godunov_flux)
    assert abs(kernel.rho - in_numpy.rho).max() < 1e-12
