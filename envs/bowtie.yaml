# varhound.yaml with bowtie, for short reads on a machine that does not have it. Only this file needs bioconda.
channels:
  - conda-forge
  - bioconda
dependencies:
  - python=3.11
  - bowtie=1.3.1
  - c-compiler=2.0.0
  - zlib=1.3.2
  - pip=26.2.1
  - pip:
      - deflate==0.9.0
      - edlib==1.3.9.post1
      - jinja2==3.1.6
      - jsonschema==4.26.0
      - llvmlite==0.50.0
      - mappy==2.31
      - matplotlib==3.11.2
      - numba==0.68.1
      - numpy==2.4.6
      - pandas==3.1.2
      - pyarrow==27.0.0
      - pysam==0.24.1
      - pyyaml==6.0.5
      - rich==15.0.0
      - scipy==1.17.1
      - snakemake==9.27.2
