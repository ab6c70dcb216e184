"""Genotype one site from numbers of fragments, each of which clearly favours the reference or the variant."""

import numpy as np
import pandas as pd

from varhound.alleles.site import Site
from varhound.core.cohort import Cohort, Sample
from varhound.core.settings import GenotypeSettings
from varhound.core.tables import CURVE_STEPS, WEIGHTS
from varhound.formats.config import settings
from varhound.genotyping.counted import Counted
from varhound.genotyping.genotypes import from_likelihoods
from varhound.genotyping.quality import site_quality
from varhound.genotyping.states import States
from varhound.genotyping.totals import Totals
from varhound.likelihood.mixtures import Haplotypes
from varhound.likelihood.rate import Rate
from varhound.likelihood.scoring import STRAY

LONE = Cohort((Sample("a", "a"),), ())
TRIO = Cohort((Sample("c", "c", "f", "m"), Sample("f", "f"), Sample("m", "m")), ())
PAIR = Cohort((Sample("t", "t", normal="n"), Sample("n", "n")), ())
# The marks of a sample's own variant in a plain place.
PLAIN = {"flank": 750, "clump": -20, "confined": -10, "one_side": -np.inf, "beside": 1, "pile": 1}


def steps(ref, alt, promised=None):
    """The curve, as it is stored. Both haplotypes give as many fragments, and depth promised as many as there are."""
    likelihoods = np.array([[1, STRAY], [STRAY, 1]]).repeat([round(ref), round(alt)], axis=1)
    rate = Rate(*[(promised or ref + alt) / 500] * 2)
    logs = Haplotypes(likelihoods, np.full(2, 500.0), np.zeros(2), rate).mixed([(1, 1)], [(0, 0)], WEIGHTS)[0, 0]
    return np.minimum(CURVE_STEPS * (logs.max() - logs), 2**16 - 1).round()


def counted(cohort, *reads, kind="MEI", ploidy=2, pooled=False, mitochondrial=False, site=None, **columns):
    """A precise site of 1 kb, with (ref, alt) per sample. `columns` are those of LIKELIHOODS, or its contamination."""
    totals, samples = Totals.empty(1, len(reads)), len(reads)
    totals.steps[0] = [steps(*own) for own in reads]
    totals.complete[:], totals.contamination[:] = True, columns.pop("contamination", 0)
    beside_y, autosomes = columns.pop("beside_y", False), columns.pop("autosomes", None)
    for name, values in (
        PLAIN | dict(zip(("ref", "alt"), np.array([own[:2] for own in reads]).T, strict=True)) | columns
    ).items():
        totals.figures[name][:] = values
    sites = pd.DataFrame([Site(kind, 0, 1000, 2000, length=1000, **{"precise": True, "candidate": 0} | (site or {}))])
    ploidies, is_pool = np.full((1, samples), ploidy), np.full(samples, pooled)
    autosomes = np.full(samples, autosomes) if autosomes else ploidies[0].clip(1)
    return Counted(sites, totals, ploidies, cohort, np.array([mitochondrial]), is_pool, autosomes, beside_y)


def genotyped(cohort, *reads, **keys):
    """The site's columns of GENOTYPES and of CALLS, and the chance that its reads come from `elsewhere`."""
    rules = settings(GenotypeSettings)
    states = States(counted(cohort, *reads, **keys), rules.read_error)
    batch, quality = from_likelihoods(states, rules), site_quality(states)
    columns = batch.genotypes | batch.calls | {"quality": quality.phred, "elsewhere": quality.elsewhere}
    return {name: values.tolist()[0] for name, values in columns.items()}
