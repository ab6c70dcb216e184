"""The name of every file under the output folder, for the rules that write them and the code that reads them."""

from dataclasses import dataclass
from pathlib import Path


@dataclass(frozen=True)
class Layout:
    """Ids are those of the cohort's units and samples, or a Snakemake wildcard in their place."""

    outdir: Path

    @property
    def vcf(self) -> Path:
        return self.outdir / "calls.vcf.gz"

    @property
    def calls_tsv(self) -> Path:
        return self.outdir / "calls.tsv"

    @property
    def candidates_tsv(self) -> Path:
        return self.outdir / "candidates.tsv"

    @property
    def repeat_loci_tsv(self) -> Path:
        return self.outdir / "repeat_loci.tsv"

    @property
    def somatic_tsv(self) -> Path:
        return self.outdir / "somatic.tsv"

    @property
    def de_novo_tsv(self) -> Path:
        return self.outdir / "de_novo.tsv"

    @property
    def chromosomes_tsv(self) -> Path:
        return self.outdir / "chromosomes.tsv"

    @property
    def pools_tsv(self) -> Path:
        return self.outdir / "pools.tsv"

    @property
    def reference_elements_tsv(self) -> Path:
        return self.outdir / "reference_elements.tsv"

    @property
    def families_fasta(self) -> Path:
        """The consensus of each family that was learnt."""
        return self.outdir / "families.fa"

    def insertions_bed(self, name: str) -> Path:
        """`name` is the sample's, from `Cohort.file_names`."""
        return self.outdir / "insertions" / f"{name}.bed"

    @property
    def variationhunter(self) -> Path:
        return self.outdir / "variationhunter.sv"

    @property
    def report(self) -> Path:
        return self.outdir / "report.html"

    @property
    def evidence_bam(self) -> Path:
        return self.outdir / "evidence.bam"

    @property
    def multiqc(self) -> Path:
        return self.outdir / "varhound_mqc.tsv"

    @property
    def pileups(self) -> Path:
        """The regions whose odd reads were thinned."""
        return self.outdir / "pileups.bed"

    @property
    def unused_sites(self) -> Path:
        """The alleles of `sites` or `known_sites` that could not be tested."""
        return self.outdir / "unused_sites.tsv"

    @property
    def pictures(self) -> Path:
        """Where `varhound show` draws."""
        return self.outdir / "pictures"

    @property
    def run(self) -> Path:
        """The record of the run: see varhound.core.run."""
        return self.outdir / "run.json"

    @property
    def work(self) -> Path:
        return self.outdir / "work"

    @property
    def cache(self) -> Path:
        """Where indexes go when the config names no `cache`."""
        return self.work / "cache"

    @property
    def warnings(self) -> Path:
        return self.work / "warnings.json"

    @property
    def report_warnings(self) -> Path:
        return self.work / "report_warnings.json"

    @property
    def awaited(self) -> Path:
        """The files that an importing workflow had yet to make: see varhound.formats.awaited."""
        return self.work / "awaited.json"

    @property
    def run_log(self) -> Path:
        """All that Snakemake said, in each run of the command line."""
        return self.outdir / "logs" / "run.log"

    def code(self, rule: str) -> Path:
        """The fingerprint of the code that the rule's outputs are to come from: see varhound.core.upgrade."""
        return self.work / "code" / rule

    def reference(self, name: str) -> Path:
        """This run's link to a file in the cache, or its note that an index is there."""
        return self.work / "reference" / name

    def divet(self, unit: str) -> Path:
        return self.outdir / "divet" / f"{unit}.vh"

    def unit_folder(self, unit: str) -> Path:
        return self.work / "units" / unit

    def unit(self, unit: str, table: str) -> Path:
        """Its counts and assemblies; and for DIVET input, the tables that a digest would hold."""
        return self.unit_folder(unit) / f"{table}.parquet"

    def digest(self, unit: str) -> Path:
        return self.outdir / "digests" / f"{unit}.digest"

    def digest_link(self, unit: str) -> Path:
        """A link to the manifest of the unit's digest. Snakemake deletes a job's outputs, so it is given only this."""
        return self.unit_folder(unit) / "digest.link"

    def checked_reads(self, unit: str) -> Path:
        """The warnings and checksums of reads that an importing workflow has made."""
        return self.unit_folder(unit) / "checked.json"

    def supporting_reads(self, unit: str) -> Path:
        return self.unit_folder(unit) / "supporting.bam"

    def alignments(self, unit: str) -> Path:
        """The JSON that says where a unit's sorted, indexed alignments are."""
        return self.unit_folder(unit) / "alignments.json"

    def loci(self, sample: str) -> Path:
        return self.work / "loci" / f"{sample}.parquet"

    def links(self, sample: str) -> Path:
        return self.work / "loci" / f"{sample}.links.parquet"

    def favourites(self, sample: str) -> Path:
        return self.work / "loci" / f"{sample}.favourites.parquet"

    def dealt(self, unit: str, table: str) -> Path:
        """A unit's signatures or pieces, in the order of the parts."""
        return self.work / "dealt" / unit / f"{table}.parquet"

    def part_table(self, table: str, part: int | str, parts: int) -> Path:
        """A table of one part of the genome. Where there is only one part, its tables are the cohort's."""
        whole = self.cohort_table(table)
        return whole if parts == 1 else whole.parent / f"{part}-of-{parts}" / whole.name

    def discovered_table(self, table: str) -> Path:
        """The sites or their support, before known and assembled alleles join them."""
        return self.cohort_table(f"discovered_{table}")

    def cohort_table(self, table: str) -> Path:
        """One of plan, carriers, evidence, candidates, members, assigned, sites, support, calls and genotypes."""
        return self.work / "cohort" / f"{table}.parquet"

    def log(self, rule: str, job: str = "all") -> Path:
        return self.outdir / "logs" / rule / f"{job}.log"

    def benchmark(self, rule: str, job: str = "all") -> Path:
        return self.outdir / "benchmarks" / rule / f"{job}.tsv"
