"""A detector's matching step: pair predicted boxes with true ones, for 256 images in one call.

Usage: python examples/detector_matching.py
"""

import numpy as np
from scipy.optimize import linear_sum_assignment

from gpulp.network import assignment

IMAGES, PREDICTIONS, MOST_OBJECTS = 256, 30, 8
LEAST_OVERLAP = 0.5
rng = np.random.default_rng(0)


def random_boxes(count: int) -> np.ndarray:
    """For each image, as left, top, right and bottom."""
    corner = rng.uniform(0, 0.7, (IMAGES, count, 2))
    return np.concatenate([corner, corner + rng.uniform(0.1, 0.3, corner.shape)], axis=-1)


def overlaps(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """Intersection over union, of each of an image's first boxes with each of its second."""
    first, second = first[:, :, None], second[:, None]
    sides = np.minimum(first, second)[..., 2:] - np.maximum(first, second)[..., :2]
    shared = sides.clip(min=0).prod(axis=-1)
    areas = sum((box[..., 2:] - box[..., :2]).prod(axis=-1) for box in (first, second))
    return shared / (areas - shared)


# A simulated detector finds each object roughly, and its other predictions are noise.
objects = rng.integers(0, MOST_OBJECTS + 1, IMAGES)
truth = random_boxes(MOST_OBJECTS)
roughly = truth + rng.normal(0, 0.02, truth.shape)
predicted = np.concatenate([roughly, random_boxes(PREDICTIONS - MOST_OBJECTS)], axis=1)
cost = 1 - overlaps(predicted, truth)

# In training, every object gets a prediction. `columns` tells each image's objects from padding.
training = assignment(cost, columns=objects)
# In scoring, a pair must overlap well enough, or it is not made.
scoring = assignment(cost, columns=objects, threshold=1 - LEAST_OVERLAP)
is_found = scoring.row_of_column >= 0

print(f"{IMAGES} images hold {objects.sum()} objects.")
print(f"Training pairs them all, at a mean cost of {training.objective.sum() / objects.sum():.3f}.")
print(f"Scoring finds {is_found.sum()} with an overlap above {LEAST_OVERLAP}.")
for image in range(3):
    print(f"Image {image}: its objects go to {training.row_of_column[image, : objects[image]]}")

for image, count in enumerate(objects):
    pairs = linear_sum_assignment(cost[image, :, :count])
    assert np.isclose(training.objective[image], cost[image][pairs].sum())
image, found = np.nonzero(is_found)
assert (cost[image, scoring.row_of_column[image, found], found] < 1 - LEAST_OVERLAP).all()
print("Every image's cost agrees with SciPy's.")
