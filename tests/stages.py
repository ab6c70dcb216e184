"""Run the stages in this process, as the workflow would but without its start-up costs."""

from dataclasses import replace
from pathlib import Path

import pysam
from configs import read_config

from varhound.align.paired import align
from varhound.alleles.given_sites import read_known, read_sites
from varhound.alleles.merge import merge_sites
from varhound.alleles.refine import Sources, refine
from varhound.alleles.tandem.assemble import AssemblyFiles, assemble_repeats
from varhound.alleles.tandem.catalogue import find_repeats
from varhound.core.layout import Layout
from varhound.core.settings import (
    ClusterSettings,
    CountSettings,
    DigestSettings,
    GenotypeSettings,
    GivenSettings,
    JoinSettings,
    MapperSettings,
    PlanSettings,
    SelectionSettings,
    SiteSettings,
)
from varhound.depth.aneuploidy import measured_copies
from varhound.depth.batch import model_exons
from varhound.depth.copies import CopyFiles, measure_depth
from varhound.depth.panel import build_panel
from varhound.depth.panel_members import panel_members
from varhound.digest.build import Reads, make_digest
from varhound.digest.folder import Digest
from varhound.discovery.candidates import cluster
from varhound.discovery.choice import choose
from varhound.discovery.evidence import deal_signatures
from varhound.discovery.files import Beds, ClusterFiles, SiteFiles
from varhound.discovery.loci import LociFiles, nominate
from varhound.discovery.plan import Dealt, Plan, make_plan
from varhound.events.cohort_sites import AllSources, Annotations, LearntFiles, Source, join_alleles
from varhound.events.depth import DepthFiles
from varhound.formats.alignments import prepare_alignments
from varhound.formats.config import settings
from varhound.formats.ploidy import Ploidy
from varhound.formats.sheet import read_cohort
from varhound.genotyping.calls import CallFiles, genotype, merge_calls
from varhound.genotyping.counts import CountFiles, count_alleles
from varhound.output.vcf import write_vcf
from varhound.reference.chrn import ChrN, build_chrn
from varhound.reference.copies import find_reference_elements
from varhound.reference.genome import Genome, prepare_genome

ASSEMBLED = "haplotypes", "repeat_alleles"


