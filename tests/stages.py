"""Run the stages in this process, as the workflow would but without its start-up costs."""

from pathlib import Path

import pysam
from configs import read_config

from varhound.align.paired import align
from varhound.alleles.refine import Sources, refine
from varhound.core.layout import Layout
from varhound.core.settings import (
    ClusterSettings,
    CountSettings,
    GenotypeSettings,
    MapperSettings,
    MappingSettings,
    ScanSettings,
    SelectionSettings,
    SiteSettings,
)
from varhound.digest.folder import Digest
from varhound.digest.mapping.concordance import drop_concordant
from varhound.digest.mapping.placement import place
from varhound.digest.mapping.screen import screen
from varhound.digest.scan.gather import gather
from varhound.digest.scan.odd_reads import scan_shard
from varhound.digest.scan.statistics import measure_libraries
from varhound.digest.signatures.build import from_reads
from varhound.discovery.candidates import cluster
from varhound.discovery.choice import choose
from varhound.discovery.files import Beds, ClusterFiles, SiteFiles
from varhound.discovery.loci import nominate
from varhound.formats.alignments import prepare_alignments
from varhound.formats.config import settings
from varhound.formats.ploidy import Ploidy
from varhound.formats.sheet import read_cohort
from varhound.genotyping.calls import genotype
from varhound.genotyping.counts import count_alleles
from varhound.output.vcf import write_vcf
from varhound.reference.chrn import ChrN, build_chrn
from varhound.reference.genome import Genome, prepare_genome


class Stages:
    """Maps every unit once. `call` may then be repeated with other keys."""

    def __init__(self, config, outdir, **keys):
        self.config = read_config(config, keys)
        self.layout, self.cohort = Layout(outdir), read_cohort(self.path("samples"), None)
        self.genome, chrn = outdir / "genome.fa", (outdir / "chrN.fa", outdir / "chrN.parquet")
        prepare_genome(self.path("reference"), self.genome)
        build_chrn(self.path("elements"), *chrn, {})
        self.chrn = ChrN(*chrn)
        for unit in self.cohort.units:
            self.map(unit)

    def path(self, key):
        return self.config[key] and Path(self.config[key])

    def tables(self, unit, names):
        return [self.layout.unit(unit.id, name) for name in names.split()]

    def of_units(self, name):
        return [self.layout.unit(unit.id, name) for unit in self.cohort.units]

    def of_cohort(self, names):
        return [self.layout.cohort_table(name) for name in names.split()]

    def digests(self):
        return [Digest(self.layout.unit_folder(unit.id)) for unit in self.cohort.units]

    def map(self, unit):
        genome, chrn, source = self.genome, self.chrn, self.layout.alignments(unit.id)
        scanning, mapping = settings(ScanSettings, self.config), settings(MappingSettings, self.config)

        def own(names):
            return self.tables(unit, names)

        if unit.fastq:
            align(*unit.fastq, genome, source.with_suffix(".bam"), source, settings(MapperSettings, self.config), 1)
        else:
            prepare_alignments(unit.alignments, genome, source, source.parent, 1)
        measure_libraries(source, *own("libraries"), scanning)
        scan_shard(source, *own("libraries"), genome, 0, 1, *own("shard bins"), scanning)
        gather(source, genome, own("shard"), own("bins"), *own("odd depth"))
        screen(*own("odd"), chrn, *own("screened"), mapping, 1)
        drop_concordant(*own("odd screened libraries"), genome, *own("reads elements clips clipped local"), mapping)
        place(*own("reads elements clips local"), genome, chrn, *own("hits clip_hits clip_elements"), mapping, 1)
        inputs = own("reads hits elements clips clipped clip_hits clip_elements libraries")
        from_reads(*inputs, *own("signatures pieces placements"), mapping)

    def call(self, **keys):
        """Every record of the VCF."""
        config, cohort, genome, chrn, table = self.config | keys, self.cohort, self.genome, self.chrn, self.of_cohort
        reference, clustering = Genome(genome), settings(ClusterSettings, config)
        ploidy = Ploidy(reference.names, reference.lengths, config["ploidy"], None, None)
        loci = [self.layout.loci(sample.id) for sample in cohort.samples]
        digests = self.digests()
        for sample, out in zip(cohort.samples, loci, strict=True):
            own = [digest for unit, digest in zip(cohort.units, digests, strict=True) if unit.sample == sample.name]
            nominate(own, out, clustering)
        clusters = ClusterFiles(*table("evidence candidates members"))
        cluster(cohort, loci, digests, chrn, clusters, clustering)
        selection = settings(SelectionSettings, config)
        choose(cohort, clusters, digests, genome, ploidy, *table("assigned"), selection)
        beds = Beds(*(keys.get(name) for name in ("regions", "exclude", "repeats")))
        sources, sites = Sources(digests, genome, chrn, beds), SiteFiles(*table("sites support"))
        refine(clusters, *table("assigned"), sources, sites, settings(SiteSettings, config), 1)
        for unit in cohort.units:
            signatures, libraries, depth, counts = self.tables(unit, "signatures libraries depth counts")
            inputs = (*table("sites"), signatures, libraries, self.layout.alignments(unit.id), depth, genome, chrn)
            count_alleles(*inputs, counts, self.layout.supporting_reads(unit.id), settings(CountSettings, config), 1)
        genotyping = settings(GenotypeSettings, config)
        genotype(
            cohort, *table("sites support"), self.of_units("counts"), ploidy, *table("calls genotypes"), genotyping
        )
        write_vcf(cohort, *table("calls genotypes"), genome, None, self.layout.vcf)
        with pysam.VariantFile(str(self.layout.vcf)) as vcf:
            return list(vcf)


def passing(records, contig=None):
    return [record for record in records if "PASS" in record.filter and contig in (None, record.contig)]
