"""Readers for the files that logic analysers, oscilloscopes and loggers write.

`any_file.open_capture` is the way in. No reader skips what it cannot understand: it either refuses
the file or marks the capture incomplete, so that damage can never turn a failure into a pass.
"""
