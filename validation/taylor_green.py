"""The Taylor-Green vortex at Re 1600, beside the 512^3 spectral DNS of the High-Order CFD
Workshop."""
import numpy as np

from .document import PASS
from .effects import LEAST_EFFECT, budget_defect, integral, model_share
from .page import Page
from .pictures import label, panels
from .runs import Array, Run, Settings

CASE, DNS_FILE = "taylor-green.ini", "spectral_Re1600_512.gdiag"
PEAK, PEAK_TIME = 0.01286, 8.97  # of the DNS's dissipation
NEK5000 = 4.26e-3  # its largest error of the energy on 8^3 cells; see docs/performance.md
FINE = {"mesh.refine": 1, "time.step": "", "time.cfl": 0.7}
EDDY_VISCOSITIES = ["smagorinsky", "vms-s", "vms-b", "vreman", "wale"]
FILTERS = ["leray", "relax"]
MODELS: dict[str, Settings] = {
    "none": {},
    **{model: {"turbulence.model": model} for model in EDDY_VISCOSITIES},
    **{model: {"filter.model": model, "filter.indicator": "vreman,q"} for model in FILTERS},
}
SPARING: dict[str, Settings] = {
    model: {"filter.model": model, "filter.indicator": "vreman,unresolved"} for model in FILTERS}
UNRESOLVED: Settings = {"mesh.cells": "4, 4, 4", "flow.viscosity": 1e-5, "time.step": ""}
SLOW_CASCADE = ("Vreman-Q does not fall as the flow becomes resolved, so the filter is far too "
                "strong here, and slows the cascade. The run with `unresolved` passes.")


def dissipation(run: Run) -> Array:
    rate: Array = -np.gradient(run.history["kinetic_energy"], run.history["time"])
    return rate


def errors(run: Run, dns: Array) -> list[float]:
    """The largest, of the energy and of the dissipation."""
    time = run.history["time"]
    return [float(np.abs(ours - np.interp(time, dns[:, 0], dns[:, column])).max())
            for column, ours in ((1, run.history["kinetic_energy"]), (2, dissipation(run)))]


def peak(run: Run) -> list[float]:
    rate = dissipation(run)
    return [float(rate.max()), float(run.history["time"][rate.argmax()])]


def compare(page: Page, runs: dict[str, Run], dns: Array | None) -> None:
    header = ["Run", "Peak dissipation", "at t", "Error of energy", "of dissipation"]
    page.table(header[:3] if dns is None else header,
               [[name, *peak(run), *([] if dns is None else [f"{e:.2e}" for e in errors(run, dns)])]
                for name, run in runs.items()])
    figure, (energy, rate) = panels(1, 2, 3.4)
    for name, run in runs.items():
        energy.plot(run.history["time"], run.history["kinetic_energy"], label=name, linewidth=1)
        rate.plot(run.history["time"], dissipation(run), linewidth=1)
    if dns is not None:
        dns = dns[dns[:, 0] <= 12]
        energy.plot(dns[:, 0], dns[:, 1], "k--", label="DNS", linewidth=1)
        rate.plot(dns[:, 0], dns[:, 2], "k--", linewidth=1)
    label(energy, "time", "kinetic energy")
    label(rate, "time", "its rate of loss")
    energy.legend(fontsize=8)
    page.plot(page.name, figure, "Energy and dissipation")


def refinement(page: Page) -> None:
    runs = page.run_all({"8³ cells": ("taylor-green", CASE, {}),
                         "16³ cells": ("taylor-green-16", CASE, FINE)})
    dns = page.dns_table(DNS_FILE)
    for name, value, reference in zip(["peak dissipation", "its time"], peak(runs["16³ cells"]),
                                      [PEAK, PEAK_TIME]):
        page.near(f"16³: {name}", value, reference, 0.05)
    if dns is not None:
        coarse, fine = (errors(run, dns) for run in runs.values())
        page.at_most("8³: error of the energy", coarse[0], NEK5000)
        page.at_most("16³: error of the energy, over that of 8³", fine[0] / coarse[0], 0.5)
        page.at_most("16³: error of the dissipation, over that of 8³", fine[1] / coarse[1], 0.5)
    compare(page, runs, dns)


def judge_pile_up(page: Page, name: str, run: Run, control: Run) -> None:
    """LPS acts on the smallest scales alone, so its dissipation measures what piles up there."""
    ours, theirs = (integral(one, "dissipation_stabilization") for one in (run, control))
    page.at_most(f"{name}: dissipation by LPS, over that without a model", ours / theirs, 0.95)


def judge_drain(page: Page, name: str, run: Run) -> None:
    """The peak alone is as good without a model, so it counts only if the model has a share."""
    height, share = peak(run)[0], model_share(run)
    page.judge(f"{name}: peak dissipation, and the model's share of the loss",
               f"{height:.4g}, {share:.3g}", f"{PEAK}, {LEAST_EFFECT}", "20%, at least",
               abs(height - PEAK) <= 0.2 * PEAK and share >= LEAST_EFFECT)
    page.at_most(f"{name}: defect of the energy budget, over the model's dissipation",
                 budget_defect(run), 0.5)


def judge_control(page: Page, control: Run) -> None:
    trial = Page(page.name, page.runner, page.dns)
    judge_pile_up(trial, "", control, control)
    judge_drain(trial, "", control)
    page.at_most(f"none: passes among a model's {len(trial.verdicts)} verdicts",
                 len(trial.names(PASS)), 0)


def judge_sparing(page: Page, runs: dict[str, Run], dns: Array | None) -> None:
    for model in FILTERS:
        name = f"{model}, unresolved"
        page.near(f"{name}: peak dissipation", peak(runs[name])[0], PEAK, 0.2)
        if dns is not None:
            page.at_most(f"{name}: error of the energy, over that without a model",
                         errors(runs[name], dns)[0] / errors(runs["none"], dns)[0], 2)


def judge_stabilising(page: Page) -> None:
    """On a mesh that is far too coarse, what piles up at the smallest scales is enstrophy."""
    bare: Settings = {**UNRESOLVED, "method.stabilization": "none"}
    runs = page.run_all({
        "LPS": ("taylor-green-coarse", CASE, UNRESOLVED),
        "none": ("taylor-green-coarse-bare", CASE, bare),
        "relax": ("taylor-green-coarse-relax", CASE, {**bare, **SPARING["relax"]})})
    largest = {name: float(run.history["enstrophy"].max()) for name, run in runs.items()}
    page.at_least("4³, Re 1e5, no LPS: peak enstrophy, over that with LPS",
                  largest["none"] / largest["LPS"], 1.5)
    page.at_most("the same with relax, unresolved", largest["relax"] / largest["LPS"], 1)


def models(page: Page) -> None:
    runs = page.run_all({
        **{name: (f"taylor-green-{name}", CASE, keys) for name, keys in MODELS.items()},
        **{f"{name}, unresolved": (f"taylor-green-{name}-unresolved", CASE, keys)
           for name, keys in SPARING.items()}})
    dns = page.dns_table(DNS_FILE)
    judge_control(page, runs["none"])
    for name in EDDY_VISCOSITIES + FILTERS:
        judge_pile_up(page, name, runs[name], runs["none"])
        if name == "leray":  # which dissipates nothing itself
            page.near(f"{name}: peak dissipation", peak(runs[name])[0], PEAK, 0.2,
                      known_miss=SLOW_CASCADE)
        else:
            judge_drain(page, name, runs[name])
    judge_sparing(page, runs, dns)
    judge_stabilising(page)
    compare(page, runs, dns)
