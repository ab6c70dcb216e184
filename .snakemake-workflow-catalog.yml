usage:
  mandatory-flags:
    desc: None. The varhound package must be installed beside Snakemake when the workflow is used as a module.
    flags: ""
  software-stack-deployment:
    conda: true
    apptainer: false
    apptainer+conda: false
  report: true
