"""The frozen build's entry. It also stands in for Python where Linemend starts its own modules."""

import os
import runpy
import sys

from linemend.folders import cache_folder
from linemend.processes import MODULE_FLAGS

CHILDREN = "linemend.engine.warm_up", "linemend.media.hosts.avs_host"
# Kernels are made for one processor, so they stay out of a folder that may be passed on.
os.environ.setdefault("NUMBA_CACHE_DIR", str(cache_folder() / "kernels"))

if any(sys.argv[1:4] == [*MODULE_FLAGS, child] for child in CHILDREN):
    del sys.argv[:3]
    runpy.run_module(sys.argv[0], run_name="__main__")
else:
    from linemend.cli import main

    sys.exit(main())
