"""The channel at Re_tau 180, beside the DNS of Moser, Kim and Mansour (1999) and the tables of
Chacon Rebollo, Gomez Marmol and Rubino (2015)."""
import numpy as np

from .effects import LEAST_EFFECT, model_share
from .page import Page
from .pictures import label, panels, plane_of, shade
from .runs import Array, Order, Run, Settings

Profile = dict[str, Array]
REYNOLDS, CENTRE_SPEED = 178.12, 18.301  # of the DNS, in wall units
RMS = ["u_rms", "v_rms", "w_rms"]
NAMES = ["mean u", "r.m.s. u", "r.m.s. v", "r.m.s. w", "r.m.s. u beyond y⁺ = 30"]
PAPER: dict[str, list[float | str]] = {  # Tables 1 and 2, in the order of NAMES
    "smagorinsky": [0.1260, 0.3002, 0.2236, 0.1597, 0.3123],
    "vms-b": [0.1786, 0.2881, 0.2018, 0.1246, 0.3341],
    "vms-s": [0.1141, 0.2252, 0.1652, 0.1108, 0.2320],
    "wall law": [0.1734, "", "", "", 0.2094],
}
MODELS = ["smagorinsky", "vms-b", "vms-s"]
PAPERS_METHOD: Settings = {
    "flow.bulk_velocity": "", "flow.force": "1, 0, 0", "time.long_cfl": "", "time.step": 0.004,
    "time.integrator": "crank-nicolson", "method.lps_terms": "convection, pressure"}
PAPERS_START: Settings = {**PAPERS_METHOD, "time.end": 5, "statistics.start": 4}
AS_PAPER = "paper's scheme"
SUBLAYER = ("Viscosity alone carries the stress next to a slip boundary, so the mean velocity "
            "gains too much over the first cell. The run with a mixing length shows that.")
# The runs whose mean velocity must be as good as the paper's, with any reason for a miss.
JUDGED = {"vms-s": "", "wall law": SUBLAYER, "wall law, inner sample": "",
          "wall law, mixing length": "", f"vms-s, {AS_PAPER}": "",
          f"wall law, {AS_PAPER}": SUBLAYER}
SWINGING = ("The model leaves only weak turbulence, which comes in bursts. The friction velocity "
            "swings by 7% with a period longer than the average, so its halves differ by chance, "
            "and the peak of −uv⁺ falls on either side of 0.5. The runs with a longer average and "
            "with half the constant show that.")
HALVED = "smagorinsky, half the constant"
STILL_SWINGING = ("The swings are smaller with half the constant, but seven time units are still "
                  "too few to average them out.")


def read_dns(page: Page) -> Profile | None:
    means, stresses = page.dns_table("chan180.means"), page.dns_table("chan180.reystress")
    if means is None or stresses is None:
        return None
    return {"y_plus": means[:, 1], "u": means[:, 2], "uv": stresses[:, 5],
            **dict(zip(RMS, np.sqrt(stresses[:, 2:5].T)))}


def profile_of(run: Run) -> Profile:
    return run.table("profile_wall_units.csv")


def friction_of(run: Run) -> float:
    return float(profile_of(run)["friction_velocity"][0])


def deviation(profile: Profile, dns: Profile, column: str, start: float = 0) -> float:
    """Formula (43) of the paper. A profile is linear between its rows and, as in the paper, from
    a wall law's boundary to the wall; past its centre line it keeps its value."""
    y = np.linspace(start, dns["y_plus"][-1], 2000)
    ours = np.interp(y, np.append(0, profile["y_plus"]), np.append(0, profile[column]))
    theirs = np.interp(y, dns["y_plus"], dns[column])
    return float(np.linalg.norm(ours - theirs) / np.linalg.norm(theirs))


def deviations(run: Run, dns: Profile) -> list[float]:
    profile = profile_of(run)
    return [*(deviation(profile, dns, column) for column in ["u", *RMS]),
            deviation(profile, dns, "u_rms", 30)]


