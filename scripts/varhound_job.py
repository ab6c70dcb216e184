"""What every script does around its one call: unpack Snakemake's object, keep the log, and report a failure.

Scripts import this module before the package. A run has dozens of jobs, and most of a small job's time goes to
imports, so the garbage collector rests during those, and BLAS starts no threads that would only spin.
"""

import errno
import gc
import logging
import os
import resource
import sys
import traceback
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from types import TracebackType
from typing import TYPE_CHECKING, Any, Self, TypeVar

gc.disable()
os.environ.update(dict.fromkeys(["OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS"], "1"))
if (Path(__file__).parent.parent / "varhound").is_dir():  # A checkout runs its own package, not an installed one.
    sys.path.insert(0, str(Path(__file__).parent.parent))

from varhound.core.cache import entry, link  # noqa: E402
from varhound.core.cohort import Cohort  # noqa: E402
from varhound.core.errors import UserError, refuse  # noqa: E402
from varhound.core.layout import Layout  # noqa: E402
from varhound.core.run import cohort_from  # noqa: E402
from varhound.core.terminal import SHOWN, show_error  # noqa: E402

if TYPE_CHECKING:
    from snakemake.iocontainers import Snakemake

    from varhound.digest.folder import Digest
    from varhound.discovery.loci import LociFiles
    from varhound.discovery.plan import Plan
    from varhound.formats.ploidy import Ploidy
    from varhound.reference.chrn import ChrN

Settings = TypeVar("Settings")
NO_ROOM = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)


