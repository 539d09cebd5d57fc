"""The language of VapourSynth's Expr, and the filters that are written in it."""
