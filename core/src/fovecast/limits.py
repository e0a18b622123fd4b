"""Limits far above real use, past which Fovecast refuses at once."""

HORIZON = 100_000
"""Steps in one forecast."""

SAMPLE_SIZE = 200_000_000
"""Values in one generated series or one set of paths."""

SPEC_LENGTH = 10_000
"""Characters in a spec."""

SPEC_DEPTH = 20
"""Levels of nesting in a spec."""

SAVED_BYTES = 16 * 2**30
"""Decompressed size of a saved model."""

SAVED_RATIO = 300
"""Decompressed size of a saved model over its size. `save` never packs tighter than 230 to 1."""

SAVED_KEY_PARTS = 10_000
"""Parts of one dict key or set member in a saved model; hashing visits each, shared or not."""
