"""The schemes as tuned, compiled loops. Only this folder knows of buffers.

Each kernel gives what `numpy_loop` does, to rounding. Read `window` for the buffer, `march` for the
time loop, and `regimes` for the shortcuts. `medium` has the loop for rates that vary in space.
"""
