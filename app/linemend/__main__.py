import sys

from linemend.cli import main

sys.exit(main())
