"""Whatever a file holds, a reader gives a result or a UserError.

Random bytes seldom get past a reader's first line, so most cases are a sound file with a few edits.
"""

import gzip
import re
from contextlib import suppress

import pytest
from configs import read_config
from hypothesis import given, settings
from hypothesis import strategies as st

from varhound.core.errors import UserError
from varhound.formats.divet import read_divet
from varhound.formats.genes import Genes
from varhound.formats.regions import Regions, read_repeats
from varhound.formats.sheet import read_cohort

READERS = {
    "sheet": (
        read_cohort,
        "sample,alignments,fastq_1,fastq_2,father,mother,sex,affected,normal\nkid,a,,,dad,0,F,2,dad\ndad,,b,c,,,1,1,\n",
    ),
    "library file": (read_cohort, "2\nl1 kid a 100 200 36\nl2 dad b 100 200 36\n"),
    "ped": (lambda path: read_cohort(path.with_name("sheet"), path), "f kid dad 0 2 2\nf dad 0 0 1 1\n"),
    "divet": (lambda path: read_divet(path, ["c"]), "r c 1 36 F = 901 936 R D 0 30 0.5\n" * 2),
    "repeatmasker": (lambda path: read_repeats(path, ["c"]), "25 3.7 0.0 1.7 c 5 90 (50) + Alu SINE 1 92 (9) 1\n" * 2),
    "bed": (lambda path: Regions.read(path, ["c"]), "c\t1\t5\tx\nc\t3\t9\n"),
    "gff3": (
        lambda path: Genes.read(path, {"c": 100}).hits([0], [1], [5]),
        "c\t.\tgene\t1\t9\t.\t+\t.\tID=g;Parent=g\nc\t.\texon\t1\t9\t.\t+\t.\tParent=g\n",
    ),
    "gtf": (lambda path: Genes.read(path, {"c": 100}).hits([0], [1], [5]), 'c\t.\texon\t1\t9\t.\t+\t.\tgene_id "g";\n'),
    "config": (read_config, "reference: r\nsamples: s\ntypes: [DEL, INV]\nploidy: 1\nslack: 5\nfamilies: {a: b}\n"),
}
WORDS = [*"\t\n\r ,;:\"'#\\/~*&!|[]{}-.0\0\x85\xa0²", "", "NA", "-1", "1e99", "1e999", "nan", "9" * 5000, "[" * 600]
WORDS += ["kid", "dad", "sample", "..", "~x", "&a [*a]", '"\\0"', '"\\ud800"', "!!binary", "<<", "? [a]"]
EDITS = st.lists(st.tuples(st.integers(0, 200), st.sampled_from(WORDS) | st.text(max_size=3)), min_size=1, max_size=4)
PACKINGS = [str.encode] * 4 + [lambda text: text.encode("utf-16"), lambda text: gzip.compress(text.encode(), mtime=0)]


@st.composite
def edited(draw, content):
    tokens = re.findall(r"\w+|\W", content)
    for place, word in draw(EDITS):
        tokens[place % len(tokens)] = word
    data = draw(st.sampled_from(PACKINGS))("".join(tokens))
    return data[: draw(st.none() | st.integers(0, len(data)))]


@pytest.mark.parametrize("name", READERS)
def test_any_bytes_give_a_result_or_a_user_error(tmp_path, name):
    read, sound = READERS[name]
    for file, content in {"a": "", "b": "", "c": "", "sheet": "sample,bam\nkid,a\ndad,b\n", "file": sound}.items():
        (tmp_path / file).write_text(content)
    read(tmp_path / "file")

    @settings(derandomize=True, deadline=None, database=None, max_examples=200)
    @given(edited(sound) | st.binary(max_size=100))
    def attempt(data):
        (tmp_path / "file").write_bytes(data)
        with suppress(UserError):
            read(tmp_path / "file")

    attempt()
