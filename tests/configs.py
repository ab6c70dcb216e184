"""The steps by which the command line reads and checks a config, each as one call."""

from varhound.core.errors import raise_all
from varhound.formats import checks
from varhound.formats.config import examine, examine_file


def load_config(raw, base):
    config, problems = examine(raw, base, "config")
    raise_all(problems)
    return config


def read_config(path, overrides=None):
    config, problems = examine_file(path, overrides)
    raise_all(problems)
    return config


def check_file(path, overrides=None):
    return checks.check(*examine_file(path, overrides))
