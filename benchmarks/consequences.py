"""Compare the consequences of 500 random calls with SnpEff's, and sort each difference by its cause.

    python benchmarks/consequences.py FOLDER [--seed N] [--list]

It needs `snpEff` on the PATH. The genes are generated, on both strands, and each has a tagged transcript and a shorter
one. SnpEff is given only the tagged one. Half of the breakpoints lie within 60 bases of an exon's edge, where rules
differ most. The calls are precise and have one spelling, as SnpEff knows no others.
"""

import argparse
import subprocess
from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from random import Random

from harness import table

from varhound.alleles.site import Site
from varhound.annotation.consequences import SEVERITY, consequences_of
from varhound.demo.simulate import random_bases, write_fasta
from varhound.formats.genes import Genes
from varhound.formats.transcripts import Transcript

CALLS, GENES, CONTIGS = 500, 20, ("1", "2")
TYPES = ("DEL", "DUP", "INV", "INS", "BND")
LOSS, GAIN, PARTIAL, SPLICE, UTR, INTRONIC, SPANNED = SEVERITY
TERMS = {
    LOSS: "transcript_ablation feature_ablation exon_loss_variant frameshift_variant start_lost stop_lost stop_gained "
    "splice_donor_variant splice_acceptor_variant conservative_inframe_deletion disruptive_inframe_deletion "
    "conservative_inframe_insertion disruptive_inframe_insertion",
    SPLICE: "splice_region_variant",
    UTR: "5_prime_UTR_variant 3_prime_UTR_variant 5_prime_UTR_truncation 3_prime_UTR_truncation",
    INTRONIC: "intron_variant",
}
MEANING = {term: consequence for consequence, terms in TERMS.items() for term in terms.split()}
UNEXPLAINED = "Unexplained"


def make_genes(random: Random, contig: int) -> Iterator[Transcript]:
    """Coding sequence starts in the first or second exon, and ends in the last or the one before."""
    position = 0
    for number in range(GENES):
        position += random.randint(8000, 20_000)
        exons = []
        for _ in range(random.randint(4, 9)):
            exons.append((position, position + random.randint(90, 400)))
            position = exons[-1][1] + random.randint(200, 3000)
        first, last = random.choice(exons[:2])[0] + 40, random.choice(exons[-2:])[1] - 40
        last -= sum(max(0, min(end, last) - max(start, first)) for start, end in exons) % 3
        extent, strand = (exons[0][0], exons[-1][1]), random.choice((1, -1))
        yield Transcript(f"G{contig}x{number}", contig, *extent, strand, tuple(exons), first, last)


def gtf_lines(gene: Transcript, is_tagged: bool) -> Iterator[str]:
    """The transcript without the tag lacks the second exon."""
    names = f'gene_id "{gene.gene}"; transcript_id "{gene.gene}t{is_tagged:d}"; gene_name "{gene.gene}";'
    names += ' gene_biotype "protein_coding"; transcript_biotype "protein_coding";' + ' tag "MANE_Select";' * is_tagged
    strand, coded = "+" if gene.strand > 0 else "-", 0
    exons = gene.exons if is_tagged else gene.exons[:1] + gene.exons[2:]
    for start, end in exons[:: gene.strand]:
        yield f"{CONTIGS[gene.contig]}\t.\texon\t{start + 1}\t{end}\t.\t{strand}\t.\t{names}\n"
        start, end = max(start, gene.coding_start), min(end, gene.coding_end)
        if start < end:
            yield f"{CONTIGS[gene.contig]}\t.\tCDS\t{start + 1}\t{end}\t.\t{strand}\t{-coded % 3}\t{names}\n"
            coded += end - start


def breakpoint_near(random: Random, gene: Transcript) -> int:
    if random.random() < 0.5:
        return random.choice(random.choice(gene.exons)) + random.randint(-60, 60)
    return random.randint(gene.start - 2000, gene.end + 2000)


