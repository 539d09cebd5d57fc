"""The programs that run a script in a process of its own, and serve its frames.

Those for VapourSynth need nothing else of Linemend, so that any Python can run them.
"""
