"""The seeds that are known to fail, with the reason. They are run, shown and counted."""

EARLY_WARNING = ("Nothing grows, but the start from a flow that the coarse mesh cannot hold "
                 "gives a warning.")

KNOWN = {
    **dict.fromkeys([68, 102, 270, 545, 592, 641, 679, 852, 1222, 1245, 1491, 1547, 1712, 1811,
                     1832, 1885, 1886, 2138, 10014, 10076], EARLY_WARNING),
    157: "The viscosity changes 600-fold within a cell, at open boundaries that meet.",
    431: "With one cell of degree 1 across the channel, the coupled system is nearly singular.",
    1900: "Nothing grows, but skew convection does not hold a uniform flow on these curved cells.",
    1941: "The pressure solver stalls on these needle-shaped cells, and says so.",
    10073: "PSPG of degree 6 is unstable at this open boundary; LPS and degree 4 are not.",
    10080: "Velocity correction of degree 2 is unstable on slivers at a pressure boundary, at the "
           "default step; an outflow, degree 4 and the other schemes are not.",
}