def drift(history: dict[str, Array], start: float) -> float:
    """The friction velocity's relative change from the first half of the averages to the second."""
    time, dt, force = (history[name] for name in ("time", "dt", "bulk_force_x"))
    middle = (start + time[-1]) / 2
    first, second = (np.average(force[half], weights=dt[half])
                     for half in ((time > start) & (time <= middle), time > middle))
    return float(abs(np.sqrt(second / first) - 1))


def asymmetry(run: Run) -> float:
    u = run.table("profile.csv")["u"]
    return float(np.abs(u - u[::-1]).max() / u.max())


def stress_defect(profile: Profile) -> float:
    """In a settled flow the viscous and the Reynolds stress sum to a straight line."""
    y, uv = profile["y_plus"], profile["uv"]
    total = np.diff(profile["u"]) / np.diff(y) - (uv[1:] + uv[:-1]) / 2
    return float(np.abs(total - (1 - (y[1:] + y[:-1]) / (2 * y[-1]))).max())


def check_state(page: Page, prefix: str, run: Run, start: float, unsettled: str = "",
                weak: str = "") -> None:
    page.at_least(f"{prefix}peak of −uv⁺, 0 if laminar", float(-profile_of(run)["uv"].min()), 0.5,
                  known_miss=weak)
    page.at_most(f"{prefix}drift of u_τ between the halves of the average",
                 drift(run.history, start), 0.03, known_miss=unsettled)


def plot_profiles(page: Page, runs: dict[str, Run], dns: Profile | None) -> None:
    figure, (mean, rms, shear, friction) = panels(2, 2, 6)
    curves = [(name, profile_of(run), f"C{k}") for k, (name, run) in enumerate(runs.items())]
    for name, profile, style in curves + ([("DNS", dns, "k--")] if dns else []):
        y = profile["y_plus"]
        mean.semilogx(y[y > 0.9], profile["u"][y > 0.9], style, label=name, linewidth=1)
        shear.plot(y, -profile["uv"], style, linewidth=1)
        for column in RMS:
            rms.plot(y, profile[column], style, linewidth=1)
    for run in runs.values():
        friction.plot(run.history["time"], run.history["friction_velocity"], linewidth=1)
    label(mean, "y⁺", "mean u⁺")
    label(rms, "y⁺", "r.m.s. u⁺, w⁺ and v⁺")
    label(shear, "y⁺", "−uv⁺")
    label(friction, "time", "friction velocity")
    mean.legend(fontsize=8)
    page.plot(page.name, figure, "Profiles in wall units, and the friction velocity")


def plot_streaks(page: Page, run: Run) -> None:
    figure, all_axes = panels(1, 2, 2.9)
    path = run.fields_at(run.history["time"][-1])
    for axes, (axis, at, title) in zip(all_axes, [(1, 15 / REYNOLDS - 1, "u at y⁺ = 15"),
                                                  (0, 0, "u across the channel")]):
        mesh, velocity = plane_of(path, "velocity", axis, at)
        if axis == 0:
            mesh = type(mesh)(mesh.y, mesh.x, mesh.triangles)
        shade(axes, mesh, velocity[:, 0], (0, 21), "turbo")
        axes.set_title(title, fontsize=9)
    page.plot("channel-streaks", figure, "The final velocity")


def best(page: Page) -> None:
    run, dns = page.run("channel", "channel.ini"), read_dns(page)
    profile = profile_of(run)
    page.at_most("nodes", run.summary["nodes"], 64**3)
    page.near("Re_τ", profile["y_plus"][-1], REYNOLDS, 0.03)
    page.near("u⁺ on the centre line", profile["u"][-1], CENTRE_SPEED, 0.03)
    for name, value, limit in zip(NAMES, deviations(run, dns) if dns else [],
                                  [0.03, 0.1, 0.1, 0.1]):
        page.at_most(f"deviation of {name}", value, limit)
    check_state(page, "", run, 4)
    page.at_most("asymmetry of mean u", asymmetry(run), 0.03)
    page.at_most("defect of the total stress", stress_defect(profile), 0.05)
    plot_profiles(page, {"Whorl": run}, dns)
    plot_streaks(page, run)


