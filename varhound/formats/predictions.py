"""What VEP, SnpEff or bcftools csq wrote about a small variant: its effects on genes, and its frequency."""

import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass

# Sequence Ontology terms without `_variant`, as bcftools spells them, from worst to mildest. All others are harmless.
EFFECTS = {
    "loss_of_function": {
        *("transcript_ablation", "exon_loss", "splice_acceptor", "splice_donor"),
        *("stop_gained", "frameshift", "start_lost"),
    },
    "missense": {"missense", "protein_altering", "stop_lost", "rare_amino_acid", "initiator_codon"},
    "in_frame": {
        *("inframe_insertion", "inframe_deletion", "inframe_altering"),
        *(
            f"{kind}_inframe_{change}"
            for kind in ("conservative", "disruptive")
            for change in ("insertion", "deletion")
        ),
    },
    "splice_region": {"splice_region", "splice_donor_5th_base", "splice_donor_region"},
}
# Each annotator's INFO key, and its fields where the header does not list them.
FIELDS = {
    "CSQ": "",
    "vep": "",
    "ANN": "Allele|Annotation|Annotation_Impact|Gene_Name|Gene_ID",
    "BCSQ": "Consequence|gene|transcript",
}
GENE_FIELDS = ("symbol", "gene_name", "gene", "gene_id")
# A plain AF is the samples' own in INFO, but that of 1000 Genomes among VEP's fields.
POPULATION = re.compile(r"(gnomad|exac|topmed|1000g|kg)(\w*_|[eg]?)af(_(pop|grp)?max)?|max_af|af_(pop|grp)max", re.I)


@dataclass(frozen=True)
class Prediction:
    """`effects` is by gene name or ID in upper case, and "" is a harmless one."""

    effects: dict[str, str]
    frequency: float | None


class Predictions:
    """The annotations that a VCF's header declares."""

    def __init__(self, header: list[str]) -> None:
        self.fields: dict[str, list[str]] = {}
        self.frequency_keys = []
        for line in header:
            if not (declared := re.match(r"##INFO=<ID=([^,>]+)", line)):
                continue
            key = declared[1]
            if key in FIELDS:
                listed = re.search(r"""(?:Format|annotations): *'?([^"']*\|[^"']*)""", line)
                names = listed[1] if listed and key != "BCSQ" else FIELDS[key]
                self.fields[key] = [name.strip().lower() for name in names.split("|")]
            elif POPULATION.fullmatch(key):
                self.frequency_keys.append(key)

    def of(self, info: dict[str, str], ref: str, alts: list[str], allele: int) -> Prediction:
        """`allele` counts the ALTs from 0."""
        terms: dict[str, set[str]] = {}
        frequencies = []
        for key in self.frequency_keys:
            values = info.get(key, "").split(",")
            if len(alts) == 1:
                frequencies += values
            elif len(values) == len(alts):  # otherwise a common allele's frequency could hide a rare one
                frequencies.append(values[allele])
        for entry in self._entries(info):
            if not _is_about(entry, ref, alts, allele):
                continue
            named = entry.get("consequence") or entry.get("annotation", "")
            own = {term.lstrip("*").removesuffix("_variant") for term in named.split("&")}
            for gene in filter(None, map(entry.get, GENE_FIELDS)):
                terms.setdefault(gene.upper(), set()).update(own)
            frequencies += [value for name, value in entry.items() if name == "af" or POPULATION.fullmatch(name)]
        return Prediction({gene: _worst(own) for gene, own in terms.items()}, max(_numbers(frequencies), default=None))

    def _entries(self, info: dict[str, str]) -> Iterator[dict[str, str]]:
        for key, names in self.fields.items():
            for entry in filter(None, info.get(key, "").split(",")):
                values = entry.split("|")
                change = {"change": values[6]} if key == "BCSQ" and len(values) > 6 else {}
                yield dict(zip(names, values, strict=False)) | change


def _is_about(entry: dict[str, str], ref: str, alts: list[str], allele: int) -> bool:
    """VEP drops a first base that all alleles share. bcftools names the allele only in a coding change."""
    if len(alts) == 1:
        return True
    if entry.get("allele_num"):
        return entry["allele_num"] == str(allele + 1)
    if "change" in entry:
        return alts[allele] in re.findall(r">([A-Za-z]+)", entry["change"])
    is_trimmed = "consequence" in entry and all(alt[0] == ref[0] for alt in alts if alt != "*")
    spelled = (alts[allele][1:] or "-") if is_trimmed else alts[allele]
    return entry.get("allele", spelled) == spelled


def _worst(terms: set[str]) -> str:
    return next((effect for effect, known in EFFECTS.items() if terms & known), "")


def _numbers(values: list[str]) -> Iterator[float]:
    for value in values:
        for word in value.split("&"):
            with suppress(ValueError):
                if 0 <= float(word) <= 1:  # -1 and NaN stand for none
                    yield float(word)
