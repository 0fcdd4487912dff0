"""Makes the tutorial's record: python -m tests.hydrology.synthetic > docs/tutorial-record.csv"""

import math
import random

USUAL_M3S = (38, 30, 26, 28, 52, 150, 290, 340, 250, 135, 75, 50)
GAP = ("1998-02", "1998-03")


def tutorial_record():
    chance = random.Random(4)
    lines = [
        "Synthetic record of an invented river. It was made by a program and describes no real place.",
        "Month,Flow",
    ]
    wetness = 0.0
    for year in range(1985, 2025):
        for month, usual in enumerate(USUAL_M3S, 1):
            if month == 6:  # the rains settle the whole year that follows
                wetness = 1.2 * (chance.random() + chance.random() - 1) / 2
            flow = usual * math.exp(wetness + 0.5 * (chance.random() - 0.5))
            stamp = f"{year}-{month:02}"
            lines.append(f"{stamp},{'-999' if stamp in GAP else f'{flow:.1f}'}")
    return "\n".join(lines) + "\n"


if __name__ == "__main__":
    print(tutorial_record(), end="")
