# The steps of `digest` that release 0.1 had as rules. Their names stay, as targets that make every digest.


rule measure_libraries:
    input:
        rules.digests.input,


rule scan:
    input:
        rules.digests.input,


rule gather:
    input:
        rules.digests.input,


rule screen:
    input:
        rules.digests.input,


rule drop_concordant:
    input:
        rules.digests.input,


rule place:
    input:
        rules.digests.input,


rule build_signatures:
    input:
        rules.digests.input,
