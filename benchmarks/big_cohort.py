"""Run the cohort's steps on generated signatures, most of them stray.

    python benchmarks/big_cohort.py FOLDER generate|call SAMPLES PLACEMENTS_PER_SAMPLE [PARTS]

Variants are deletions and Alu insertions on a 3 Gb genome, with a neutral spectrum of frequencies.
"""

import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pysam

from varhound.core import store
from varhound.core.cohort import Cohort, Sample, Unit
from varhound.core.settings import ClusterSettings, PlanSettings, SelectionSettings
from varhound.core.tables import ASSIGNED, SIGNATURES
from varhound.digest.folder import Digest
from varhound.digest.signatures import ELEMENT, JUNCTION
from varhound.discovery.candidates import cluster
from varhound.discovery.choice import choose
from varhound.discovery.evidence import deal_signatures
from varhound.discovery.files import ClusterFiles
from varhound.discovery.loci import LociFiles, nominate
from varhound.discovery.plan import Dealt, Plan, make_plan
from varhound.formats.config import settings
from varhound.formats.ploidy import Ploidy
from varhound.reference.chrn import ChrN, build_chrn

CONTIGS, LENGTH = 24, 125_000_000
VARIANTS, FRAGMENTS, GAP = 3000, 20, 550


def signatures(sample: int, placements: int) -> pd.DataFrame:
    shared, own = np.random.default_rng(0), np.random.default_rng(sample + 1)
    contig, position = shared.integers(CONTIGS, size=VARIANTS), shared.integers(10**4, LENGTH - 10**5, size=VARIANTS)
    length, frequency = shared.integers(1000, 20_000, size=VARIANTS), 1000 ** -shared.random(VARIANTS)
    site = np.repeat(np.flatnonzero(own.random(VARIANTS) < frequency), FRAGMENTS)
    element, (near, far) = site % 2 == 0, own.integers(GAP // 2, size=(2, len(site)))
    side = np.where(element, own.choice([-1, 1], len(site)), 1)
    real = {
        "kind": np.where(element, ELEMENT, JUNCTION),
        "contig": contig[site],
        "position": position[site] - side * near,
        "side": side,
        "other_contig": np.where(element, 0, contig[site]),
        "other_position": np.where(element, far, position[site] + length[site] + far),
        "other_side": -side,
    }
    strays = placements - len(site)
    (first, second), sides = np.sort(own.integers(CONTIGS, size=(2, strays)), axis=0), own.choice([-1, 1], (2, strays))
    into_alu, places = own.random(strays) < 0.15, own.integers(LENGTH, size=(2, strays))
    stray = {
        "kind": np.where(into_alu, ELEMENT, JUNCTION),
        "contig": first,
        "position": places[0],
        "side": sides[0],
        "other_contig": np.where(into_alu, 0, second),
        "other_position": np.where(into_alu, 100, places[1]),
        "other_side": sides[1],
    }
    rows = pd.concat([pd.DataFrame(real), pd.DataFrame(stray)])
    common = {
        "min_gap": -GAP // 2,
        "max_gap": GAP,
        "mean_gap": GAP // 2,
        "piece": -1,
        "weight": 100,
        "edits": 0,
        "split": False,
    }
    return rows.assign(fragment=np.arange(placements), **common)


def generate(folder: Path, names: list[str], placements: int) -> None:
    (folder / "elements.fa").write_text(">AluY\n" + "".join(np.random.default_rng(0).choice([*"ACGT"], 280)) + "\n")
    (folder / "genome.fa").write_text(">c0\nACGT\n")
    pysam.faidx(str(folder / "genome.fa"))
    build_chrn(folder / "elements.fa", folder / "chrN.fa", folder / "chrN.parquet", {})
    for number, name in enumerate(names):
        digest = Digest(folder / name, has_reads=False)
        rows = store.build(SIGNATURES, signatures(number, placements).sort_values(["contig", "position"]))
        store.write(SIGNATURES, rows, digest.signatures, stages={}, capped={}, pileups=[], depth=30, coverage=45)
        nominate([digest], folder / "genome.fa", loci_files(folder / name), settings(ClusterSettings))


def loci_files(folder: Path) -> LociFiles:
    return LociFiles(folder / "loci.parquet", folder / "links.parquet", folder / "favourites.parquet")


def call(folder: Path, names: list[str], parts: int) -> None:
    cohort = Cohort(tuple(Sample(name, name) for name in names), tuple(Unit(name, name) for name in names))
    digests = [Digest(folder / name, has_reads=False) for name in names]
    genome, chrn = folder / "genome.fa", ChrN(folder / "chrN.fa", folder / "chrN.parquet")
    ploidy = Ploidy([f"c{number}" for number in range(CONTIGS)], np.full(CONTIGS, LENGTH), 2, None, None)
    loci = [loci_files(folder / name) for name in names]
    plan = Plan(folder / "plan.parquet", folder / "carriers.parquet", nominated=tuple(loci))
    clusters = ClusterFiles(*(folder / f"{name}.parquet" for name in ("evidence", "candidates", "members")))
    assigned = folder / "assigned.parquet"

    make_plan(loci, genome, chrn.families, None, plan, settings(PlanSettings, parts=parts))
    if parts > 1:
        dealt = [Dealt(folder / name / "dealt.parquet", folder / name / "dealt_pieces.parquet") for name in names]
        for digest, own, out in zip(digests, loci, dealt, strict=True):
            deal_signatures(digest, own, plan, out, settings(ClusterSettings))
        plan = Plan(plan.loci, plan.carriers, tuple(dealt))
    selected = 0
    for part in range(parts):
        cluster(cohort, plan, part, digests, chrn, clusters, settings(ClusterSettings))
        choose(cohort, plan, clusters, digests, genome, ploidy, assigned, settings(SelectionSettings))
        selected += store.read(ASSIGNED, assigned).candidate.nunique()
    print(selected, "variants selected")


def main(folder: Path, step: str, samples: int, placements: int, parts: int = 1) -> None:
    names = [f"s{number}" for number in range(samples)]
    if step == "generate":
        generate(folder, names, placements)
    else:
        call(folder, names, parts)


if __name__ == "__main__":
    main(Path(sys.argv[1]), sys.argv[2], *map(int, sys.argv[3:6]))