class Job:
    """Inside the `with` block, all output goes to the rule's log. Only a failure reaches the terminal."""

    def __init__(self, snakemake: "Snakemake") -> None:
        self._snakemake: Any = snakemake
        self.params: dict[str, Any] = dict(self._snakemake.params.items())
        self.threads: int = snakemake.threads
        self.log = Path(self._snakemake.log[0]).absolute()
        self.terminal = os.fdopen(os.dup(2), "w", buffering=1, errors="backslashreplace")

    def __enter__(self) -> Self:
        with self.log.open("w") as log:
            os.dup2(log.fileno(), 1)
            os.dup2(log.fileno(), 2)
        logging.basicConfig(level=logging.INFO, format="%(asctime)s %(message)s", datefmt="%F %T", force=True)
        gc.freeze()
        gc.set_threshold(100_000)
        gc.enable()
        return self

    def __exit__(self, kind: object, error: BaseException | None, trace: TracebackType | None) -> None:
        gc.freeze()  # or the interpreter walks every object once more as it ends
        if error is None:
            logging.info(_usage())
        elif isinstance(error, Exception):
            show_error(self._explained(error), self.terminal)
            try:
                traceback.print_exception(error)
            finally:  # The log may be on the disk that is full.
                os._exit(SHOWN)

    def input(self, name: str) -> Path:
        """Links are followed, because a file's indexes lie beside it in the cache."""
        return Path(self._snakemake.input[name]).resolve()

    def inputs(self, name: str) -> list[Path]:
        paths = self._snakemake.input.get(name) or []
        return [Path(path).resolve() for path in ([paths] if isinstance(paths, str) else paths)]

    @property
    def digests(self) -> list["Digest"]:
        """One for each unit that the rule gave to `digest_inputs`."""
        from varhound.digest.folder import MANIFEST, Digest

        found = [Digest(path.parent, has_reads=path.name == MANIFEST) for path in self.inputs("digests")]
        if exons := self.inputs("exons"):
            return [replace(digest, exons=path) for digest, path in zip(found, exons, strict=True)]
        return found

    def link_digest(self, folder: Path) -> None:
        from varhound.digest.folder import MANIFEST

        link(self.output("link"), folder / MANIFEST, self.layout.outdir)

    @property
    def layout(self) -> Layout:
        """Every log is at logs/RULE/JOB.log."""
        return Layout(self.log.parents[2])

    def optional(self, name: str) -> Path | None:
        return next(iter(self.inputs(name)), None)

    def output(self, name: str) -> Path:
        return Path(self._snakemake.output[name]).absolute()

    def outputs(self, name: str) -> list[Path]:
        paths = self._snakemake.output[name]
        return [Path(path).absolute() for path in ([paths] if isinstance(paths, str) else paths)]

    def file(self, key: str) -> Path | None:
        """The user's file under this config key."""
        return _stamped(self.params["files"][key])

    def settings(self, group: type[Settings]) -> Settings:
        return group(**self.params["settings"])

    @property
    def reads(self) -> list[Path]:
        """The unit's files, as the sample sheet names them."""
        return [Path(file["path"]) for file in self.params["reads"]]

    @property
    def cohort(self) -> Cohort:
        return cohort_from(self.params["cohort"])

    def cached(self, kind: str, identity: object, make: Callable[[Path], object], **outputs: str) -> None:
        """Link each output to the file of this name in a cache entry, which `make` fills if no one has."""
        shared, own, outdir = (Path(self.params["cache"][key]).absolute() for key in ("folder", "own", "outdir"))
        folder = entry(shared, kind, identity, make, own)
        for output, name in outputs.items():
            link(self.output(output), folder / name, outdir)

    def chrn(self) -> "ChrN":
        from varhound.reference.chrn import ChrN

        return ChrN(self.input("chrn_fasta"), self.input("chrn_table"))

    def nominated(self) -> list["LociFiles"]:
        from varhound.discovery.loci import LociFiles

        return list(map(LociFiles, self.inputs("loci"), self.inputs("links"), self.inputs("favourites")))

    def plan(self) -> "Plan":
        from varhound.discovery.plan import Dealt, Plan

        dealt = map(Dealt, self.inputs("dealt_signatures"), self.inputs("dealt_pieces"))
        return Plan(self.input("plan"), self.input("carriers"), tuple(dealt), tuple(self.nominated()))

    def ploidy(self) -> "Ploidy":
        from varhound.formats.ploidy import Ploidy
        from varhound.reference.genome import Genome

        genome, keys = Genome(self.input("genome")), self.params["ploidy"]
        return Ploidy(genome.names, genome.lengths, keys["ploidy"], keys["sex_chromosomes"], _stamped(keys["par"]))

    def measured_ploidy(self) -> "Ploidy":
        """With the copies of each chromosome that the units' depth shows."""
        from varhound.depth.aneuploidy import measured_copies
        from varhound.reference.genome import Genome

        ploidy, genome = self.ploidy(), Genome(self.input("genome"))
        ploidy.measured = measured_copies(
            self.cohort, self.inputs("copy_bins"), genome, ploidy, self.params["circular"]
        )
        return ploidy

    def _explained(self, error: Exception) -> UserError:
        where = f"rule {self._snakemake.rule}"
        if isinstance(error, UserError):
            return error
        if isinstance(error, OSError) and error.errno in NO_ROOM:
            return refuse(where, f"could not write: {error}", "Make room, and run the same command again.")
        if isinstance(error, MemoryError):
            return refuse(where, "ran out of memory", "Run again with fewer --cores, or with --retries on a cluster.")
        return refuse(where, f"failed with {type(error).__name__}: {error}", f"The details are in {self.log}")


def _stamped(stamp: dict[str, Any] | None) -> Path | None:
    return Path(stamp["path"]) if stamp else None


def _usage() -> str:
    """Exact figures. Those under benchmarks/ are samples, which miss short peaks and a job's last seconds."""
    own, children = (resource.getrusage(who) for who in (resource.RUSAGE_SELF, resource.RUSAGE_CHILDREN))
    usage = f"Done: {own.ru_utime + own.ru_stime + children.ru_utime + children.ru_stime:.2f} CPU seconds"
    if not (status := Path("/proc/self/status")).exists():
        return usage
    peak = int(status.read_text().partition("VmHWM:")[2].split()[0])  # `own.ru_maxrss` starts from Snakemake's.
    return f"{usage}, {max(peak, children.ru_maxrss) / 1024:.0f} MB at most"
