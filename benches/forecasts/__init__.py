"""The parts of `verdicts.py`: what is run, how it is run, and the rules that score it."""
