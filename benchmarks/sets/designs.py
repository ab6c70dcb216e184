"""The named sets: their sequence, samples and library."""

from dataclasses import dataclass

from sets.reads import HARSH, MODERN, YEAR_2010, Library


@dataclass(frozen=True)
class Design:
    regions: list[str]
    depths: dict[str, float]  # by sample; the names are those of events.HAPLOTYPES
    library: Library = MODERN
    density: float = 1  # a factor on planting.PER_MEGABASE
    longest: int = 20_000  # of the deletions, inversions and duplications
    species: str = "human"
    fastq: bool = False
    bam: bool = True
    hidden: bool = False  # the donors have sequence that the reference lacks, and their own tandem repeat lengths
    spectrum: bool = False  # they have losses, gains, retrocopies and translocations
    de_novo: float = 0.03  # of a trio's planted events

    @property
    def is_trio(self) -> bool:
        return "child" in self.depths

    @property
    def is_haploid(self) -> bool:
        return "strain" in self.depths


TRIO = {"child": 30.0, "father": 30.0, "mother": 30.0}
CHR20 = ["20:0-63025520"]
DESIGNS = {
    "tiny": Design(["20:45000000-45600000"], TRIO, density=4, fastq=True),
    "small": Design(["20:23500000-26200000", "20:46000000-49100000"], TRIO, density=3, fastq=True),
    "chr20": Design(CHR20, TRIO),
    "wild": Design(["20:0-2000000", "20:22500000-24500000", "20:59500000-62900000"], TRIO, HARSH, hidden=True),
    "spectrum": Design(
        ["20:5000000-7500000", "20:33000000-35500000", "20:43000000-45000000"], TRIO, HARSH, density=0.3, spectrum=True
    ),
    "newborn": Design(["20:47000000-49000000"], TRIO, HARSH, density=3, hidden=True, de_novo=0.6),
    "uneven": Design(["20:0-20000000"], {"child": 30, "father": 6, "mother": 6}, density=2),
    "paper": Design(CHR20, {"donor": 10}, YEAR_2010, fastq=True, bam=False),
    "yeast": Design(
        ["chrIV:0-1500000", "chrXII:0-1000000", "chrXV:0-1000000"],
        {"strain": 30},
        density=2,
        species="yeast",
        fastq=True,
    ),
}