class Stages:
    """Maps every unit once. `call` may then be repeated with other keys."""

    targets = None

    def __init__(self, config, outdir, **keys):
        self.config = read_config(config, keys)
        self.layout, self.cohort = Layout(outdir), read_cohort(self.path("samples"), None).with_lanes_merged()
        self.genome, chrn = outdir / "genome.fa", (outdir / "chrN.fa", outdir / "chrN.parquet")
        prepare_genome(self.path("reference"), self.genome)
        build_chrn(self.path("elements"), *chrn, {})
        self.chrn, self.assembled_for = ChrN(*chrn), None
        self.copies = outdir / "reference_elements.parquet"
        for unit in self.cohort.units:
            self.map(unit)
        if targets := self.path("targets"):
            exons = [self.layout.unit(unit.id, "exons") for unit in self.cohort.units]
            model_exons(targets, self.cohort, self.digests(), self.genome, self.ploidy(self.config), exons)
            self.targets = targets
        self.measure_depth()

    def path(self, key):
        return self.config[key] and Path(self.config[key])

    def of_units(self, name):
        """The path of each unit's counts or copy_bins, or of a table of its digest."""
        if name in ("counts", "copy_bins"):
            return [self.layout.unit(unit.id, name) for unit in self.cohort.units]
        return [getattr(digest, name) for digest in self.digests()]

    def of_cohort(self, names):
        return [self.layout.cohort_table(name) for name in names.split()]

    def digests(self):
        digests = [Digest.of(unit, self.layout) for unit in self.cohort.units]
        if self.targets:
            exons = (self.layout.unit(unit.id, "exons") for unit in self.cohort.units)
            return [replace(digest, exons=path) for digest, path in zip(digests, exons, strict=True)]
        return digests

    def depths(self):
        tables = ([self.layout.unit(unit.id, name) for name in ("copy_bins", "segments")] for unit in self.cohort.units)
        return [DepthFiles(digest, *own) for digest, own in zip(self.digests(), tables, strict=True)]

    def map(self, unit):
        saved = [self.layout.alignments(lane.id) for lane in unit.lanes]
        for lane, out in zip(unit.lanes, saved, strict=True):
            if lane.fastq:
                align(*lane.fastq, self.genome, out.with_suffix(".bam"), out, settings(MapperSettings, self.config), 1)
            else:
                prepare_alignments(lane.alignments, self.genome, out, out.parent, 1)
        if saved:
            digesting = settings(DigestSettings, self.config)
            make_digest(
                Reads(unit.sample, unit.files, saved), self.genome, self.chrn, self.layout.digest(unit.id), digesting, 1
            )

    def measure_depth(self):
        members = [Digest.of(unit, self.layout) for unit in panel_members(self.cohort) if not self.targets]
        if panel := self.layout.cohort_table("panel") if members else None:
            build_panel(members, self.genome, panel)
        for unit, digest, sample in zip(self.cohort.units, self.digests(), self.cohort.unit_samples, strict=True):
            out = CopyFiles(*(self.layout.unit(unit.id, name) for name in ("copy_bins", "segments")))
            measure_depth(digest, self.genome, panel, self.ploidy(self.config), self.cohort.samples[sample], out)

    def of_part(self, names, part, parts):
        return [self.layout.part_table(name, part, parts) for name in names.split()]

    def ploidy(self, config):
        reference = Genome(self.genome)
        return Ploidy(reference.names, reference.lengths, config["ploidy"], None, None)

    def measured_ploidy(self, config):
        ploidy, bins = self.ploidy(config), self.of_units("copy_bins")
        ploidy.measured = measured_copies(self.cohort, bins, Genome(self.genome), ploidy, config["circular"] or ())
        return ploidy

    def discover(self, **keys):
        """Write the sites and their support."""
        config, cohort, genome, chrn, digests = self.config | keys, self.cohort, self.genome, self.chrn, self.digests()
        clustering, selection = settings(ClusterSettings, config), settings(SelectionSettings, config)
        beds = Beds(*(keys.get(name) for name in ("regions", "exclude", "repeats")))
        paths = self.layout.loci, self.layout.links, self.layout.favourites
        loci = [LociFiles(*(path(sample.id) for path in paths)) for sample in cohort.samples]
        for sample, out in zip(cohort.samples, loci, strict=True):
            own = [digest for unit, digest in zip(cohort.units, digests, strict=True) if unit.sample == sample.name]
            nominate(own, genome, out, clustering)
        plan, parts = Plan(*self.of_cohort("plan carriers"), nominated=tuple(loci)), config["parts"] or 1
        make_plan(loci, genome, chrn.families, beds.regions, plan, settings(PlanSettings, config, parts=parts))

        if parts > 1:
            dealt = [Dealt(*(self.layout.dealt(u.id, name) for name in ("signatures", "pieces"))) for u in cohort.units]
            for digest, sample, out in zip(digests, cohort.unit_samples, dealt, strict=True):
                deal_signatures(digest, loci[sample], plan, out, clustering)
            plan = Plan(plan.loci, plan.carriers, tuple(dealt))
        sources = Sources(digests, genome, chrn, beds, plan)
        sites = [SiteFiles(*self.of_part("sites support", part, parts)) for part in range(parts)]
        for part in range(parts):
            clusters = ClusterFiles(*self.of_part("evidence candidates members", part, parts))
            assigned = self.layout.part_table("assigned", part, parts)
            cluster(cohort, plan, part, digests, chrn, clusters, clustering)
            choose(cohort, plan, clusters, digests, genome, self.measured_ploidy(config), assigned, selection)
            refine(clusters, assigned, sources, sites[part], settings(SiteSettings, config), 1)
        if parts > 1:
            merge_sites(sites, SiteFiles(*self.of_cohort("sites support")))
        if config["evidence"] == "all":
            self.join_alleles(config, beds)

    def join_alleles(self, config, beds):
        known = self.count_known(config, beds) if config["known_sites"] else Source(None, [])
        found = [path.replace(self.layout.discovered_table(path.stem)) for path in self.of_cohort("sites support")]
        repeats = Source(None, []) if self.targets else self.assemble_repeats(config, beds)
        sources = AllSources(SiteFiles(*found), known, repeats, self.depths())
        out = SiteFiles(*self.of_cohort("sites support"))
        find_reference_elements(self.genome, self.chrn, beds.repeats, self.copies)
        learnt = LearntFiles(self.layout.families_fasta, self.layout.cohort_table("reference_elements"))
        annotations = Annotations(
            self.copies,
            self.chrn.families,
            self.ploidy(config),
            config["viruses"] and Path(config["viruses"]),
            self.targets,
        )
        files = annotations, None if config["elements"] else learnt
        join_alleles(sources, self.genome, beds, out, settings(JoinSettings, config), *files)

    def assemble_repeats(self, config, beds):
        repeats = self.genome.with_name("tandem_repeats.parquet")
        files = [AssemblyFiles(*(self.layout.unit(u.id, n) for n in ASSEMBLED)) for u in self.cohort.units]
        if self.assembled_for != (asked := (beds.regions, config["min_length"])):
            find_repeats(self.genome, repeats)
            for digest, out in zip(self.digests(), files, strict=True):
                assemble_repeats(repeats, digest, self.genome, beds.regions, out, config["min_length"], 1)
            self.assembled_for = asked
        return Source(repeats, [own.alleles for own in files])

    def count_known(self, config, beds):
        known, giving = self.layout.cohort_table("known"), settings(GivenSettings, config)
        vcfs = [Path(path) for path in config["known_sites"]]
        read_known(vcfs, self.genome, self.chrn, beds, known, self.layout.unused_sites, giving)
        counts = [self.layout.unit(unit.id, "known_counts") for unit in self.cohort.units]
        for digest, out in zip(self.digests(), counts, strict=True):
            files = CountFiles(out, out.with_suffix(".bam"))
            count_alleles(known, digest, self.genome, self.chrn, files, settings(CountSettings, config), 1)
        return Source(known, counts)

    def genotype(self, config):
        sites, parts = SiteFiles(*self.of_cohort("sites support")), config["parts"] or 1
        inputs = self.cohort, sites, self.of_units("counts"), self.measured_ploidy(config)
        calls = [CallFiles(*self.of_part("calls genotypes", part, parts)) for part in range(parts)]
        for part, out in enumerate(calls):
            genotype(*inputs, out, settings(GenotypeSettings, config), part, parts)
        if parts > 1:
            merge_calls(calls, CallFiles(*self.of_cohort("calls genotypes")))

    def call(self, **keys):
        """Every record of the VCF."""
        config, cohort, genome, chrn, table = self.config | keys, self.cohort, self.genome, self.chrn, self.of_cohort
        if config["sites"]:
            out, giving = SiteFiles(*table("sites support")), settings(GivenSettings, config)
            read_sites(Path(config["sites"]), genome, chrn, out, self.layout.unused_sites, giving)
        else:
            self.discover(**keys)
        for unit, digest in zip(cohort.units, self.digests(), strict=True):
            out = CountFiles(self.layout.unit(unit.id, "counts"), self.layout.supporting_reads(unit.id))
            own = self.layout.unit(unit.id, "haplotypes") if self.assembled_for and not config["sites"] else None
            bins = self.layout.unit(unit.id, "copy_bins")
            count_alleles(*table("sites"), digest, genome, chrn, out, settings(CountSettings, config), 1, own, bins)
        self.genotype(config)
        write_vcf(cohort, *table("calls genotypes"), genome, None, self.layout.vcf)
        with pysam.VariantFile(str(self.layout.vcf)) as vcf:
            return list(vcf)


def passing(records, contig=None):
    return [record for record in records if "PASS" in record.filter and contig in (None, record.contig)]
