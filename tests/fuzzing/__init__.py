"""Seeded fuzzers of the C ABI and of the loaders. From tests/, `python -m fuzzing --help` says how to run one."""
