import importlib
import os
import subprocess
import sys
from tempfile import TemporaryDirectory

from tests.benchmarks import processor

BENCHMARKS = {
    "throughput": "filtering",
    "reference_fixer": "filtering",
    "slider": "filtering",
    "script_slider": "tuning",
    "first_frame": "seeking",
    "start_up": "start_up",
    **dict.fromkeys(("scale_zones", "scale_lists", "scale_frames", "scale_size"), "scale"),
    "stepping": "seeking",
    "memory": "memory",
    "memory_2160p": "memory",
    "render_memory": "memory",
    **dict.fromkeys(("render_speed", "render_overlap", "render_file_memory"), "rendering"),
    "render_y4m": "rendering",
    **dict.fromkeys(("amdct", "amdct_render", "amdct_scaling", "amdct_drag"), "dct"),
    **dict.fromkeys(("sweep_sheet", "contact_sheet"), "sheets"),
    **dict.fromkeys(("deblock_speed", "degrain_speed"), "deblocking"),
    **dict.fromkeys(("dehalo", "dehalo_drag"), "masking"),
    **dict.fromkeys(("solver", "solver_speed"), "solving"),
    **dict.fromkeys(
        ("dropouts", "dropout_speed", "dropout_memory", "dropout_list", "dropout_scale"), "tapes"
    ),
}
# These need a folder of footage, so a run of all leaves them out unless it is named.
ON_FOOTAGE = {
    "dropout_black_tapes": "real_footage",
    "dropouts_by_kind": "real_footage",
    "dropout_jumps": "real_footage",
    "dropout_false_alarms": "real_footage",
    "solver_on_footage": "real_borders",
    "deblock_gain": "deblocking",
}
BENCHMARKS |= ON_FOOTAGE | {"params_on_scripts": "tuning"}


def run(name):
    if sys.platform == "linux" and not os.environ.get("DISPLAY"):
        os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
    with TemporaryDirectory() as os.environ["LINEMEND_HOME"]:
        module = importlib.import_module(f"tests.benchmarks.{BENCHMARKS[name]}")
        print(f"{name}: {processor.describe()}", flush=True)
        for line in getattr(module, name)():
            print(f"{name}: {line}", flush=True)


if "--avx2" in sys.argv:
    sys.argv.remove("--avx2")
    processor.hold_to_avx2()
left_out = [*ON_FOOTAGE] if "LINEMEND_FOOTAGE" not in os.environ else []
left_out += ["params_on_scripts"] if "LINEMEND_SCRIPTS" not in os.environ else []
names = sys.argv[1:] or [name for name in BENCHMARKS if name not in left_out]
if set(names) - set(BENCHMARKS):
    sys.exit(f"Choose from: [--avx2] {' '.join(BENCHMARKS)}")
if len(names) == 1:
    run(names[0])
else:
    # A process each, so that none inherits another's memory.
    for name in names:
        subprocess.run([sys.executable, "-m", "tests.benchmarks", name], check=True)
