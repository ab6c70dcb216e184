"""`python -m varhound`."""

import sys

from varhound.cli import main

sys.exit(main())
