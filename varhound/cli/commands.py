"""The `varhound` command. Each subcommand imports what it needs when it runs, so that the others start at once."""

import argparse
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from varhound import __version__
from varhound.cli.launch import launch
from varhound.core.errors import UserError, refuse
from varhound.core.layout import Layout
from varhound.core.terminal import show_error, show_warnings

PASSED_ON = "Any other option, such as --cores 8, -n or --workflow-profile slurm, goes to Snakemake."


def main(argv: Sequence[str] | None = None) -> int:
    parser = _parser()
    arguments, options = parser.parse_known_args(argv)
    arguments.options = options
    if options and arguments.command not in (run, prepare, demo):
        parser.error(f"unrecognized arguments: {' '.join(options)}")
    try:
        return int(arguments.command(arguments))
    except UserError as error:
        show_error(error)
    except OSError as error:
        remedy = "Check the path, its permissions and the free space, and run the same command again."
        show_error(refuse(error.filename or "varhound", error.strerror or str(error), remedy))
    except KeyboardInterrupt:
        return 130
    return 1


def run(arguments: argparse.Namespace) -> int:
    """Call variants. The same command resumes a run that was stopped."""
    return _launch(arguments)


def prepare(arguments: argparse.Namespace) -> int:
    """Make every download and index, so that jobs need no network."""
    return _launch(arguments, "prepare")


def check(arguments: argparse.Namespace) -> int:
    """List every problem with the config and its files, as a run does when it starts."""
    from varhound.formats import checks

    warnings = show_warnings(checks.check(_config(arguments)))
    print("Ready to run, with the warnings above." if warnings else "Ready to run.")
    return 0


def init(arguments: argparse.Namespace) -> int:
    """Write a commented config and a sample sheet, which --reads fills in."""
    from varhound.cli.starter import start_study

    print(start_study(arguments.folder, arguments.reads, arguments.pedigree, arguments.reference))
    return 0


def demo(arguments: argparse.Namespace) -> int:
    """Simulate a trio, call it, and print what was planted beside what was found, and the diagnosis."""
    from varhound.demo.compare import comparison, diagnosis
    from varhound.demo.trio import write_trio

    layout = Layout(Path(arguments.outdir or "varhound-demo"))
    arguments.file, arguments.outdir = write_trio(layout.outdir / "input"), str(layout.outdir)
    status = run(arguments)
    if status == 0 and layout.vcf.exists():
        print(f"\n{comparison(layout.vcf)}")
    if status == 0 and layout.candidates_tsv.exists():
        print(f"\n{diagnosis(layout.candidates_tsv)}")
    return status


def show(arguments: argparse.Namespace) -> int:
    """Draw the evidence for a call or region, and say why it passed or failed."""
    from varhound.report import show as evidence

    print(evidence.show(arguments.outdir, arguments.id, arguments.out, arguments.samples))
    return 0


def _launch(arguments: argparse.Namespace, *targets: str) -> int:
    debugging = ["--verbose"] if arguments.verbose > 1 else []
    return launch(_config(arguments), [*targets, *arguments.options, *debugging], arguments.verbose > 0)


def _config(arguments: argparse.Namespace) -> dict[str, Any]:
    """A config with problems is refused, along with those of the files that it names."""
    from varhound.formats.config import examine_file

    overrides = dict(arguments.config)
    if arguments.outdir:
        overrides["outdir"] = arguments.outdir
    config, problems = examine_file(arguments.file, overrides)
    if problems:
        from varhound.formats import checks

        checks.check(config, problems)
    return config


def _override(text: str) -> tuple[str, str]:
    key, equals, value = text.partition("=")
    if not equals:
        raise argparse.ArgumentTypeError(f"`{text}` is not KEY=VALUE")
    return key, value


def _parser() -> argparse.ArgumentParser:
    about = "Find mobile element insertions and other structural variants in paired-end reads."
    parser = argparse.ArgumentParser(prog="varhound", description=about, allow_abbrev=False)
    parser.add_argument("--version", action="version", version=f"varhound {__version__}")
    subparsers = parser.add_subparsers(required=True, metavar="COMMAND")
    commands = {}
    for command in (run, check, prepare, init, demo, show):
        commands[command] = subparsers.add_parser(
            command.__name__, help=command.__doc__, description=command.__doc__, allow_abbrev=False
        )
        commands[command].set_defaults(command=command)
    for command in (run, check, prepare):
        commands[command].add_argument("file", type=Path, metavar="CONFIG", help="the run's YAML file")
    for command in (run, check, prepare, demo):
        add = commands[command].add_argument
        default = " (default: varhound-demo)" if command is demo else ""
        add("--outdir", metavar="DIR", help=f"the output folder{default}")
        add(
            "--config",
            "-C",
            type=_override,
            nargs="+",
            action="extend",
            default=[],
            metavar="KEY=VALUE",
            help="override keys",
        )
        commands[command].epilog = None if command is check else PASSED_ON
    for command in (run, prepare, demo):
        meaning = "print Snakemake's full log instead of the progress; twice, its debugging output too"
        commands[command].add_argument("--verbose", action="count", default=0, help=meaning)
    _add_init_arguments(commands[init])
    _add_show_arguments(commands[show])
    return parser


def _add_init_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("folder", type=Path, metavar="DIR")
    add("--reads", type=Path, metavar="FOLDER", help="list the BAM, CRAM or FASTQ files under this folder")
    add("--pedigree", type=Path, metavar="PED", help="take parents, sex, family and disease from this file")
    add("--reference", type=Path, metavar="FASTA", help="the reference genome")


def _add_show_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("outdir", type=Path, metavar="OUTDIR", help="the output folder of a finished run")
    add("id", metavar="ID", help="a call's ID, or a region such as chr1:1000-2000")
    add("--out", "-o", type=Path, metavar="SVG", help="where the picture goes")
    add("--samples", nargs="+", default=[], metavar="NAME", help="whose reads to draw")
