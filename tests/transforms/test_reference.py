"""Agreement with the outputs of the original FLAG and FLAGLET."""

import pytest
from slow import error
from stored import case, cases, pattern

import flagpy


@pytest.mark.parametrize("name", cases("flag_"))
def test_ball(name):
    c = case(name)
    tau, real = float(c["tau"]), bool(c["reality"])
    ball = flagpy.Ball(int(c["L"]), int(c["P"]), tau=tau, alpha=0, spin=int(c["spin"]))
    grid = ball.at(c["radii"], ball.thetas, ball.phis)
    root = tau**0.5  # FLAG leaves it out of the basis
    found = {
        "synthesis": ball.synthesis(c["flmp"], real) * root,
        "synthesis_at_radii": grid.synthesis(c["flmp"], real) * root,
        "synthesis_adjoint": ball.synthesis_adjoint(c["samples"]) * root,
        "analysis": ball.analysis(c["samples"]) / root,
        "analysis_adjoint": ball.analysis_adjoint(c["flmp"], real) / root,
    }
    for key, values in found.items():
        assert error(values, c[key]) < 1e-12, key


@pytest.mark.parametrize("name", cases("flaglet_"))
def test_wavelets(name):
    c = case(name)
    B_l, L, J_min_l, N, B_p, P, J_min_p, spin, upsample, _ = c["parameters"]
    ball = flagpy.Ball(L, P, tau=float(c["tau"]), alpha=0, spin=spin)
    wavelets = flagpy.Wavelets(ball, N, B_l, B_p, J_min_l, J_min_p, upsample)
    for operator in ("analysis", "synthesis_adjoint"):
        w = getattr(wavelets, operator)(c["samples"])
        assert error(w.flat, c[f"{operator}_wav"]) < 1e-12, operator
        assert error(w.scaling, c[f"{operator}_scal"]) < 1e-12, operator
    w = wavelets.coefficients(pattern(wavelets.size), pattern(c["samples"].size))
    for operator in ("synthesis", "analysis_adjoint"):
        assert error(getattr(wavelets, operator)(w), c[operator]) < 1e-12, operator
