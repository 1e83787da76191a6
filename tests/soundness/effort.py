"""How much the random tests try. SOUNDNESS_SCALE=10 tries ten times as much, and prints the counts."""

import os
import random

SCALE = int(os.environ.get("SOUNDNESS_SCALE", "1"))


def seeded(name):
    """SOUNDNESS_SEED picks another sequence."""
    return random.Random(f"{os.environ.get('SOUNDNESS_SEED', '0')} {name}")