def default_orders() -> dict[str, Order]:
    """Smagorinsky's flow is weak and intermittent, so it is the last to settle."""
    late = {"statistics.start": 10, "time.end": 20}
    orders: dict[str, Order] = {model: (f"channel-{model}", "channel-coarse.ini", {
        "turbulence.model": model, **(late if model == "smagorinsky" else {})})
        for model in MODELS}
    orders[HALVED] = ("channel-smagorinsky-half", "channel-coarse.ini", {
        "turbulence.model": "smagorinsky", "turbulence.constant": 0.1})
    for name, sample in [("wall law", "boundary"), ("wall law, inner sample", "inner")]:
        orders[name] = (f"channel-wall-law-{sample}", "channel-wall-law.ini",
                        {"boundary.walls.sample": sample})
    orders["wall law, mixing length"] = ("channel-wall-law-mixing", "channel-wall-law.ini", {
        "boundary.walls.sample": "boundary", "boundary.walls.mixing_length": "true"})
    return orders


def going_on(run: Run, end: float) -> Settings:
    return {"initial.from": run.folder / "checkpoint.h5", "statistics.start": 0, "time.end": end}


def papers_orders(start: Run) -> dict[str, Order]:
    """As in the paper, each goes on for 1,250 steps from a start of as many between plain walls."""
    settings = {**PAPERS_METHOD, **going_on(start, 5)}
    orders: dict[str, Order] = {
        model: (f"channel-paper-{model}", "channel-coarse.ini",
                {**settings, "turbulence.model": model}) for model in MODELS}
    orders["wall law"] = ("channel-paper-wall-law", "channel-wall-law.ini",
                          {**settings, "boundary.walls.sample": "boundary"})
    return orders


def compare(page: Page, runs: dict[str, Run], dns: Profile | None) -> None:
    """The deviations, with the paper's in brackets."""
    rows = []
    for name, run in runs.items():
        theirs = PAPER[name.partition(",")[0]]
        cells = [f"{a:.3f} ({b:.3f})" if isinstance(b, float) else f"{a:.3f}"
                 for a, b in zip(deviations(run, dns) if dns else [], theirs)]
        rows.append([name, f"{friction_of(run) * REYNOLDS:.1f}", *cells])
    page.table(["Model", "Re_τ", *(NAMES if dns else [])], rows)


def judge_means(page: Page, runs: dict[str, Run], dns: Profile) -> None:
    for name, reason in JUDGED.items():
        page.at_most(f"{name}: deviation of mean u", deviations(runs[name], dns)[0],
                     float(PAPER[name.partition(",")[0]][0]), known_miss=reason)
    run = runs[f"wall law, {AS_PAPER}"]
    profile, friction = profile_of(run), friction_of(run)
    nominal = {"y_plus": profile["y_plus"] / friction, "u": profile["u"] * friction}
    page.at_most(f"wall law, {AS_PAPER}: deviation of mean u in the units of the force",
                 deviation(nominal, dns, "u"), float(PAPER["wall law"][0]))


def judge_longer_average(page: Page, first: Run) -> None:
    more = page.run("channel-smagorinsky-longer", "channel-coarse.ini",
                    {"turbulence.model": "smagorinsky", **going_on(first, 20)})
    histories = first.history, {**more.history, "time": more.history["time"] + 20}
    joined = {name: np.concatenate([history[name] for history in histories])
              for name in more.history}
    page.at_most("smagorinsky: drift of u_τ in an average three times as long", drift(joined, 10),
                 0.03)


def models(page: Page) -> None:
    runs, dns = page.run_all(default_orders()), read_dns(page)
    for name, run in runs.items():
        if name == "smagorinsky":
            check_state(page, f"{name}: ", run, 10, SWINGING, SWINGING)
        else:
            check_state(page, f"{name}: ", run, 5, STILL_SWINGING if name == HALVED else "")
        page.at_least(f"{name}: eddy viscosity's share of the dissipation", model_share(run),
                      LEAST_EFFECT)
    judge_longer_average(page, runs["smagorinsky"])
    start = page.run("channel-paper-start", "channel-coarse.ini", PAPERS_START)
    papers = {f"{name}, {AS_PAPER}": run
              for name, run in page.run_all(papers_orders(start)).items()}
    if dns:
        judge_means(page, {**runs, **papers}, dns)
    compare(page, {**runs, **papers}, dns)
    plot_profiles(page, runs, dns)