def make_call(random: Random, genes: list[Transcript], kind: str) -> Site:
    gene = random.choice(genes)
    position = breakpoint_near(random, gene)
    if kind == "INS":
        return Site(kind, gene.contig, position, position, precise=True, left_sequence=random_bases(random, 100))
    if kind == "BND":
        other = random.choice([other for other in genes if other.contig != gene.contig])
        site = Site(kind, gene.contig, position, position, precise=True, side=1, mate_side=-1)
        site.source_contig, site.source_start = other.contig, breakpoint_near(random, other)
        return site
    length = int(50 * 1000 ** random.random())
    start = max(100, position - length * random.randint(0, 1))
    return Site(kind, gene.contig, start, start + length, precise=True)


def vcf_line(number: int, site: Site, genome: dict[str, str]) -> str:
    """Deletions and insertions are spelled out, since SnpEff then judges them base by base."""
    bases = genome[CONTIGS[site.contig]]
    ref = bases[site.start - 1]
    alt, info = f"<{site.type}>", f"SVTYPE={site.type};END={site.end}"
    if site.type in ("INS", "DEL"):
        ref, alt, info = bases[site.start - 1 : site.end], ref + site.left_sequence, "."
    if site.type == "BND":
        alt, info = f"{ref}[{CONTIGS[site.source_contig]}:{site.source_start + 1}[", "SVTYPE=BND"
    return f"{CONTIGS[site.contig]}\t{site.start}\t{number}\t{ref}\t{alt}\t.\t.\t{info}\n"


def run_snpeff(folder: Path, genome: dict[str, str], genes: list[Transcript], calls: list[Site]) -> str:
    (data := folder / "data/made").mkdir(parents=True, exist_ok=True)
    write_fasta(genome, data / "sequences.fa")
    (data / "genes.gtf").write_text("".join(line for gene in genes for line in gtf_lines(gene, True)))
    (folder / "snpEff.config").write_text("data.dir = ./data/\nmade.genome : made\n")
    header = "##fileformat=VCFv4.2\n#CHROM\tPOS\tID\tREF\tALT\tQUAL\tFILTER\tINFO\n"
    (folder / "calls.vcf").write_text(header + "".join(vcf_line(*each, genome) for each in enumerate(calls)))
    offline = "-noLog -nodownload -c snpEff.config"
    build = f"snpEff build {offline} -gtf22 -noCheckCds -noCheckProtein made"
    annotate = f"snpEff ann {offline} -noStats -noShiftHgvs -ud 0 made calls.vcf"
    with (folder / "build.log").open("w") as log:
        subprocess.run(build.split(), cwd=folder, check=True, stdout=log, stderr=log)
    return subprocess.run(annotate.split(), cwd=folder, check=True, stdout=subprocess.PIPE, text=True).stdout


def meaning(term: str, impact: str, feature: str, kind: str) -> str | None:
    """SnpEff's term in our words. Its `inversion` and `duplication` are of whole genes unless they name an exon."""
    if "fusion" in term:
        return LOSS if kind in ("INV", "BND") else None
    if term == "inversion":
        return SPANNED if impact == "MODERATE" else LOSS
    if term == "duplication" and feature == "transcript":
        return GAIN if impact == "MODERATE" else PARTIAL
    return MEANING.get(term)


def read_snpeff(vcf: str, calls: list[Site]) -> list[dict[str, str]]:
    """For each call, the worst consequence in each gene."""
    found: list[dict[str, str]] = [{} for _ in calls]
    for cells in (line.split("\t") for line in vcf.splitlines() if "ANN=" in line and not line.startswith("#")):
        number = int(cells[2])
        for entry in cells[7].partition("ANN=")[2].partition(";")[0].split(","):
            _, terms, impact, genes, _, feature, *_ = entry.split("|")
            said = [meaning(term, impact, feature, calls[number].type) for term in terms.split("&")]
            for gene in filter(None, genes.split("&")) if any(said) else ():
                found[number][gene] = min(filter(None, [*said, found[number].get(gene)]), key=SEVERITY.index)
    return found


