"""Name the parent gene of a retrocopy. This is done on output, so that other `genes` rerun no calling."""

import numpy as np

from varhound.alleles.site import Site
from varhound.formats.genes import Genes

END = 100  # bases at either end of the source, in which the parent must have an exon


def parent_gene(site: Site, genes: Genes) -> str:
    """The gene with exons at both ends of a copy's source. One end will do if the copy is known to be spliced."""
    if site.type != "COPY" or not (site.introns or site.copied_tail):
        return ""
    starts = np.array([site.source_start, max(site.source_start, site.source_end - END)])
    (_, first), (_, last) = genes.hits(np.full(2, site.source_contig), starts, starts + END)
    at_both = [name for name in first if name in last]
    at_either = first + last if site.introns else []
    return next(iter(at_both + at_either), "")
