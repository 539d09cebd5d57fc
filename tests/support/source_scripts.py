"""Scripts to open as sources."""

HEAD = "import vapoursynth as vs\ncore = vs.core\n"


def write_script(path, body):
    """It leaves the file "ran" beside itself when it is run."""
    path.write_text(f"{HEAD}open('ran', 'w').close()\n{body}\n", "utf-8")
    return path


def counting(start=100, length=20):
    """Grey, 160×96. Frame n is start + n."""
    return (
        "blank = core.std.BlankClip(width=160, height=96, format=vs.YUV420P8, length=1)\n"
        f"levels = range({start}, {start + length})\n"
        "clip = core.std.Splice([blank.std.BlankClip(color=[y, 128, 128]) for y in levels])\n"
        "clip.set_output()"
    )