def cause(site: Site, gene: Transcript, ours: str | None, theirs: str | None) -> str:
    """Why the two differ. Each cause is checked against where the call lies."""
    ends = [(site.contig, site.start), (site.contig, site.end)]
    ends = [ends[0], (site.source_contig, site.source_start)] if site.type == "BND" else ends
    inside = [place for contig, place in ends if contig == gene.contig and gene.start < place < gene.end]
    edges = [edge for exon in gene.exons for edge in exon][1:-1]
    to_edge = min((abs(edge - place) for edge in edges for place in inside), default=gene.end)
    misses_coding = site.end <= gene.coding_start or gene.coding_end <= site.start
    first_base = gene.start if gene.strand > 0 else gene.end - 1
    is_cut = site.type in ("INV", "BND") and len(inside) == 1
    if site.type == "DUP" and len(inside) == 1 and ours == PARTIAL:
        return "A duplication over one end leaves a whole copy. SnpEff judges the doubled bases as if within the gene"
    if site.type == "DUP" and len(inside) == 2 and theirs in (LOSS, SPLICE) and ours != LOSS:
        return "A duplication within a gene keeps the first copy's splice sites, which SnpEff counts as hit"
    if is_cut and ours == UTR and (inside[0] >= gene.coding_end if gene.strand > 0 else inside[0] <= gene.coding_start):
        return "A cut after the stop codon is `utr`"
    if is_cut and ours == LOSS:
        return "A gene is cut, where SnpEff names only the inversion or the feature at the breakpoint"
    if (ours, theirs) == (SPLICE, INTRONIC) and to_edge <= 50:
        return "`near_splice` reaches 20 and 50 bases into an intron, and SnpEff's region 8"
    if (ours, theirs) == (SPLICE, LOSS) and misses_coding:
        return "A splice site outside the coding sequence is `near_splice`"
    if site.type == "DEL" and ours == LOSS and misses_coding and site.start <= first_base < site.end:
        return "A deletion of the transcript's start is a loss"
    if (ours, theirs) == (SPLICE, LOSS) and site.type == "INS" and to_edge == 2:
        return "An insertion just beyond the GT or AG leaves it whole"
    if (ours, theirs) == (UTR, SPLICE) and misses_coding:
        return "SnpEff's splice region takes in a non-coding exon's edge, also at a transcript's end"
    return UNEXPLAINED


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--list", action="store_true", help="print each difference")
    options = parser.parse_args()
    random = Random(options.seed)
    genes = [gene for contig in range(len(CONTIGS)) for gene in make_genes(random, contig)]
    genome = {name: random_bases(random, max(gene.end for gene in genes) + 60_000) for name in CONTIGS}
    calls = [make_call(random, genes, TYPES[number % len(TYPES)]) for number in range(CALLS)]
    annotated = run_snpeff(options.folder, genome, genes, calls)
    gtf = options.folder / "genes.gtf"
    gtf.write_text("".join(line for gene in genes for tag in (False, True) for line in gtf_lines(gene, tag)))
    ours = consequences_of(calls, Genes.read(gtf, {name: len(genome[name]) for name in CONTIGS}).transcripts)
    theirs = read_snpeff(annotated, calls)
    by_name = {gene.gene: gene for gene in genes}
    agreed: Counter[str] = Counter()
    causes: Counter[str] = Counter()
    for site, our, their in zip(calls, map(dict, ours), theirs, strict=True):
        agreed[site.type] += our == their
        for name in sorted(name for name in our | their if our.get(name) != their.get(name)):
            why = cause(site, by_name[name], our.get(name), their.get(name))
            causes[why] += 1
            if options.list or why == UNEXPLAINED:
                print(site.type, site.start, site.end, by_name[name], our.get(name), their.get(name), why, sep="\t")
    table(f"Calls of {CALLS} that agree in every gene", [*TYPES, "All"], [[*map(agreed.get, TYPES), agreed.total()]])
    table("Differences, by call and gene", ["Cause", "Count"], causes.most_common())


if __name__ == "__main__":
    main()
