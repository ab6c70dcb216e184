"""The report's section on chromosomes: which have an unusual number of copies, and depth along the genome."""

import base64
import io
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import matplotlib as mpl
import numpy as np
from matplotlib.figure import Figure

from varhound.core.run import Run
from varhound.depth.aneuploidy import Aneuploidy, aneuploidies
from varhound.depth.chromosomes import Karyotype, read_karyotypes
from varhound.formats.ploidy import Ploidy
from varhound.reference.genome import Genome
from varhound.report import words

MOST_DRAWN, MOST_LISTED = 8, 200
NAMED_SHARE = 0.012  # of the axis, for a contig's name to fit
SHADES, ODD = ("#2f74c0", "#8b95a1"), "#c9484d"


@dataclass(frozen=True)
class Chromosomes:
    karyotypes: dict[str, Karyotype]
    unusual: list[Aneuploidy]

    @classmethod
    def of(cls, run: Run, genome: Genome, ploidy: Ploidy) -> "Chromosomes":
        karyotypes = read_karyotypes(run.cohort, [run.layout.unit(unit.id, "copy_bins") for unit in run.cohort.units])
        samples = [sample for sample in run.cohort.samples if sample.name in karyotypes]
        found = (aneuploidies(sample, karyotypes[sample.name].copies, genome, ploidy) for sample in samples)
        circular = run.config.get("circular") or ()  # a plasmid has a number of its own
        return cls(karyotypes, [each for own in found for each in own if each.contig not in circular])

    @property
    def listed(self) -> list[Aneuploidy]:
        return self.unusual[:MOST_LISTED]

    def warnings(self) -> Iterator[str]:
        """A tumour's aneuploidies are no surprise, so only the table lists them."""
        germ_line = [each for each in self.unusual if not each.sample.normal]
        if who := words.listed([f"{e.contig} in {e.sample.name} ({e.copies:.2f} copies, {e.kind})" for e in germ_line]):
            yield f"Depth shows an aneuploidy: {who}. Genotypes follow it if it is in all cells. See Chromosomes."

    def pictures(self, style: dict[Any, Any]) -> list[tuple[str, str]]:
        """Samples with their plots as data URLs, those with an aneuploidy first."""
        names = list(dict.fromkeys([*(each.sample.name for each in self.unusual), *self.karyotypes]))
        with mpl.rc_context(style):
            return [(name, self._picture(name)) for name in names[:MOST_DRAWN] if self.karyotypes[name].profile]

    def _picture(self, sample: str) -> str:
        profile = self.karyotypes[sample].profile
        odd = {each.contig for each in self.unusual if each.sample.name == sample}
        edges = np.cumsum([0, *map(len, profile.values())])
        top = np.ceil(2 * np.nanmedian([*np.concatenate(list(profile.values())), 1])) + 0.5
        figure = Figure(figsize=(11, 1.6))
        axes = figure.add_axes((0.045, 0.18, 0.95, 0.78))
        ticks = {}
        for number, (contig, copies) in enumerate(profile.items()):
            colour = ODD if contig in odd else SHADES[number % 2]
            axes.plot(edges[number] + np.arange(len(copies)), np.minimum(copies, top), ".", color=colour, markersize=3)
            if len(copies) >= NAMED_SHARE * edges[-1]:
                ticks[edges[number] + len(copies) / 2] = contig.removeprefix("chr")[:16]
        axes.set(xlim=(-1, edges[-1]), ylim=(-0.2, top + 0.2), ylabel="copies", yticks=np.arange(top))
        axes.set_xticks(list(ticks), list(ticks.values()))
        axes.grid(axis="y", linewidth=0.4)
        figure.savefig(png := io.BytesIO(), format="png", dpi=110, metadata={"Software": None})
        return "data:image/png;base64," + base64.b64encode(png.getvalue()).decode()
