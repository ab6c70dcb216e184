"""The table of one unit's likelihoods at the sites."""

import numpy as np

from varhound.core.tables.table import FLAG, REAL, SHORT, Table, of

# The shares of a sample's haplotypes at which an allele's likelihood is kept. Their angles are evenly spaced, so
# that a likelihood is equally wide among them wherever its peak lies.
SHARES = np.sin(np.linspace(0, np.pi / 2, 33)) ** 2
# It is also kept for carriers whose allele gives so many times the fragments that it should, as in a repeat.
YIELDS = np.array([0.12, 0.25, 0.4, 0.55, 0.7, 0.85, 1, 1.2, 1.5, 2])
# And for a sample of the reference, beside whose own fragments so many times as many intrude that fit the allele.
INTRUDERS = np.array([0.04, 0.1, 0.2, 0.35, 0.6, 1, 2, 4])
MIXTURES = {  # the weights of the allele's haplotype and of the others
    "share": [(share, 1 - share) for share in SHARES],
    "heterozygous": [(times / 2, 1 / 2) for times in YIELDS],
    "homozygous": [(times, SHARES[1]) for times in YIELDS],
    "intruded": [(times, 1) for times in INTRUDERS],
}
WEIGHTS = np.concatenate(list(MIXTURES.values()))
KINDS = np.repeat(list(MIXTURES), [len(own) for own in MIXTURES.values()])
CURVE = [f"mixture{number}" for number in range(len(WEIGHTS))]
CURVE_STEPS = 100  # to a natural logarithm

# Per site, in one unit. CURVE says how far the log likelihood of each share lies below the best. The counts are of the
# fragments that clearly favour an allele, as pairs and as reads across a breakpoint. `unexplained`: many fit neither
# allele. `lost` is the chance that a deletion around the site has taken a haplotype.
# Then come the marks of varhound.likelihood.marks. Depth beside the site is `beside` times the usual, and its
# fragments are `pile` times as many as that should give. Either may be NaN.
# Depth within a loss or gain is `inside`, against `outside`. Where the unit's COPY_BINS measure it, the corrected
# depth is `level`, of which a copy gives `one_copy`. Where that is long enough to tell a mosaic, `waves` is
# the share by which it strays over such a length. Elsewhere that is 0.
LIKELIHOODS = Table(
    "likelihoods",
    2,
    dict.fromkeys(CURVE, "uint16")
    | of(SHORT, "ref_pairs alt_pairs ref_reads alt_reads ref alt")
    | of(FLAG, "unexplained")
    | of(REAL, "flank differences others_differences clump confined one_side")
    | of(REAL, "lost beside pile inside outside level one_copy level_variance waves"),
    defaults={"waves": 0},
    notes={"complete": bool, "coverage": float, "unread": float, "contamination": float, "strays": float},
)

# What releases up to 0.2.0 stored in its place. A run replaces it.
LATER_COUNTS = """strays exclusive anchored anchorable flank differences fitting usual unaffected peak background
beside usual_beside fitting_beside usual_fitting_beside level one_copy level_variance"""
COUNTS = Table(
    "counts",
    3,
    of(SHORT, "ref_pairs alt_pairs ref_reads alt_reads ref alt other rival")
    | of(REAL, f"inside outside {LATER_COUNTS}"),
    defaults=dict.fromkeys(["rival", *LATER_COUNTS.split()], 0),
    notes={"complete": bool, "coverage": float, "unread": float, "contamination": float},
)
